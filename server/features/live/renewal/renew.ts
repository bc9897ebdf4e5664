// Yjs keeps a tombstone for all that was ever in a list, since later edits may name it as their neighbour.
// A renewal is an ordinary edit that replaces a worn list by a copy, which names none of the old items. The server
// can then prune those. The copy's Yjs client is higher than all before it, so every editor sorts the copy last,
// whatever tombstones it still has. carry-over.ts deals with the edits that were made without knowing of this.
import * as Y from 'yjs'
import { sequenceOf } from '../rescue/items.ts'
import { chainOf, Copier } from './copier.ts'
import type { Redirects } from './redirects.ts'
import type { RetiredKeys } from './retired-keys.ts'
import type { WornList } from './worn-lists.ts'

/** Replaces some lists by copies, and prunes their old items. */
export function renewLists(
  transaction: Y.Transaction,
  lists: readonly WornList[],
  { renewer, redirects, retiredKeys }: { renewer: number; redirects: Redirects; retiredKeys: RetiredKeys },
): void {
  const copier = new Copier(transaction, redirects, renewer)
  copier.prove()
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
    lists.flatMap(({ type, key }) => (key === null || type._map.has(key) ? [] : [[type, key] as const])),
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

/** The first identifier stays, as a tombstone: an old editor names it whenever it inserts at the start of an array. */
function renewSequence(transaction: Y.Transaction, type: WornList['type'], copier: Copier): void {
  const first = type._start && Y.getItemCleanEnd(transaction, transaction.doc.store, type._start.id)
  const items = [...sequenceOf(type)]
  const last = items.at(-1)
  if (!first || !last) return
  copier.copySequence(items, type, last)

  const head = last.right
  first.delete(transaction)
  Object.assign(first, { origin: null, rightOrigin: null, right: head })
  if (head) head.left = first
  prune(transaction, items.slice(1))
  type._searchMarker?.splice(0)
}
