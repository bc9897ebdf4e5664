// A page that was first opened after a backup gets a new document after the restore. A copy of the former one may
// say just the same in other items. Those are taken in and deleted, so that its editor goes on with the new ones.
// A reader can store nothing, so theirs are deleted in their copy alone.
import { isDeepStrictEqual } from 'node:util'
import * as Y from 'yjs'
import { isRefusal } from '../../../../shared/error-at.ts'
import { valuesMapName } from '../../../../shared/live.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { runPaced, type Steps } from '../../../support/pace.ts'
import { readContent, type SharedType } from '../content/read-content.ts'
import { countItems } from '../document/count-items.ts'
import { isFromBeforeRestore, originOf } from '../document/history-mark.ts'
import { headKey, type DocumentAddress } from '../document/tables.ts'
import { chainOf } from '../renewal/copier.ts'
import { sequenceOf, typeIn } from '../rescue/items.ts'
import { applyUpdates, bytesIn } from './apply-updates.ts'
import { loadCopy } from './earlier-copy.ts'
import { lackOfRoom } from './lack-of-room.ts'
import type { Participant } from './peer.ts'
import type { RoomServices } from './room-services.ts'

/** What a client from before a restore has sent as its whole copy. */
export interface SentCopy {
  readonly author: Participant
  readonly updates: readonly Uint8Array[]
}

/** Makes a writer's copy from before a restore one of the document, if the two have the same content. Returns whether it has. */
export async function adoptCopy(
  commit: Commit,
  services: RoomServices,
  address: DocumentAddress,
  { author, updates }: SentCopy,
): Promise<boolean> {
  const { documents } = services
  const { doc, bytes, items } = documents.load(commit, address)
  const head = commit.state.get(headKey(address))
  const newItems = updates.reduce((total, update) => total + countItems(update), 0)
  const isFull = lackOfRoom(services, { bytes: bytes + bytesIn(updates), items: items + newItems })
  if (isFull || head?.renewer !== undefined || services.refusalOf(commit.state, address, author))
    return false

  const copy = await tryToLoad(updates, services)
  if (!copy || !hasPlainEntries(copy) || !isSameInOtherItems(copy, doc)) return false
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

/** The update that makes a reader's copy show nothing of its own, if that is the same as the document. */
export async function discardOfCopy(
  commit: Commit,
  services: RoomServices,
  address: DocumentAddress,
  { author, updates }: SentCopy,
): Promise<Uint8Array | undefined> {
  if (!services.refusalOf(commit.state, address, author)) return undefined
  const { doc } = services.documents.load(commit, address)
  const head = commit.state.get(headKey(address))
  const copy = await tryToLoad(updates, services)
  if (!copy) return undefined
  const clocks = Y.decodeStateVector(Y.encodeStateVector(copy))
  if (originOf(clocks, { address, doc, head }) !== 'earlier') return undefined

  const isOwn = ({ id }: Y.Item): boolean => !doc.store.clients.has(id.client)
  const roots = [...copy.share.values()]
  const own = roots.flatMap((root) => [...sequenceOf(root)].filter(isOwn))
  // One that has been through this has the document's mark, and comes back with the tombstones.
  const isAsBefore = isFromBeforeRestore(clocks, head?.restore)
    ? isSameInOtherItems(copy, doc)
    : own.every(({ deleted }) => deleted)
  const loses = ([name, root]: [string, SharedType]): boolean =>
    [...root._map].every(([key, latest]) => {
      const rival = doc.share.get(name)?._map.get(key)
      const firstClientOf = (item: Y.Item): number => chainOf(item).at(-1)?.id.client ?? 0
      const isMark = name === valuesMapName && key === ''
      return isMark || !isOwn(latest) || (rival && firstClientOf(rival) > firstClientOf(latest))
    })
  if (!isAsBefore || ![...copy.share].every(loses)) return undefined

  let discard: Uint8Array = Y.encodeStateAsUpdate(new Y.Doc())
  copy.once('update', (update) => (discard = update))
  copy.transact((transaction) => own.forEach((item) => item.delete(transaction)))
  return discard
}

function tryToLoad(
  updates: readonly Uint8Array[],
  services: RoomServices,
): Promise<Y.Doc | undefined> {
  return loadCopy(updates, services).catch((error: unknown) => {
    if (!isRefusal(error)) throw error
    return undefined
  })
}

/** Of two entries with one key either may stay, which only for plain values makes no difference. */
function hasPlainEntries({ share }: Y.Doc): boolean {
  return [...share.values()].every((root) => [...root._map.values()].every((item) => !typeIn(item)))
}

function isSameInOtherItems(copy: Y.Doc, doc: Y.Doc): boolean {
  if ([...copy.store.clients.keys()].some((client) => doc.store.clients.has(client))) return false
  return [...new Set([...copy.share.keys(), ...doc.share.keys()])].every((name) =>
    isDeepStrictEqual(readContent(copy.share.get(name)), readContent(doc.share.get(name))),
  )
}
