import { isRefusal } from '../../shared/error-at.ts'
import type {
  ChildDefinition,
  NodeTypeDefinition,
  PropertyDefinition,
} from '../../shared/node-types/definitions.ts'
import type { EffectiveType } from '../../shared/node-types/effective-type.ts'
import { renameInChild, renameInProperty, renameInType } from '../../shared/node-types/rename.ts'
import type { Schema } from '../../shared/node-types/schema.ts'
import { toTypedValue, type Value } from '../nodes/values.ts'
import type { SessionNames } from '../session/session-names.ts'

/** An item's definition, with the type that declares it. */
export type Declared<Definition> = Definition & { declaringType: string }

/** A registered node type, as it was when it was looked up. */
export class NodeType {
  readonly name: string
  readonly #schema: Schema
  readonly #names: SessionNames
  readonly #declared: NodeTypeDefinition
  readonly #effective: EffectiveType

  /** @internal */
  constructor(schema: Schema, names: SessionNames, storedName: string) {
    this.name = names.shown(storedName)
    this.#schema = schema
    this.#names = names
    this.#declared = schema.get(storedName)
    this.#effective = schema.effective(storedName)
  }

  /** What the type itself declares. It is a copy, which can be changed and registered again. */
  get definition(): NodeTypeDefinition {
    return renameInType(structuredClone(this.#declared), this.#names.shown)
  }

  isMixin(): boolean {
    return this.#declared.mixin === true
  }

  isAbstract(): boolean {
    return this.#declared.abstract === true
  }

  hasOrderableChildNodes(): boolean {
    return this.#effective.orderable
  }

  /** Its own, or an inherited one. */
  getPrimaryItemName(): string | undefined {
    const { primaryItem } = this.#effective
    return primaryItem && this.#names.shown(primaryItem)
  }

  /** Whether it is this type, or inherits from it. */
  isNodeType(name: string): boolean {
    return this.#effective.includes(this.#names.sought(name))
  }

  /** All that it inherits from, nearest first. */
  getSupertypes(): NodeType[] {
    return [...this.#effective.names].slice(1).map((name) => this.#typeNamed(name))
  }

  /** All that inherit from it. */
  getSubtypes(): NodeType[] {
    const { name: own } = this.#declared
    const names = this.#schema.definitions.nodeTypes.map(({ name }) => name)
    return names
      .filter((name) => name !== own && this.#schema.effective(name).includes(own))
      .map((name) => this.#typeNamed(name))
  }

  /** Its own and the inherited ones. */
  getPropertyDefinitions(): Declared<PropertyDefinition>[] {
    const definitions = this.#lineage.flatMap((type) => type.properties ?? [])
    return definitions.map((one) => declaredProperty(this.#schema, this.#names, one))
  }

  /** Its own and the inherited ones. */
  getChildNodeDefinitions(): Declared<ChildDefinition>[] {
    const definitions = this.#lineage.flatMap((type) => type.children ?? [])
    return definitions.map((one) => declaredChild(this.#schema, this.#names, one))
  }

  /** Whether a definition takes the value. Its value constraints are checked only by a save. */
  canSetProperty(given: string, value: Value | Value[] | null): boolean {
    if (value === null) return this.canRemoveProperty(given)
    const name = this.#names.sought(given)
    try {
      toTypedValue(value, {
        nodeType: this.#effective,
        name,
        where: () => name,
        rename: this.#names.stored,
      })
      return true
    } catch (error) {
      if (isRefusal(error)) return false
      throw error
    }
  }

  canAddChildNode(name: string, type?: string): boolean {
    const { sought } = this.#names
    return this.#schema.allowsChild(this.#effective, sought(name), type && sought(type))
  }

  canRemoveProperty(name: string): boolean {
    return this.#effective.propertyDefinitions(this.#names.sought(name)).every(isRemovable)
  }

  canRemoveNode(name: string): boolean {
    return this.#effective.childDefinitions(this.#names.sought(name)).every(isRemovable)
  }

  get #lineage(): NodeTypeDefinition[] {
    return Array.from(this.#effective.names, (name) => this.#schema.get(name))
  }

  #typeNamed(name: string): NodeType {
    return new NodeType(this.#schema, this.#names, name)
  }
}

/** A copy of one of a schema's property definitions, as an application sees it. */
export function declaredProperty(
  schema: Schema,
  names: SessionNames,
  definition: PropertyDefinition,
): Declared<PropertyDefinition> {
  const type = schema.definitions.nodeTypes.find((one) => one.properties?.includes(definition))
  const copy = renameInProperty(structuredClone(definition), names.shown)
  return { ...copy, declaringType: names.shown(type?.name ?? '') }
}

/** A copy of one of a schema's child definitions, as an application sees it. */
export function declaredChild(
  schema: Schema,
  names: SessionNames,
  definition: ChildDefinition,
): Declared<ChildDefinition> {
  const type = schema.definitions.nodeTypes.find((one) => one.children?.includes(definition))
  const copy = renameInChild(structuredClone(definition), names.shown)
  return { ...copy, declaringType: names.shown(type?.name ?? '') }
}

function isRemovable(definition: PropertyDefinition | ChildDefinition): boolean {
  return !definition.mandatory && !definition.protected
}
