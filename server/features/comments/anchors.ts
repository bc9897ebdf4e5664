import { LRUCache } from 'lru-cache'
import type { Anchor } from '../../../shared/comments/comments.ts'
import {
  findNearest,
  RangeFollower,
  type TextRange,
} from '../../../shared/comments/follow-range.ts'
import { errorAt } from '../../../shared/error-at.ts'
import {
  InvalidArgumentError,
  InvalidItemStateError,
  LimitExceededError,
  PathNotFoundError,
  ValueFormatError,
} from '../../../shared/errors.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import { detach } from '../../../shared/text/detach.ts'
import { textOf, type PropertyState } from '../../../shared/values/typed-value.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { runPaced } from '../../support/pace.ts'
import { diffText } from '../live/text/diff.ts'
import { isRichText, isText, visibleTextOf } from '../live/text/visible-text.ts'
import { listOfThreads, threadLists, threads, type Position } from './tables.ts'

type GivenAnchor = NonNullable<CheckedParams<'comments.create'>['anchor']>

const longestQuote = 10_000

/** What one checkpoint has made of a rich text is what the next starts from. */
const visibleTexts = new LRUCache<PropertyState, string>({
  maxSize: 32 * 2 ** 20,
  sizeCalculation: (text, property) => 2 * (text.length + (textOf(property)?.length ?? 0)) + 1,
})

/** Where a new thread is anchored, and what it quotes. */
export async function placeAnchor(
  tree: Tree,
  node: NodeRecord,
  { property, quote, ...given }: GivenAnchor,
): Promise<{ position: Position; quote: string }> {
  const path = tree.pathBelow(node, property)
  if (!node.properties.has(property))
    throw errorAt(PathNotFoundError, path, 'There is no such property')
  if (!isText(node.properties.get(property))) {
    throw errorAt(ValueFormatError, path, 'A thread can be anchored only in a text or a rich text')
  }
  const text = await textIn(tree.state, node, property)
  const range = quote === undefined ? given : findNearest(text, quote, given.from)
  if (!range) throw errorAt(InvalidItemStateError, path, 'It no longer has the text that is quoted')
  const { from, to } = range
  if (from >= to || to > text.length) {
    const problem = `There is no range from ${from} to ${to} in its visible text of ${text.length} characters`
    throw errorAt(InvalidArgumentError, path, problem)
  }
  if (to - from > longestQuote) {
    throw errorAt(LimitExceededError, path, `An anchor can cover ${longestQuote} characters`)
  }
  if (!text.slice(from, to).isWellFormed()) {
    throw errorAt(InvalidArgumentError, path, `The range from ${from} to ${to} splits a character`)
  }
  return {
    position: { property, from, to, textLength: text.length },
    quote: detach(text.slice(from, to)),
  }
}

/** The anchors of a node's threads, by thread. */
export async function anchorsOf(
  { state, workspace }: Tree,
  node: NodeRecord,
): Promise<Map<string, Anchor>> {
  const anchors = new Map<string, Anchor>()
  for (const [id, position] of listOfThreads(state, { workspace, id: node.id }).threads) {
    if (!position) continue
    const { property } = position
    const quote = state.get(threads.at(workspace, node.id, id))?.quote ?? ''
    const { from, to } = rangeIn(await textIn(state, node, property), position, quote)
    anchors.set(id, { property, from, to, quote, isOrphaned: from === to })
  }
  return anchors
}

/** Moves a node's anchors along with a change of its properties. */
export async function followAnchors(
  state: Overlay,
  workspace: string,
  {
    before,
    after,
    properties,
  }: { before: NodeRecord; after: NodeRecord; properties: readonly string[] },
): Promise<void> {
  const list = listOfThreads(state, { workspace, id: after.id })
  const anchored = new Set(list.threads.map(([, position]) => position?.property))
  let listed = list.threads
  for (const property of properties.filter((name) => anchored.has(name))) {
    const former = await textIn(state, before, property)
    const text = await textIn(state, after, property)
    const follower = new RangeFollower({
      before: former,
      after: text,
      edits: diffText(former, text),
    })
    listed = listed.map(([id, position]) => {
      if (position?.property !== property) return [id, position]
      const quote = state.get(threads.at(workspace, after.id, id))?.quote ?? ''
      const { from, to } = follower.follow(rangeIn(former, position, quote), quote)
      return [id, { property, from, to, textLength: text.length }]
    })
  }
  if (listed !== list.threads)
    state.put(threadLists.at(workspace, after.id), { ...list, threads: listed })
}

/** What a reader sees of a property. Nothing, if it is no text. */
export async function textIn(state: State, node: NodeRecord, name: string): Promise<string> {
  const property = node.properties.get(name)
  if (!isText(property)) return ''
  const value = textOf(property) ?? ''
  if (!isRichText(state, node, name)) return value
  const text = visibleTexts.get(property) ?? (await runPaced(visibleTextOf(value)))
  visibleTexts.set(property, text)
  return text
}

/** A string can come to be read as rich text without a change, when its type is updated. Then only the quote is left to go by. */
function rangeIn(text: string, position: Position, quote: string): TextRange {
  if (text.length === position.textLength) return position
  const at = Math.min(position.from, text.length)
  return findNearest(text, quote, at) ?? { from: at, to: at }
}
