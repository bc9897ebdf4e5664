import { createDecoder, readVarUint } from 'lib0/decoding'
import * as Y from 'yjs'
import { valuesMapName } from '../../../../shared/live.ts'
import type { Steps } from '../../../support/pace.ts'
import { applyByParts, longUpdateBytes } from '../document/in-steps.ts'
import type { CarryOver } from '../renewal/carry-over.ts'
import { rootNameOf } from '../rescue/items.ts'

/** The most that one editor's edits may take while they wait for predecessors. */
export const mostHeldBytes = 256 * 1024

/**
 * Applies updates, and returns the parts that wait for edits which the document lacks. Yjs would
 * keep those and slip them in with somebody else's update, past the guards; so they are taken out.
 */
export function* applyUpdates(
  doc: Y.Doc,
  updates: Iterable<Uint8Array>,
  carryOver?: CarryOver,
): Steps<Uint8Array[]> {
  const { store } = doc
  const waiting = (): Uint8Array[] =>
    [store.pendingStructs?.update, store.pendingDs].filter((part) => part instanceof Uint8Array)

  for (const update of updates) {
    if (carryOver) yield* carryOver.apply(update)
    else if (update.length > longUpdateBytes) yield* applyByParts(doc, update)
    else Y.applyUpdate(doc, update)
    // The sender will be asked for all that is missing, so the rest need not pile up here.
    if ((store.pendingStructs ?? store.pendingDs) && bytesIn(waiting()) > mostHeldBytes) break
  }
  const rest = waiting()
  store.pendingStructs = null
  store.pendingDs = null
  return rest.map(Y.convertUpdateFormatV2ToV1)
}

/** The size of some updates. */
export function bytesIn(updates: readonly Uint8Array[]): number {
  return updates.reduce((total, update) => total + update.length, 0)
}

/** Whether an update adds nothing: it starts with the number of clients whose edits it adds. */
export function onlyDeletes(update: Uint8Array): boolean {
  return update[0] === 0
}

/** Whether the document has everything that the updates hold. False for a malformed one. */
export function containsAll(doc: Y.Doc, updates: readonly Uint8Array[]): boolean {
  try {
    const snapshot = Y.snapshot(doc)
    return updates.every((update) => Y.snapshotContainsUpdate(snapshot, update))
  } catch {
    return false
  }
}

/** The top-level types, and the keys of the values, that a transaction has changed since the last call. */
export function takeChangedNames({ doc, changed }: Y.Transaction): Set<string> {
  const values = doc.share.get(valuesMapName)
  const names = new Set<string>()
  for (const [type, keys] of changed) {
    if (type !== values) names.add(rootNameOf(type))
    else for (const key of keys) if (key !== null) names.add(key)
  }
  // Nothing on the server observes a type, so the record of changes may be emptied.
  changed.clear()
  return names
}

/** The Yjs clients whose edits an update adds. A keystroke has one, which its first numbers name. */
export function clientsIn(update: Uint8Array): number[] {
  const decoder = createDecoder(update)
  const count = readVarUint(decoder)
  if (count !== 1) return [...Y.parseUpdateMeta(update).from.keys()]
  const [, client] = [readVarUint(decoder), readVarUint(decoder)]
  return [client]
}
