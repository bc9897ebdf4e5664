import { isDeepStrictEqual } from 'node:util'
import { parseCnd } from '../../shared/cnd/parse-cnd.ts'
import {
  InvalidNodeTypeDefinitionError,
  NamespaceError,
  NodeTypeExistsError,
  NoSuchNodeTypeError,
} from '../../shared/errors.ts'
import { isPrefix, prefixOf } from '../../shared/names.ts'
import { residual, type NodeTypeDefinition } from '../../shared/node-types/definitions.ts'
import type { Schema } from '../../shared/node-types/schema.ts'
import { nodeTypeDefinition } from '../../shared/protocol/node-types.ts'
import type { Commit } from '../commit/commit.ts'
import { builtInTypes } from './built-in-types.ts'
import { checkDefinition } from './check-definition.ts'
import { registeredTypes, registeredTypesKey, schemaOf } from './stored-schema.ts'

/**
 * Registers namespaces and node types, all or none. Registering a type again exactly as it is
 * changes nothing, so an application can do so at every start.
 */
export function registerTypes(
  commit: Commit,
  source: string | Uint8Array | NodeTypeDefinition[],
): void {
  const given = Array.isArray(source) ? { namespaces: {}, nodeTypes: source } : parseCnd(source)
  const known = schemaOf(commit.state)
  const namespaces = newNamespaces(given.namespaces, known)
  const nodeTypes = newTypes(given.nodeTypes, known)
  if (namespaces.length === 0 && nodeTypes.length === 0) return

  const registered = registeredTypes(commit.state)
  commit.state.put(registeredTypesKey, {
    version: registered.version + 1,
    namespaces: { ...registered.namespaces, ...Object.fromEntries(namespaces) },
    nodeTypes: [...registered.nodeTypes, ...nodeTypes],
  })

  const schema = schemaOf(commit.state)
  for (const name of nodeTypes.flatMap(namesDeclaredBy)) schema.checkName(name)
  const missing = new Set(nodeTypes.flatMap(typesNamedBy).filter((name) => !schema.find(name)))
  if (missing.size > 0) {
    throw new NoSuchNodeTypeError(`These node types are not registered: ${[...missing].join(', ')}`)
  }
  for (const type of nodeTypes) checkDefinition(type, schema)
}

function newNamespaces(given: Record<string, string>, known: Schema): [string, string][] {
  const uris = new Map(Object.entries(known.definitions.namespaces))
  const added: [string, string][] = []
  for (const [prefix, uri] of Object.entries(given)) {
    if (uris.get(prefix) === uri || (prefix === '' && uri === '')) continue
    const taken = [...uris].find(([otherPrefix, other]) => otherPrefix === prefix || other === uri)
    if (taken) {
      const clash = `"${taken[0]}" is registered for ${taken[1]}`
      throw new NamespaceError(`The prefix "${prefix}" cannot stand for ${uri}: ${clash}`)
    }
    if (!isPrefix(prefix) || /^xml|^__proto__$/i.test(prefix) || uri === '') {
      throw new NamespaceError(`The prefix "${prefix}" cannot be registered for "${uri}"`)
    }
    uris.set(prefix, uri)
    added.push([prefix, uri])
  }
  return added
}

function newTypes(given: NodeTypeDefinition[], known: Schema): NodeTypeDefinition[] {
  const names = new Set<string>()
  const added: NodeTypeDefinition[] = []
  for (const type of given.map(withDefaults)) {
    if (names.has(type.name)) {
      throw new InvalidNodeTypeDefinitionError(`${type.name} is declared twice`)
    }
    names.add(type.name)
    const existing = known.find(type.name)
    if (!existing && Object.hasOwn(builtInTypes.namespaces, prefixOf(type.name))) {
      throw new NamespaceError(`The prefix of ${type.name} is reserved for built-in types`)
    }
    if (!existing) added.push(type)
    else if (!isDeepStrictEqual(withDefaults(existing), type)) {
      throw new NodeTypeExistsError(`${type.name} is registered already, with another definition`)
    }
  }
  return added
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
