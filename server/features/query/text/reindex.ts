import type { Overlay } from '../../../core/store/overlay.ts'
import type { State } from '../../../core/store/state.ts'
import { pace } from '../../../support/pace.ts'
import { postings, textDocuments, textPieces } from './tables.ts'
import { passagesIn } from './text-changes.ts'
import { analyse, pieceNamesOf, termsOf, type TextDocument } from './text-document.ts'

type Step = () => Promise<void> | undefined

/** A node's text as the index should have it. */
export interface Analysis {
  readonly document: TextDocument | undefined
  /** The documents of those of its pieces that the index lacks, by name. */
  readonly newPieces: ReadonlyMap<string, TextDocument>
}

const noWords: TextDocument = [[], [], []]

/** Takes a node's text apart, as far as the index has not done that yet. */
export async function analyseNode(
  state: State,
  { workspace, id }: { workspace: string; id: string },
  known: ReadonlySet<string>,
  step: Step = pace,
): Promise<Analysis> {
  const passages = passagesIn(state, workspace, id)
  const newPieces = new Map<string, TextDocument>()
  for (const [, pieces] of passages) {
    for (const { name, text } of typeof pieces === 'string' ? [] : pieces) {
      if (known.has(name) || newPieces.has(name)) continue
      newPieces.set(name, (await analyse([['', text]], step)) ?? noWords)
    }
  }
  return { document: await analyse(passages, step), newPieces }
}

/** Brings what the index has of one node up to a state. */
export async function reindex(
  batch: Overlay,
  snapshot: State,
  workspace: string,
  id: string,
): Promise<void> {
  const key = textDocuments.at(workspace, id)
  const before = snapshot.get(key)
  const formerPieces = pieceNamesOf(before)
  const { document, newPieces } = await analyseNode(snapshot, { workspace, id }, formerPieces)
  if (!before && !document) return
  if (document) batch.put(key, document)
  else batch.delete(key)

  const changes = new Map<string, number>()
  const count = (one: TextDocument | undefined, change: number): Promise<void> | undefined => {
    for (const term of termsOf(one)) changes.set(term, (changes.get(term) ?? 0) + change)
    return pace()
  }
  await count(before, -1)
  await count(document, 1)
  const pieces = pieceNamesOf(document)
  for (const name of formerPieces) {
    if (pieces.has(name)) continue
    await count(snapshot.get(textPieces.at(workspace, id, name)), -1)
    batch.delete(textPieces.at(workspace, id, name))
  }
  for (const [name, piece] of newPieces) {
    await count(piece, 1)
    batch.put(textPieces.at(workspace, id, name), piece)
  }

  const formerTerms = formerPieces.size === 0 ? termsOf(before) : undefined
  for (const [term, change] of changes) {
    if (change === 0) continue
    const posting = postings.at(workspace, term, id)
    const total = Number(formerTerms?.has(term) ?? snapshot.get(posting) ?? 0) + change
    if (total > 0) batch.put(posting, total === 1 || total)
    else batch.delete(posting)
    if (!formerTerms) await pace()
  }
}
