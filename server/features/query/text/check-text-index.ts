import { isDeepStrictEqual } from 'node:util'
import type { State } from '../../../core/store/state.ts'
import { nodes } from '../../../core/tree/node-record.ts'
import { systemWorkspace } from '../../../core/tree/system-tree.ts'
import { analyseNode } from './reindex.ts'
import { postings, textDocuments, textPieces } from './tables.ts'
import { unindexedChanges } from './text-changes.ts'
import { pieceNamesOf, termsOf, type TextDocument } from './text-document.ts'

/** Describes each way in which the text index differs from the nodes. */
export async function* checkTextIndex(state: State): AsyncGenerator<string> {
  const unindexed = new Set<string>()
  for await (const { parts, value: ids } of unindexedChanges(state)) {
    for (const id of ids) unindexed.add(`${parts[1]}/${id}`)
  }

  for await (const { parts } of state.scan(nodes.under())) {
    const [workspace = '', id = ''] = parts
    if (workspace === systemWorkspace || unindexed.has(`${workspace}/${id}`)) continue
    const { document, newPieces } = await analyseNode(state, { workspace, id }, new Set())
    const stored = state.get(textDocuments.at(workspace, id))
    const hasPieces = [...newPieces].every(([name, piece]) =>
      isDeepStrictEqual(state.get(textPieces.at(workspace, id, name)), piece),
    )
    if (!hasPieces || !isDeepStrictEqual(trimmed(stored), trimmed(document))) {
      yield `The text index has other text for node ${id} of workspace ${workspace}`
    }
  }

  let unseen = 0
  let unseenPieces = 0
  for await (const { parts, value: document } of state.scan(textDocuments.under())) {
    const [workspace = '', id = ''] = parts
    const pieces = Array.from(pieceNamesOf(document), (name) =>
      state.get(textPieces.at(workspace, id, name)),
    )
    unseenPieces += pieces.filter(Boolean).length
    const found = Array.from(countTerms([document, ...pieces]), ([term, count]) => {
      return { count, stored: state.get(postings.at(workspace, term, id)) }
    })
    unseen += found.filter(({ stored }) => stored).length
    if (found.some(({ count, stored }) => count !== Number(stored)))
      yield `The text index lacks words of node ${id} of workspace ${workspace}`
    if (!state.get(nodes.at(workspace, id)) && !unindexed.has(`${workspace}/${id}`)) {
      yield `The text index has node ${id}, which workspace ${workspace} lacks`
    }
  }
  for await (const _posting of state.scan(postings.under())) unseen -= 1
  if (unseen < 0) yield `The text index has ${-unseen} words that belong to no node`
  for await (const _piece of state.scan(textPieces.under())) unseenPieces -= 1
  if (unseenPieces < 0) yield `The text index has ${-unseenPieces} pieces that belong to no node`
}

function countTerms(documents: readonly (TextDocument | undefined)[]): Map<string, number> {
  const counts = new Map<string, number>()
  for (const document of documents) {
    for (const term of termsOf(document)) counts.set(term, (counts.get(term) ?? 0) + 1)
  }
  return counts
}

/** Passages without words at the end mean nothing, and a stored document may have any number. */
function trimmed(document: TextDocument | undefined): TextDocument | undefined {
  if (!document) return undefined
  const [words, stems, passages] = document
  const last = passages.findLastIndex(([, places, pieces]) => pieces ?? places.length > 0)
  return [words, stems, passages.slice(0, last + 1)]
}
