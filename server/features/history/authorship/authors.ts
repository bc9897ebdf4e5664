// Who has written a text is worked out from its history when somebody asks. Before a part of that history
// expires, the authors as of its end are stored, so that they outlast it.
import { LRUCache } from 'lru-cache'
import { textOf } from '../../../../shared/values/typed-value.ts'
import type { State } from '../../../core/store/state.ts'
import { Table } from '../../../core/store/table.ts'
import type { Signature } from '../../../core/tree/edition.ts'
import { nodes } from '../../../core/tree/node-record.ts'
import { editionAt } from '../../../model/history/editions.ts'
import { purges } from '../../../model/history/expiries.ts'
import { earliestRevisionOf } from '../../../model/history/extent.ts'
import type { TextCoder } from './text-coder.ts'
import { splitsPair } from '../../live/text/boundaries.ts'
import { isText } from '../../live/text/visible-text.ts'
import { traceText, unknownAuthor, type TextAddress, type Trace } from './trace-text.ts'
import { weave, type Strand } from './weave.ts'

/** The authors of a coded text. `revision` is the one that has made that text. */
export interface TextAuthors {
  readonly revision: number
  readonly runs: readonly (readonly [length: number, by: Signature])[]
}

/** The authors of a node's texts at a revision, but for those that are as they were when it was added. */
export interface NodeAuthors {
  readonly at: number
  readonly texts: readonly (readonly [property: string, authors: TextAuthors])[]
}

/** By workspace and node. */
export const storedAuthors = new Table<NodeAuthors>('authors', { cached: false })

/** Neighbouring text of one author is one run, if it was written within this time. */
const sittingMs = 3_600_000

/** Finds the authors of texts, and remembers the latest answers, so that the next one starts from there. */
export class Authors {
  readonly #latest = new LRUCache<string, TextAuthors>({
    maxSize: 200_000,
    sizeCalculation: ({ runs }) => runs.length + 20,
  })

  /** The strands of a text as it was at a revision, each with its author. */
  async of(
    state: State,
    address: TextAddress,
    revision: number,
  ): Promise<{ coder: TextCoder; strands: Strand[] }> {
    const { workspace, id, name } = address
    const key = nodes.at(workspace, id)
    const stored = state.get(storedAuthors.at(workspace, id))
    const earliest = Math.max(
      earliestRevisionOf(state, workspace),
      state.get(purges.at(workspace, id)) ?? 0,
    )
    const revisionAt = (moment: number): number | undefined =>
      editionAt(state, key, moment).value?.properties.get(name)?.revision
    const remembered = this.#latest.get(`${key.text}/${name}`)
    const isUsable =
      remembered !== undefined &&
      remembered.revision >= earliest &&
      remembered.revision <= revision &&
      revisionAt(remembered.revision) === remembered.revision
    const storedAt = stored && stored.at <= revision ? stored.at : 0
    const from = isUsable ? remembered.revision : Math.max(earliest, storedAt)

    const trace = await traceText(state, address, [from, revision])
    const known = isUsable ? remembered : stored?.texts.find(([property]) => property === name)?.[1]
    const written = trace.node?.properties.get(name)?.revision
    const creation = trace.node?.edition?.[3]
    const creator = creation && creation[2] === written ? creation : unknownAuthor
    const runs =
      known && known.revision === written
        ? fittedTo(trace, name, known.runs)
        : [[trace.text.length, creator] as const]
    const strands = joinSittings(
      await weave(trace, strandsOf(trace.text, runs), { keepsDeleted: false }),
    )
    const authors = { revision: revisionAt(revision) ?? 0, runs: runsOf(strands) }
    if (authors.revision >= (remembered?.revision ?? 0))
      this.#latest.set(`${key.text}/${name}`, authors)
    return { coder: trace.coder, strands }
  }

  /** What to store of a node before its past up to a revision goes. Undefined if it is not there then, or ever again. */
  async toStore(
    state: State,
    workspace: string,
    id: string,
    revision: number,
  ): Promise<NodeAuthors | undefined> {
    const key = nodes.at(workspace, id)
    const then = editionAt(state, key, revision)
    const at = then.value ? revision : then.until
    const node = then.value ?? (at === Infinity ? undefined : editionAt(state, key, at).value)
    if (!node) return undefined

    const texts: [string, TextAuthors][] = []
    for (const [name, property] of node.properties) {
      if (!isText(property)) continue
      const { strands } = await this.of(state, { workspace, id, name }, at)
      const isAsAdded = strands.every(({ insertedBy }) => insertedBy?.[2] === property.revision)
      if (isAsAdded && property.revision === node.edition?.[3]?.[2]) continue
      texts.push([name, { revision: property.revision, runs: runsOf(strands) }])
    }
    return { at, texts }
  }
}

/** Whether two things were done by one user at about the same time. */
export function isOneSitting(first: Signature | undefined, second: Signature | undefined): boolean {
  if (!first || !second) return first === second
  return first[0] === second[0] && Math.abs(first[1] - second[1]) <= sittingMs
}

/** The later of two signatures. */
export function laterOf(
  first: Signature | undefined,
  second: Signature | undefined,
): Signature | undefined {
  return (first?.[2] ?? 0) > (second?.[2] ?? 0) ? first : second
}

/** The runs of a string that has since turned out to be rich text count each character of its tags. A trace does not. */
function fittedTo(
  { coder, node, text: coded }: Trace,
  name: string,
  runs: TextAuthors['runs'],
): TextAuthors['runs'] {
  if (runs.reduce((total, [length]) => total + length, 0) === coded.length) return runs
  const xml = textOf(node?.properties.get(name)) ?? ''
  let [end, passed, codedEnd] = [0, 0, 0]
  return runs.map(([length, by], index) => {
    end += length
    const part = xml.slice(passed, end).replace(/<[^<>]*$|&[#\w]*$/, '')
    const codedStart = codedEnd
    passed += part.length
    codedEnd += coder.chunksOf({ type: 'String', value: part }, true).join('').length
    if (splitsPair(coded, codedEnd)) codedEnd += 1
    return [
      (index === runs.length - 1 ? Math.max(coded.length, codedStart) : codedEnd) - codedStart,
      by,
    ]
  })
}

function strandsOf(text: string, runs: TextAuthors['runs']): Strand[] {
  let end = 0
  return runs.map(([length, insertedBy]) => ({
    text: text.slice(end, (end += length)),
    insertedBy,
  }))
}

function runsOf(strands: readonly Strand[]): TextAuthors['runs'] {
  return strands.map(({ text, insertedBy = unknownAuthor }) => [text.length, insertedBy])
}

function joinSittings(strands: readonly Strand[]): Strand[] {
  const joined: Strand[] = []
  for (const strand of strands) {
    const last = joined.at(-1)
    if (!last || !isOneSitting(last.insertedBy, strand.insertedBy)) {
      joined.push(strand)
      continue
    }
    const insertedBy = laterOf(last.insertedBy, strand.insertedBy)
    joined[joined.length - 1] = { text: last.text + strand.text, insertedBy }
  }
  return joined
}
