import { policyProperty } from '../../shared/transfer/portable-node.ts'
import type { Node } from '../nodes/node.ts'

/**
 * Has the save give a new node the access policy of the first of some others that has one which the
 * user may read. The save is refused if they may not set it.
 */
export async function copyPolicy(originals: (Node | undefined)[], target: Node): Promise<void> {
  for (const original of originals) {
    const [source, entry] = original?.internals ?? []
    if (!source || entry?.status !== 'saved') continue
    const value = await source.remote.call('access.export', { id: entry.id })
    if (value === null) continue

    const [{ view, pending }, copy] = target.internals
    const properties = view.properties(copy).set(policyProperty, { type: 'String', value })
    return pending.record({ op: 'load', entry: copy, properties, base: 0, date: new Date() })
  }
}
