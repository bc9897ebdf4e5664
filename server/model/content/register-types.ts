import { isDeepStrictEqual } from 'node:util'
import { parseCnd } from '../../../shared/cnd/parse-cnd.ts'
import {
  ConstraintViolationError,
  InvalidNodeTypeDefinitionError,
  NamespaceError,
  NodeTypeExistsError,
  NoSuchNodeTypeError,
} from '../../../shared/errors.ts'
import { prefixOf } from '../../../shared/names.ts'
import { splitExpandedName, withPrefix } from '../../../shared/namespaces.ts'
import {
  residual,
  type NodeTypeDefinition,
  type NodeTypeSet,
} from '../../../shared/node-types/definitions.ts'
import { renameInType } from '../../../shared/node-types/rename.ts'
import type { Schema } from '../../../shared/node-types/schema.ts'
import { nodeTypeDefinition } from '../../../shared/protocol/node-types.ts'
import { decodeText } from '../../../shared/text/decode.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import { builtInTypes } from '../node-types/built-in-types.ts'
import { checkBooleanDefaults, checkDefinition } from '../node-types/check-definition.ts'
import { registerNamespaces } from '../node-types/namespaces.ts'
import { registeredTypes, schemaOf, storeRegistered } from '../node-types/stored-schema.ts'
import { nodesNaming } from '../node-types/type-index.ts'
import { checkContent } from './check-content.ts'

/** Node types as a user gives them: CND text, the bytes of a CND file, definitions, or a parsed file. */
export type TypeSource = string | Uint8Array | NodeTypeDefinition[] | NodeTypeSet

/**
 * Registers namespaces and node types, all or none. Registering a type again exactly as it is
 * changes nothing, so an application can do so at every start.
 */
export async function registerTypes(
  state: Overlay,
  source: TypeSource,
  { allowUpdate }: { allowUpdate: boolean },
): Promise<void> {
  const former = schemaOf(state)
  const given = adoptNamespaces(state, setOf(source))
  const changed = changedTypes(given, former, allowUpdate)
  if (changed.size === 0) return

  const kept = registeredTypes(state).nodeTypes.filter(({ name }) => !changed.has(name))
  storeRegistered(state, { nodeTypes: [...kept, ...changed.values()] })
  const schema = schemaOf(state)
  const types = [...changed.values()]
  for (const name of types.flatMap(namesDeclaredBy)) schema.checkName(name)
  const missing = new Set(types.flatMap(typesNamedBy).filter((name) => !schema.find(name)))
  if (missing.size > 0) {
    throw new NoSuchNodeTypeError(`These node types are not registered: ${[...missing].join(', ')}`)
  }

  for (const type of types) checkBooleanDefaults(type)
  const updated = [...changed.keys()].filter((name) => former.find(name))
  for (const type of updated.length > 0 ? [...types, ...kept] : types) checkDefinition(type, schema)
  await checkContent(state, former, updated)
}

/** Unregisters types that no node has and that no other type names, all or none. */
export async function unregisterTypes(state: Overlay, names: string[]): Promise<void> {
  const kept = registeredTypes(state).nodeTypes.filter(({ name }) => !names.includes(name))
  for (const name of names) {
    const refusal = (reason: string, path?: string): Error =>
      new ConstraintViolationError(`${name} cannot be unregistered: ${reason}`, { path })
    schemaOf(state).get(name)
    if (isBuiltIn(name)) throw refusal('it is built in')
    const dependent = kept.find((type) => typesNamedBy(type).includes(name))
    if (dependent) throw refusal(`the node type ${dependent.name} builds on it`)
    for await (const { tree, node } of nodesNaming(state, name)) {
      const path = tree.pathOf(node)
      throw refusal(`${path} in the workspace ${tree.workspace} is of that type`, path)
    }
  }
  if (names.length > 0) storeRegistered(state, { nodeTypes: kept })
}

function setOf(source: TypeSource): NodeTypeSet {
  if (Array.isArray(source)) return { namespaces: {}, nodeTypes: source }
  if (typeof source !== 'string' && !(source instanceof Uint8Array)) return source
  return parseCnd(decodeText(source, { statedIn: 'register(parseCnd(bytes, { encoding }))' }))
}

/** Registers the new namespaces, and puts the names of the others into the registry's prefixes. */
function adoptNamespaces(state: Overlay, given: NodeTypeSet): NodeTypeDefinition[] {
  for (const [prefix, uri] of Object.entries(given.namespaces)) {
    if (schemaOf(state).prefixFor(uri) === undefined) registerNamespaces(state, { [prefix]: uri })
  }
  return inPrefixesOf(schemaOf(state), given)
}

/** The types of a set with their defaults filled in, and their names in a schema's prefixes. */
export function inPrefixesOf(schema: Schema, given: NodeTypeSet): NodeTypeDefinition[] {
  const declared = new Map(Object.entries(given.namespaces))
  const rename = (name: string): string => {
    const [uri, localName] = splitExpandedName(name) ?? [declared.get(prefixOf(name)), name]
    const prefix = uri === undefined ? undefined : schema.prefixFor(uri)
    return prefix === undefined ? name : withPrefix(prefix, localName)
  }
  return given.nodeTypes.map((type) => withDefaults(renameInType(type, rename)))
}

function changedTypes(
  given: NodeTypeDefinition[],
  known: Schema,
  allowUpdate: boolean,
): Map<string, NodeTypeDefinition> {
  const names = new Set<string>()
  const changed = new Map<string, NodeTypeDefinition>()
  for (const type of given) {
    const { name } = type
    if (names.has(name)) throw new InvalidNodeTypeDefinitionError(`${name} is declared twice`)
    names.add(name)
    const existing = known.find(name)
    if (existing && isDeepStrictEqual(withDefaults(existing), type)) continue

    if (isBuiltIn(name)) {
      if (existing) throw new NodeTypeExistsError(`${name} is built in, and cannot be changed`)
      throw new NamespaceError(`The prefix of ${name} is reserved for built-in types`)
    }
    if (existing && !allowUpdate) {
      const advice = 'allowUpdate replaces it'
      throw new NodeTypeExistsError(`${name} is registered with another definition; ${advice}`)
    }
    changed.set(name, type)
  }
  return changed
}

function isBuiltIn(name: string): boolean {
  return Object.hasOwn(builtInTypes.namespaces, prefixOf(name))
}

function withDefaults(type: NodeTypeDefinition): NodeTypeDefinition {
  return nodeTypeDefinition.parse(type)
}

function namesDeclaredBy({ name, properties = [], children = [] }: NodeTypeDefinition): string[] {
  const itemNames = [...properties, ...children].map((item) => item.name)
  return [name, ...itemNames.filter((itemName) => itemName !== residual)]
}

function typesNamedBy({ supertypes = [], children = [] }: NodeTypeDefinition): string[] {
  const required = children.flatMap((child) => child.requiredPrimaryTypes ?? [])
  return [
    ...supertypes,
    ...required,
    ...children.flatMap((child) => child.defaultPrimaryType ?? []),
  ]
}
