// What a node has that is none of its properties.
import { policyProperty, shapesProperty } from '../../shared/transfer/portable-node.ts'
import type { Node } from '../nodes/node.ts'
import { loadStep } from '../transient/load-step.ts'

/**
 * Has the save give a new node the access policy of the first of some others that has one which the
 * user may read. The save is refused if they may not set it.
 */
export async function copyPolicy(originals: (Node | undefined)[], target: Node): Promise<void> {
  for (const original of originals) {
    const [source, entry] = original?.internals ?? []
    if (!source || entry?.status !== 'saved') continue
    const value = await source.remote.call('access.export', { id: entry.id })
    if (value !== null) return load(target, policyProperty, value)
  }
}

/** Has the save give a new node what another's live document holds beyond its strings. */
export async function copyShapes(original: Node, target: Node): Promise<void> {
  const [source, entry] = original.internals
  if (entry.status !== 'saved' || !original.getProperties().some(({ type }) => type === 'String'))
    return
  const value = await source.remote.call('live.shapes', { id: entry.id })
  if (value !== null) load(target, shapesProperty, value)
}

/** A save takes these as an import gives them. */
function load(target: Node, name: string, value: string): void {
  const [{ view, pending }, copy] = target.internals
  const properties = view.properties(copy).set(name, { type: 'String', value })
  pending.record(loadStep({ entry: copy, properties, base: 0, date: new Date() }))
}
