import { errorAt, type Where } from '../error-at.ts'
import { ConstraintViolationError, NamespaceError, NoSuchNodeTypeError } from '../errors.ts'
import { checkName, nameProblem, prefixOf } from '../names.ts'
import { stringsOf, type TypedValue } from '../values/typed-value.ts'
import type { NodeTypeDefinition, NodeTypeSet } from './definitions.ts'
import { EffectiveType } from './effective-type.ts'

/** How many combinations of a primary type and mixins are kept worked out. */
const mostCombinations = 2000

const noMixins: readonly string[] = []

/** Anything that has a node's properties. */
export interface HasProperties {
  readonly properties: { get(name: string): TypedValue | undefined }
}

/** The name of a node's primary type. */
export function primaryTypeOf(node: HasProperties): string {
  return node.properties.get('jcr:primaryType')?.value as string
}

/** The mixins that were added to a node. */
export function mixinsOf(node: HasProperties): string[] {
  return stringsOf(node.properties.get('jcr:mixinTypes'))
}

/** A repository's namespaces and node types at one moment. It never changes. */
export class Schema {
  readonly definitions: NodeTypeSet
  readonly #types: Map<string, NodeTypeDefinition>
  readonly #effectiveTypes = new Map<string, EffectiveType>()

  constructor(definitions: NodeTypeSet) {
    this.definitions = definitions
    this.#types = new Map(definitions.nodeTypes.map((type) => [type.name, type]))
  }

  /** Throws unless the name is well formed and its prefix is registered. */
  checkName(name: string): void {
    checkName(name)
    this.checkPrefix(name)
  }

  checkPrefix(name: string): void {
    if (!this.knowsPrefixOf(name)) {
      throw new NamespaceError(`The prefix "${prefixOf(name)}" of ${name} is not registered`)
    }
  }

  /** The prefix that a URI is registered under. */
  prefixFor(uri: string): string | undefined {
    if (uri === '') return ''
    return Object.entries(this.definitions.namespaces).find(([, other]) => other === uri)?.[0]
  }

  /** A schema that knows some more namespaces. */
  with(namespaces: Record<string, string>): Schema {
    const { definitions } = this
    return new Schema({ ...definitions, namespaces: { ...definitions.namespaces, ...namespaces } })
  }

  knowsPrefixOf(name: string): boolean {
    const prefix = prefixOf(name)
    return prefix === '' || Object.hasOwn(this.definitions.namespaces, prefix)
  }

  find(typeName: string): NodeTypeDefinition | undefined {
    return this.#types.get(typeName)
  }

  get(typeName: string): NodeTypeDefinition {
    const type = this.find(typeName)
    if (!type) throw new NoSuchNodeTypeError(`There is no node type ${typeName}`)
    return type
  }

  /** Throws unless a node can have the type as its primary type. */
  checkPrimaryType(typeName: string, where: Where): void {
    const type = this.get(typeName)
    if (!type.mixin && !type.abstract) return
    const kind = type.mixin ? 'a mixin' : 'abstract'
    const message = `${typeName} is ${kind}, and cannot be a primary type`
    throw errorAt(ConstraintViolationError, where, message)
  }

  /** Throws unless the type can be added to a node as a mixin. */
  checkMixin(typeName: string, where: Where): void {
    const type = this.get(typeName)
    if (type.mixin && !type.abstract) return
    const kind = type.mixin ? 'abstract' : 'not a mixin'
    throw errorAt(ConstraintViolationError, where, `${typeName} is ${kind}`)
  }

  /** Whether a user may add such a child, or without a type one of the default type. */
  allowsChild(
    parent: EffectiveType,
    name: string,
    typeName = parent.defaultChildType(name),
  ): boolean {
    const type = typeName === undefined ? undefined : this.find(typeName)
    if (!type || type.mixin || type.abstract || nameProblem(name) !== undefined) return false
    const definition = parent.findChildDefinition(name, this.effective(type.name))
    return definition !== undefined && !definition.protected
  }

  /** Whether all of a node's types are registered. Those of a past one may not be. */
  hasTypesOf(node: HasProperties): boolean {
    return [primaryTypeOf(node), ...mixinsOf(node)].every((name) => this.find(name))
  }

  /** The effective type of a node. */
  typeOf(node: HasProperties): EffectiveType {
    const mixins = node.properties.get('jcr:mixinTypes')
    return this.effective(primaryTypeOf(node), mixins && stringsOf(mixins))
  }

  /** The effective type of a node with this primary type and these mixins. */
  effective(primaryType: string, mixins = noMixins): EffectiveType {
    const key = mixins.length === 0 ? primaryType : [primaryType, ...mixins].join('|')
    let type = this.#effectiveTypes.get(key)
    if (!type) {
      type = new EffectiveType(primaryType, this.#withSupertypes([primaryType, ...mixins]))
      if (this.#effectiveTypes.size >= mostCombinations) this.#effectiveTypes.clear()
      this.#effectiveTypes.set(key, type)
    }
    return type
  }

  #withSupertypes(names: string[]): NodeTypeDefinition[] {
    // A set visits what is added to it while it is iterated, so this walks breadth first.
    const found = new Set(names)
    for (const name of found) {
      const type = this.get(name)
      for (const supertype of type.supertypes ?? []) found.add(supertype)
      if (!type.mixin) found.add('nt:base')
    }
    return Array.from(found, (name) => this.get(name))
  }
}
