// A page that was first opened after a backup gets a new document after the restore. A copy of the former one may
// say just the same in other items. Those are taken in and deleted, so that its editor goes on with the new ones.
import { isDeepStrictEqual } from 'node:util'
import * as Y from 'yjs'
import { isRefusal } from '../../../../shared/error-at.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { runPaced, type Steps } from '../../../support/pace.ts'
import { readContent } from '../content/read-content.ts'
import { countItems } from '../document/count-items.ts'
import { originOf } from '../document/history-mark.ts'
import { headKey, type DocumentAddress } from '../document/tables.ts'
import { sequenceOf, typeIn } from '../rescue/items.ts'
import { applyUpdates, bytesIn } from './apply-updates.ts'
import { loadCopy } from './earlier-copy.ts'
import type { Participant } from './peer.ts'
import type { RoomServices } from './room-services.ts'

/** Makes a writer's copy from before a restore one of the document, if the two have the same content. Returns whether it has. */
export async function adoptCopy(
  commit: Commit,
  services: RoomServices,
  address: DocumentAddress,
  { author, updates }: { author: Participant; updates: readonly Uint8Array[] },
): Promise<boolean> {
  const { documents, limits, generalLimits } = services
  const { doc, bytes, items } = documents.load(commit, address)
  const head = commit.state.get(headKey(address))
  const newItems = updates.reduce((total, update) => total + countItems(update), 0)
  const fits =
    bytes + bytesIn(updates) <= limits.maxDocumentBytes &&
    items + newItems <= generalLimits.maxDocumentItems
  if (!fits || head?.renewer !== undefined || services.refusalOf(commit.state, address, author))
    return false

  const copy = await loadCopy(updates, services).catch((error: unknown) => {
    if (!isRefusal(error)) throw error
  })
  if (!copy || !isSameInOtherItems(copy, doc)) return false
  const clocks = Y.decodeStateVector(Y.encodeStateVector(copy))
  if (originOf(clocks, { address, doc, head }) !== 'earlier') return false

  const whole = Y.encodeStateAsUpdate(copy)
  function* takeIn(transaction: Y.Transaction): Steps {
    yield* applyUpdates(doc, [whole])
    for (const root of doc.share.values()) {
      for (const item of sequenceOf(root)) if (clocks.has(item.id.client)) item.delete(transaction)
      root._searchMarker?.splice(0)
    }
  }
  return runPaced(documents.editInSteps(commit, address, takeIn))
}

/** Of two entries with one key either may stay, which only for plain values makes no difference. */
function isSameInOtherItems(copy: Y.Doc, doc: Y.Doc): boolean {
  if ([...copy.store.clients.keys()].some((client) => doc.store.clients.has(client))) return false
  return [...new Set([...copy.share.keys(), ...doc.share.keys()])].every((name) => {
    const [theirs, ours] = [copy.share.get(name), doc.share.get(name)]
    const isPlain = [...(theirs?._map.values() ?? [])].every((item) => !typeIn(item))
    return isPlain && isDeepStrictEqual(readContent(theirs), readContent(ours))
  })
}
