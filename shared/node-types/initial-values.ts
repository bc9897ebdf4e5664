import { convertValue } from '../values/convert.ts'
import type { TypedValue } from '../values/typed-value.ts'
import type { PropertyDefinition } from './definitions.ts'
import type { EffectiveType } from './effective-type.ts'
import { mixinsOf, primaryTypeOf, type HasProperties, type Schema } from './schema.ts'

/** Who creates a node or changes its type, and when. */
export interface Creation {
  readonly identifier: string
  readonly userId: string
  readonly date: Date
}

/** Properties to set, or with null to remove. */
export type PropertyUpdates = Map<string, TypedValue | null>

interface TypedNode extends HasProperties {
  readonly properties: ReadonlyMap<string, TypedValue>
}

/** The properties that a new node of this primary type starts with. */
export function initialProperties(
  type: EffectiveType,
  creation: Creation,
): Map<string, TypedValue> {
  const properties = new Map<string, TypedValue>()
  properties.set('jcr:primaryType', { type: 'Name', value: type.name })
  for (const definition of type.properties) {
    const value = autoCreatedValue(definition, creation)
    if (value && !properties.has(definition.name)) properties.set(definition.name, value)
  }
  return properties
}

/** What becomes of a node's properties when a mixin is added or removed. */
export function updatesForMixin(
  schema: Schema,
  node: TypedNode,
  change: { mixin: string; isAdded: boolean },
  creation: Creation,
): PropertyUpdates {
  const others = mixinsOf(node).filter((mixin) => mixin !== change.mixin)
  const mixins = change.isAdded ? [...others, change.mixin] : others
  const types = {
    before: schema.typeOf(node),
    after: schema.effective(primaryTypeOf(node), mixins),
  }
  const updates = updatesForRetyping(node, types, creation, { dropsOrphans: !change.isAdded })
  return updates.set('jcr:mixinTypes', mixins.length > 0 ? { type: 'Name', value: mixins } : null)
}

/**
 * What becomes of a node's properties when it gets another primary type. What a user wrote is kept,
 * so a property that the new type does not allow fails the save instead of being lost.
 */
export function updatesForPrimaryType(
  schema: Schema,
  node: TypedNode,
  primaryType: string,
  creation: Creation,
): PropertyUpdates {
  const types = {
    before: schema.typeOf(node),
    after: schema.effective(primaryType, mixinsOf(node)),
  }
  const updates = updatesForRetyping(node, types, creation, { dropsOrphans: false })
  return updates.set('jcr:primaryType', { type: 'Name', value: primaryType })
}

function updatesForRetyping(
  node: TypedNode,
  { before, after }: { before: EffectiveType; after: EffectiveType },
  creation: Creation,
  { dropsOrphans }: { dropsOrphans: boolean },
): PropertyUpdates {
  const updates: PropertyUpdates = new Map()

  for (const [name, property] of node.properties) {
    // What a user wrote must not pass for the repository's word, nor the other way round.
    const changesHands = before.isProtected(name) !== after.isProtected(name)
    const shape = { type: property.type, multiple: Array.isArray(property.value) }
    const losesDefinition = dropsOrphans && !after.findPropertyDefinition(name, shape)
    if (changesHands || losesDefinition) updates.set(name, null)
  }
  for (const definition of after.properties) {
    const isNewlyDefined = !before.properties.includes(definition)
    const isVacant = !node.properties.has(definition.name) || updates.get(definition.name) === null
    const value = isNewlyDefined && isVacant ? autoCreatedValue(definition, creation) : undefined
    if (value) updates.set(definition.name, value)
  }
  return updates
}

/** The default values of a definition in its required type, if it has any. */
export function defaultValueOf(definition: PropertyDefinition): TypedValue | undefined {
  const { defaultValues = [], requiredType = 'String', multiple } = definition
  const [first] = defaultValues
  if (first === undefined) return undefined
  if (requiredType === 'Boolean') {
    // Types of format 1 may have any text here, and all but this one meant false.
    const isTrue = (text: string): boolean => text.toLowerCase() === 'true'
    return { type: 'Boolean', value: multiple ? defaultValues.map(isTrue) : isTrue(first) }
  }
  const type = requiredType === 'Undefined' ? 'String' : requiredType
  return convertValue({ type: 'String', value: multiple ? defaultValues : first }, type)
}

function autoCreatedValue(
  definition: PropertyDefinition,
  creation: Creation,
): TypedValue | undefined {
  if (!definition.autoCreated) return undefined
  switch (definition.name) {
    case 'jcr:uuid':
      return { type: 'String', value: creation.identifier }
    case 'jcr:created':
    case 'jcr:lastModified':
      return { type: 'Date', value: creation.date.toISOString() }
    case 'jcr:createdBy':
    case 'jcr:lastModifiedBy':
      return { type: 'String', value: creation.userId }
    default:
      return defaultValueOf(definition)
  }
}
