// A stock client names its document by a path, and after a reconnect another node may be there, or the
// same node as a backup had it. Merging the two documents would mix their content for good. All that
// such a client says of its copy is its state vector, so each generation of a document has a mark that
// shows there: one deleted item from each of three Yjs clients. The second one's number differs from
// the first by a fixed pattern, and the third by a pattern that follows from the node. After a restore a
// fourth follows from that restore.
import { hash } from 'node:crypto'
import * as Y from 'yjs'
import { InvalidSerializedDataError } from '../../../../shared/errors.ts'
import { valuesMapName } from '../../../../shared/live.ts'
import type { DocumentAddress, DocumentHead } from './tables.ts'

const markPattern = 0x636f7070

/** How many edits of each Yjs client a copy has. */
export type Clocks = ReadonlyMap<number, number>

/**
 * `earlier` is a copy of the node's document from before a restore, or from a time that the restore has taken back.
 * `lost` is as old, and of another node, which the restore may have taken back.
 */
export type Origin = 'own' | 'earlier' | 'lost' | 'foreign'

/** An update that gives a node's document a new mark, and no content. */
export function newHistoryMark(address: DocumentAddress, restore: string | undefined): Uint8Array {
  const doc = new Y.Doc()
  const values = doc.getMap(valuesMapName)
  const first = doc.clientID
  const ofRestore = restore === undefined ? [] : [patternFor(restore)]
  for (const pattern of [0, markPattern, patternOf(address), ...ofRestore]) {
    doc.clientID = twinOf(first, pattern)
    values.set('', null)
  }
  values.delete('')
  return Y.encodeStateAsUpdate(doc)
}

/** What a copy with this state vector is a copy of. One without a mark has been made by its client, and is welcome. */
export function originOf(
  clocks: Clocks,
  document: { address: DocumentAddress; doc: Y.Doc; head: DocumentHead | undefined },
): Origin {
  const { address, doc, head } = document
  const theirs = marksIn(clocks)
  if (theirs.length === 0) return 'own'
  const ours = new Set(marksIn(Y.decodeStateVector(Y.encodeStateVector(doc))))
  const isOld = isFromBeforeRestore(clocks, head?.restore)
  // The document may have adopted another's mark since this copy has seen it.
  const hasLatest = theirs.length === ours.size || (head?.restore !== undefined && !isOld)
  if (hasLatest && theirs.every((client) => ours.has(client))) return 'own'

  const isOfNode = theirs.some((client) => clocks.get(twinOf(client, patternOf(address))) === 1)
  // The marks of format 1 do not name their node.
  const hasEarlierMark = head?.restore !== undefined && theirs.some((client) => ours.has(client))
  if (isOfNode || hasEarlierMark) return 'earlier'
  return isOld ? 'lost' : 'foreign'
}

/** Whether a copy is of some node's document, and has not been opened since the latest restore. */
export function isFromBeforeRestore(clocks: Clocks, restore: string | undefined): boolean {
  if (restore === undefined) return false
  const [marks, pattern] = [marksIn(clocks), patternFor(restore)]
  return marks.length > 0 && !marks.some((client) => clocks.get(twinOf(client, pattern)) === 1)
}

/** Reads a client's state vector. */
export function readStateVector(stateVector: Uint8Array): Clocks {
  try {
    return Y.decodeStateVector(stateVector)
  } catch (cause) {
    throw new InvalidSerializedDataError('The state vector is malformed', { cause })
  }
}

function marksIn(clocks: Clocks): number[] {
  return [...clocks.keys()].filter(
    (client) => clocks.get(client) === 1 && clocks.get(twinOf(client, markPattern)) === 1,
  )
}

function twinOf(client: number, pattern: number): number {
  return (client ^ pattern) >>> 0
}

function patternOf({ workspace, id }: DocumentAddress): number {
  return patternFor(`${workspace}/${id}`)
}

function patternFor(name: string): number {
  return hash('sha256', name, 'buffer').readUInt32BE()
}
