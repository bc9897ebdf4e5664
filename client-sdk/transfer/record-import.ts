import { v7 as newIdentifier } from 'uuid'
import { primaryTypeOf } from '../../shared/node-types/schema.ts'
import { sharedIdOf } from '../../shared/shares.ts'
import { isMerged, mergedProperties } from '../../shared/transfer/merge-root.ts'
import { propertiesOrLink, uuidOf, type PortableNode } from '../../shared/transfer/portable-node.ts'
import type { Scalar, TypedValue } from '../../shared/values/typed-value.ts'
import { Entry } from '../cache/entry.ts'
import type { SessionState } from '../session/session-state.ts'
import { loadStep } from '../transient/load-step.ts'

type Properties = PortableNode['properties']

/** An existing node that an incoming one takes over. */
export interface Displaced {
  readonly entry: Entry
  readonly staysPut: boolean
  readonly children: readonly Entry[]
}

/** An import with everything looked up. */
export interface ImportPlan {
  readonly parent: Entry
  readonly nodes: readonly PortableNode[]
  /** The identifiers of the referenceable nodes, by those in the file. */
  readonly identifiers: ReadonlyMap<string, string>
  readonly displaced: ReadonlyMap<string, Displaced>
}

/** Records the steps of an import. Whether the result suits its types is seen by the save. */
export function recordImport(state: SessionState, plan: ImportPlan): void {
  const { pending, view, cache } = state
  const date = new Date()
  const open: Entry[] = []
  for (const node of plan.nodes) {
    const isRoot = plan.parent === cache.root
    const merges = isMerged(node, { isRoot })
    const entry = merges
      ? plan.parent
      : place(state, plan, open[node.depth - 1] ?? plan.parent, node)
    const given = merges
      ? mergedProperties(view.schema, view.properties(entry), node)
      : propertiesOrLink(node)
    const properties = withReferencesFollowing(given, plan.identifiers)
    pending.record(loadStep({ entry, properties, base: entry.content?.revision ?? 0, date }))

    const sharedId = sharedIdOf({ properties })
    const shared = sharedId === undefined ? undefined : cache.get(sharedId)
    if (shared) entry.standFor(shared)
    open[node.depth] = entry
  }

  for (const { children } of plan.displaced.values()) {
    for (const child of children) {
      if (!plan.displaced.has(child.id)) pending.remove(child)
    }
  }
}

function place(state: SessionState, plan: ImportPlan, parent: Entry, node: PortableNode): Entry {
  const { pending, view, cache } = state
  const { name } = node
  const id = plan.identifiers.get(uuidOf(view.schema, node) ?? '') ?? newIdentifier()
  const displaced = plan.displaced.get(id)
  if (!displaced) {
    const entry = Object.assign(cache.add(new Entry(id, 'new')), { parent, name })
    pending.record({ op: 'add', entry, parent, name, type: primaryTypeOf(node), date: new Date() })
    return entry
  }

  const { entry, staysPut } = displaced
  const newParent = (staysPut && view.parentOf(entry)) || parent
  if (!staysPut || view.nameOf(entry) !== name) {
    pending.record({
      op: 'move',
      entry,
      parent: newParent,
      name,
      inPlace: staysPut,
      base: entry.placedRevision,
    })
  }
  return entry
}

function withReferencesFollowing(
  properties: Properties,
  identifiers: ImportPlan['identifiers'],
): Properties {
  const followed = (target: Scalar): Scalar => identifiers.get(target as string) ?? target
  const follow = ({ type, value }: TypedValue): TypedValue => {
    if (type !== 'Reference' && type !== 'WeakReference') return { type, value }
    return { type, value: Array.isArray(value) ? value.map(followed) : followed(value) }
  }
  return new Map(Array.from(properties, ([name, value]) => [name, follow(value)]))
}
