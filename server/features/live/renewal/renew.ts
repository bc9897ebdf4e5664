// Yjs keeps a tombstone for all that was ever in a list, since later edits may name it as their neighbour.
// A renewal is an ordinary edit that replaces a worn list by a copy, which names none of the old items. The server
// can then prune those. The copy's Yjs client is higher than all before it, so every editor sorts the copy last,
// whatever tombstones it still has. carry-over.ts deals with the edits that were made without knowing of this.
import * as Y from 'yjs'
import { kindsIn } from '../../../../shared/y-roots.ts'
import { sequenceOf } from '../rescue/items.ts'
import { markOf } from './clients.ts'
import { chainOf, Copier } from './copier.ts'
import type { Redirects } from './redirects.ts'
import type { RetiredKeys } from './retired-keys.ts'
import type { WornList } from './worn-lists.ts'

/** Replaces some lists by copies, and prunes their old items. */
export function renewLists(
  transaction: Y.Transaction,
  lists: readonly WornList[],
  {
    renewer,
    redirects,
    retiredKeys,
  }: { renewer: number; redirects: Redirects; retiredKeys: RetiredKeys },
): void {
  const copier = new Copier(transaction, redirects, { client: renewer, renewer })
  new Y.GC(markOf(renewer), 1).integrate(transaction, 0)
  for (const { type, key } of lists) {
    if (key === null) renewSequence(transaction, type, copier)
    const latest = key === null ? undefined : type._map.get(key)
    if (key === null || !latest) continue
    const chain = chainOf(latest)
    copier.copyEntry(chain, type, key)
    if (latest.deleted) type._map.delete(key)
    prune(transaction, chain)
  }
  retiredKeys.add(
    lists.flatMap(({ type, key }) =>
      key === null || type._map.has(key) ? [] : [[type, key] as const],
    ),
  )
  redirects.store()
}

/** Deletes items that have been taken out of their list, and leaves only their clocks. */
export function prune(transaction: Y.Transaction, items: readonly Y.Item[]): void {
  for (const item of items) {
    item.delete(transaction)
    item.gc(transaction.doc.store, true)
  }
}

/** Joins the neighbouring remains of pruned items. Yjs does that only for what a transaction has deleted. */
export function joinPruned({ store }: Y.Doc): void {
  for (const [client, structs] of store.clients) {
    const joined: typeof structs = []
    for (const struct of structs) {
      const last = joined.at(-1)
      if (last instanceof Y.GC && struct instanceof Y.GC) last.length += struct.length
      else joined.push(struct)
    }
    store.clients.set(client, joined)
  }
}

function renewSequence(transaction: Y.Transaction, type: WornList['type'], copier: Copier): void {
  const start = type._start
  const isText = type instanceof Y.Text || kindsIn(type).has('text')
  // An old editor names the first identifier whenever it inserts at the start of an array, so that stays as a tombstone.
  const kept =
    start && !isText ? Y.getItemCleanEnd(transaction, transaction.doc.store, start.id) : null
  const items = [...sequenceOf(type)]
  const last = items.at(-1)
  if (!last) return
  copier.copySequence(items, type, last)

  const head = last.right
  if (head) head.left = kept
  type._start = kept ?? head
  type._searchMarker?.splice(0)
  if (kept)
    Object.assign(kept, { origin: null, rightOrigin: null, right: head }).delete(transaction)
  prune(transaction, kept ? items.slice(1) : items)
}
