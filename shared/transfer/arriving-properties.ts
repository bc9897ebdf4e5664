import { initialProperties, type Creation } from '../node-types/initial-values.ts'
import type { EffectiveType } from '../node-types/effective-type.ts'
import { mixinsOf, type Schema } from '../node-types/schema.ts'
import { linkProperties, sharedIdOf } from '../shares.ts'
import type { TypedValue } from '../values/typed-value.ts'

type Properties = ReadonlyMap<string, TypedValue>

/** What a lock or a version history has put on a node. It means nothing anywhere else. */
const localNames = new Set([
  'jcr:lockOwner',
  'jcr:lockIsDeep',
  'jcr:isCheckedOut',
  'jcr:versionHistory',
  'jcr:baseVersion',
  'jcr:predecessors',
  'jcr:mergeFailed',
  'jcr:hold',
  'jcr:isDeep',
  'jcr:retentionPolicy',
])

const lifecycleNames = ['jcr:lifecyclePolicy', 'jcr:currentLifecycleState']

/** The mixins that a lock and a lifecycle need, by the property which shows that a node has one. */
const mixinsInUse = new Map([
  ['jcr:lockOwner', 'mix:lockable'],
  ['jcr:lifecyclePolicy', 'mix:lifecycle'],
])

/** Whether a property of a node of this type stays behind when the node is copied or imported. */
export function isLocalProperty(type: EffectiveType, name: string): boolean {
  return localNames.has(name) && type.isProtected(name)
}

/**
 * All the properties of a node that arrives with the given ones, which include its types. If it
 * takes the place of an existing node's content, that node's lock, versions and lifecycle stay.
 */
export function arrivingProperties(
  schema: Schema,
  given: Properties,
  creation: Creation,
  existing?: Properties,
): Map<string, TypedValue> {
  const sharedId = sharedIdOf({ properties: given })
  if (sharedId !== undefined) return linkProperties(sharedId)

  const incoming = existing ? withMixinsInUse(schema, given, existing) : given
  const type = schema.typeOf({ properties: incoming })
  const properties = initialProperties(type, creation)
  for (const [name, value] of incoming) {
    if (!isLocalProperty(type, name)) properties.set(name, value)
  }
  if (type.includes('mix:referenceable')) {
    properties.set('jcr:uuid', { type: 'String', value: creation.identifier })
  }
  if (existing) keepLocalProperties(properties, type, schema, existing)
  return properties
}

/** Content from before a node was locked or given a lifecycle, or from elsewhere, may lack their mixins. */
function withMixinsInUse(schema: Schema, given: Properties, existing: Properties): Properties {
  const type = schema.typeOf({ properties: given })
  const formerType = schema.typeOf({ properties: existing })
  const lacking = [...mixinsInUse]
    .filter(([name]) => existing.has(name) && formerType.isProtected(name))
    .map(([, mixin]) => mixin)
    .filter((mixin) => !type.includes(mixin))
  if (lacking.length === 0) return given
  const mixins = [...mixinsOf({ properties: given }), ...lacking]
  return new Map(given).set('jcr:mixinTypes', { type: 'Name', value: mixins })
}

function keepLocalProperties(
  properties: Map<string, TypedValue>,
  type: EffectiveType,
  schema: Schema,
  existing: Properties,
): void {
  const formerType = schema.typeOf({ properties: existing })
  for (const name of [...localNames, ...lifecycleNames]) {
    if (!type.isProtected(name)) continue
    const kept = formerType.isProtected(name) ? existing.get(name) : undefined
    if (kept) properties.set(name, kept)
  }
}
