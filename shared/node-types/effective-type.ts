import { errorAt, type Where } from '../error-at.ts'
import { ConstraintViolationError, ValueFormatError } from '../errors.ts'
import type { PropertyType } from '../property-types.ts'
import {
  residual,
  type ChildDefinition,
  type ItemDefinition,
  type NodeTypeDefinition,
  type PropertyDefinition,
} from './definitions.ts'

/** What decides which definition a value falls under. */
export interface ValueShape {
  readonly type: PropertyType
  readonly multiple: boolean
}

/** All that a node's primary type and mixins, with their supertypes, allow and demand. */
export class EffectiveType {
  readonly name: string
  readonly orderable: boolean
  readonly primaryItem: string | undefined
  /** The named definitions. Where several types define one item, the most specific comes first. */
  readonly properties: readonly PropertyDefinition[]
  readonly children: readonly ChildDefinition[]
  /** Every type that applies, each before its supertypes. */
  readonly names: ReadonlySet<string>
  readonly #propertiesByName: Map<string, PropertyDefinition[]>
  readonly #childrenByName: Map<string, ChildDefinition[]>

  /** `types` holds every type that applies, each before its supertypes. */
  constructor(name: string, types: NodeTypeDefinition[]) {
    const properties = types.flatMap((type) => type.properties ?? [])
    const children = types.flatMap((type) => type.children ?? [])
    this.name = name
    this.orderable = types.some((type) => type.orderable)
    this.primaryItem = types.find((type) => type.primaryItem)?.primaryItem
    this.properties = properties.filter((definition) => definition.name !== residual)
    this.children = children.filter((definition) => definition.name !== residual)
    this.names = new Set(types.map((type) => type.name))
    this.#propertiesByName = groupByName(properties)
    this.#childrenByName = groupByName(children)
  }

  /** Whether the node is of the type, directly or by inheritance. */
  includes(typeName: string): boolean {
    return this.names.has(typeName)
  }

  /** The definitions that a property of this name may fall under. Named ones hide residual ones. */
  propertyDefinitions(name: string): readonly PropertyDefinition[] {
    return this.#propertiesByName.get(name) ?? this.#propertiesByName.get(residual) ?? []
  }

  /** Whether only the repository may write the property. */
  isProtected(propertyName: string): boolean {
    const definitions = this.propertyDefinitions(propertyName)
    return definitions.length > 0 && definitions.every((definition) => definition.protected)
  }

  /** The definition that takes such a value without conversion, if there is one. */
  findPropertyDefinition(name: string, shape: ValueShape): PropertyDefinition | undefined {
    let ofAnyType: PropertyDefinition | undefined
    for (const definition of this.propertyDefinitions(name)) {
      if ((definition.multiple ?? false) !== shape.multiple) continue
      const required = definition.requiredType ?? 'String'
      if (required === shape.type) return definition
      if (required === 'Undefined') ofAnyType ??= definition
    }
    return ofAnyType
  }

  /** The type that such a value must be converted to when a user sets it. Throws if none may. */
  typeToStore(name: string, shape: ValueShape, where: Where): PropertyType {
    this.checkUnprotected(name, where)
    if (this.findPropertyDefinition(name, shape)) return shape.type

    const definitions = this.propertyDefinitions(name)
    if (definitions.length === 0) {
      throw errorAt(ConstraintViolationError, where, `${this.name} allows no such property`)
    }
    const fitting = definitions.find((one) => (one.multiple ?? false) === shape.multiple)
    if (!fitting) {
      const needed = shape.multiple ? 'a single value' : 'a list of values'
      throw errorAt(ValueFormatError, where, `The property takes ${needed}`)
    }
    const required = fitting.requiredType ?? 'String'
    return required === 'Undefined' ? shape.type : required
  }

  /** Throws if only the repository may write the property. */
  checkUnprotected(propertyName: string, where: Where): void {
    if (this.isProtected(propertyName)) {
      throw errorAt(ConstraintViolationError, where, 'The property is protected')
    }
  }

  /** The definitions that a child of this name may fall under. */
  childDefinitions(name: string): readonly ChildDefinition[] {
    return this.#childrenByName.get(name) ?? this.#childrenByName.get(residual) ?? []
  }

  /** The definition that allows such a child, preferring one with same-name siblings. */
  findChildDefinition(name: string, childType: EffectiveType): ChildDefinition | undefined {
    const fitting = this.childDefinitions(name).filter((definition) =>
      (definition.requiredPrimaryTypes ?? []).every((required) => childType.includes(required)),
    )
    return fitting.find((definition) => definition.sameNameSiblings) ?? fitting[0]
  }

  /** Like `findChildDefinition`, but throws if there is none. */
  requireChildDefinition(name: string, childType: EffectiveType, where: Where): ChildDefinition {
    const definition = this.findChildDefinition(name, childType)
    if (definition) return definition
    const message = `${this.name} allows no child "${name}" of type ${childType.name}`
    throw errorAt(ConstraintViolationError, where, message)
  }

  /** Whether both have the same child definitions, so that any child of one suits the other. */
  allowsSameChildrenAs(other: EffectiveType): boolean {
    if (other === this) return true
    const own = [...this.#childrenByName.values()].flat()
    const others = [...other.#childrenByName.values()].flat()
    return own.length === others.length && own.every((definition) => others.includes(definition))
  }

  /** The type that a child of this name gets when none is asked for. */
  defaultChildType(name: string): string | undefined {
    return this.childDefinitions(name).find((one) => one.defaultPrimaryType)?.defaultPrimaryType
  }
}

function groupByName<T extends ItemDefinition>(definitions: T[]): Map<string, T[]> {
  const groups = new Map<string, T[]>()
  for (const definition of definitions) {
    const group = groups.get(definition.name)
    if (group) group.push(definition)
    else groups.set(definition.name, [definition])
  }
  return groups
}
