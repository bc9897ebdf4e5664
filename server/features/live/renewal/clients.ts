// Where two edits meet, Yjs puts the one of the higher client last, and in a map lets it win. Editors choose theirs at random.
import { hash, randomInt } from 'node:crypto'
import * as Y from 'yjs'

/** Editors choose their clients below this. */
export const leastRenewer = 2 ** 32

/** A client for a renewal. The random part keeps it from that of a renewal which a restore has taken back. */
export function nextRenewer({ store }: Y.Doc): number {
  let highest = leastRenewer
  for (const client of store.clients.keys()) highest = Math.max(highest, client)
  return highest + randomInt(1, 2 ** 16)
}

/** A renewal's first identifier is deleted from the start, and so is among the deletions of all who have seen it. */
export function markOf(renewer: number): Y.ID {
  return Y.createID(renewer, 0)
}

/** The client that carries late edits over. It stays clear of 0 and 1, which applications use for templates. */
export function carrierOf(historyId: string): number {
  return 1024 + hash('sha256', historyId, 'buffer').readUInt16BE()
}

/** A client for the first content of a document after a restore. Its entries win over those of the copies from before. */
export function seederAfterRestore(): number {
  return leastRenewer + Date.now()
}
