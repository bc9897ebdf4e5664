import { isRefusal } from '../../../../shared/error-at.ts'
import { parseXml } from '../../../../shared/rich-text/xml/parse-xml.ts'
import { textOf } from '../../../../shared/values/typed-value.ts'
import type { State } from '../../../core/store/state.ts'
import type { Key } from '../../../core/store/table.ts'
import type { Signature } from '../../../core/tree/edition.ts'
import { nodes, type NodeRecord } from '../../../core/tree/node-record.ts'
import { editionAt, pastKey, type Found } from '../../../model/history/editions.ts'
import { pace } from '../../../support/pace.ts'
import { diffText, type TextEdit } from '../../live/text/diff.ts'
import { joinRewrites } from '../../live/text/rewrites.ts'
import { isRichText } from '../../live/text/visible-text.ts'
import { attribute, type SignedEdit } from './attribute.ts'
import { diffRichText, type Differ } from './diff-rich-text.ts'
import { liftInsertions } from './lift-insertions.ts'
import { TextCoder } from './text-coder.ts'

/** Names a String property. */
export interface TextAddress {
  readonly workspace: string
  readonly id: string
  readonly name: string
}

/** How a text has come from one revision to another. */
export interface Trace {
  readonly coder: TextCoder
  /** The node and its coded text at the first revision. */
  readonly node: NodeRecord | undefined
  readonly text: string
  /** The edits of each commit since, from the oldest. A commit of several typists has two lists. */
  readonly commits: readonly (readonly SignedEdit[])[]
}

/** Stands for whoever has written what was there when the history began. */
export const unknownAuthor: Signature = ['', 0, 0]

/** Follows a text back from `to` to `from`, also across a removal of its node that has been taken back. */
export async function traceText(
  state: State,
  { workspace, id, name }: TextAddress,
  [from, to]: readonly [from: number, to: number],
): Promise<Trace> {
  const key = nodes.at(workspace, id)
  const coder = new TextCoder()
  let hasBecomeRich = false
  // XML that a program has saved is known as rich text only once somebody has opened it so.
  const isRichIn = (node: NodeRecord | undefined): boolean => {
    if (!node) return false
    const isRich = isRichText(state, node, name)
    hasBecomeRich ||= isRich
    return isRich || (hasBecomeRich && isXml(textOf(node.properties.get(name)) ?? ''))
  }
  const chunksOf = (node: NodeRecord | undefined): string[] =>
    coder.chunksOf(node?.properties.get(name), isRichIn(node))
  const commits: SignedEdit[][] = []
  let later = editionAt(state, key, to)
  let laterChunks = chunksOf(later.value)
  for (;;) {
    const revision = later.value?.properties.get(name)?.revision ?? later.since
    if (!later.value || revision <= from) break
    const earlier = editionBefore(state, key, revision, from)
    const earlierChunks = chunksOf(earlier.value)
    const [signature, allMarks = []] = state.get(pastKey(revision, key))?.[2] ?? []
    const by = signature ?? later.value.edition?.[3] ?? unknownAuthor
    const marks = allMarks.find(([property]) => property === name)?.[1]
    const isRich = isRichIn(later.value)
    const inItsForm = (diff: Differ): Differ =>
      isRich ? (former, next) => diffRichText(coder, former, next, diff) : diff
    if (marks) {
      const former = earlierChunks.join('')
      const form = { isRichText: isRich }
      const lifted = liftInsertions(coder, laterChunks.join(''), [by, marks], form)
      const edits = inItsForm(diffPreferringDeletions)(former, lifted.rest)
      commits.push(lifted.insertions, attribute(coder, former, edits, [by, lifted.marks]))
    } else {
      const edits = editsBetween(earlierChunks, laterChunks, inItsForm(diffRewrites))
      commits.push(edits.map((edit) => ({ ...edit, by })))
    }
    later = earlier
    laterChunks = earlierChunks
    await pace()
  }
  return { coder, node: later.value, text: laterChunks.join(''), commits: commits.reverse() }
}

function isXml(text: string): boolean {
  try {
    return text.trimStart().startsWith('<') && parseXml(text).length > 0
  } catch (error) {
    if (isRefusal(error)) return false
    throw error
  }
}

function editionBefore(
  state: State,
  key: Key<NodeRecord>,
  revision: number,
  from: number,
): Found<NodeRecord> {
  const before = editionAt(state, key, revision - 1)
  const wasRemoved = !before.value && before.since > from
  return wasRemoved ? editionAt(state, key, before.since - 1) : before
}

function editsBetween(
  former: readonly string[],
  next: readonly string[],
  diff: Differ,
): TextEdit[] {
  const most = Math.min(former.length, next.length)
  let [head, tail, offset] = [0, 0, 0]
  while (head < most && former[head] === next[head]) offset += former[head++]?.length ?? 0
  while (tail < most - head && former.at(-1 - tail) === next.at(-1 - tail)) tail += 1
  const base = former.slice(head, former.length - tail).join('')
  const edits = diff(base, next.slice(head, next.length - tail).join(''))
  return edits.map(({ start, end, text }) => ({
    start: start + offset,
    end: end + offset,
    text,
  }))
}

function diffRewrites(from: string, to: string): TextEdit[] {
  return withRewritesJoined(from, diffText(from, to))
}

/** For a text from which what has been typed is lifted. */
function diffPreferringDeletions(from: string, to: string): TextEdit[] {
  const edits = diffText(from, to).flatMap((edit) => asDeletions(from, edit) ?? edit)
  return withRewritesJoined(from, edits)
}

/** What a rewritten sentence shares with the old one by chance is the new author's. */
function withRewritesJoined(base: string, edits: TextEdit[]): TextEdit[] {
  const isRewrite = edits.some(({ start, end, text }) => end > start && text !== '')
  return isRewrite ? joinRewrites(base, edits) : edits
}

/** Deletions that have the effect of an edit, if there are such. */
function asDeletions(base: string, { start, end, text }: TextEdit): TextEdit[] | undefined {
  const replaced = base.slice(start, end)
  const deletions: TextEdit[] = []
  let passed = 0
  for (const character of text) {
    const at = replaced.indexOf(character, passed)
    if (at === -1) return undefined
    if (at > passed) deletions.push({ start: start + passed, end: start + at, text: '' })
    passed = at + character.length
  }
  return start + passed < end ? [...deletions, { start: start + passed, end, text: '' }] : deletions
}
