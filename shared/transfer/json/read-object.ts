import { isContainer, type JsonContainer, type JsonMember } from '../../json/syntax-tree.ts'
import { malformed } from '../../text/position.ts'
import type { NameScope } from '../name-scope.ts'
import type { RawNode, RawProperty } from '../raw-node.ts'
import type { ReadContext } from '../read-context.ts'
import { defaultName, nameOfKey } from './keys.ts'
import { contentOf } from './read-values.ts'
import { hintFor, type ShapeHint } from './shape-hints.ts'

/** Where an object stands in its file. */
export interface Place {
  readonly depth: number
  /** Undefined for a document and in `$children`, where `$name` names the node. */
  readonly key: string | undefined
  readonly scope: NameScope
}

/** The node that an object stands for, given those of its members that are not children. The object has the others. */
export function readObject(
  object: JsonContainer,
  members: JsonMember[],
  place: Place,
  options: { context: ReadContext; dates: boolean },
): RawNode {
  const declarations = members.find(({ key }) => key === '$namespaces')
  const scope = declarations
    ? place.scope.within(readNamespaces(declarations, options.context))
    : place.scope
  const isKnownPrefix = (prefix: string): boolean => Boolean(scope.uriOf(prefix))

  let ownKey = place.key
  const properties: RawProperty[] = []
  for (const member of members) {
    const { key, value } = member
    if (value === null || member === declarations) continue
    if (key === '$name' && ownKey === undefined) {
      if (typeof value !== 'string') throw malformed('JSON', member, '"$name" takes a string')
      ownKey = value
    } else {
      const { type, isList, values, digits } = contentOf(value, options.dates, member.digits)
      const name = nameOfKey(key, isKnownPrefix)
      properties.push({ name, position: member, scope, type, isList, values, digits })
    }
  }
  if (ownKey === undefined && place.depth > 0) {
    throw malformed('JSON', object, 'a node in "$children" needs a "$name"')
  }
  const name = nameOfKey(ownKey ?? options.context.defaultName ?? defaultName, isKnownPrefix)
  const position = { line: object.line, column: object.column }
  const hints = readHints([...members, ...object.members], scope)
  return { depth: place.depth, name, position, scope, properties, hints }
}

function readHints(members: JsonMember[], scope: NameScope): RawProperty[] {
  const hints = new Map<ShapeHint, RawProperty & { values: string[] }>()
  for (const member of members) {
    const name = hintFor(member)
    if (name === undefined) continue
    const hint = hints.get(name) ?? {
      name,
      position: member,
      scope,
      type: 'Name',
      isList: true,
      values: [],
    }
    hint.values.push(nameOfKey(member.key, (prefix) => Boolean(scope.uriOf(prefix))))
    hints.set(name, hint)
  }
  return [...hints.values()]
}

function readNamespaces(member: JsonMember, context: ReadContext): Map<string, string> {
  const refusal = (): Error => malformed('JSON', member, '"$namespaces" takes URIs by prefix')
  if (!isContainer(member.value) || member.value.kind !== 'object') throw refusal()

  const declared = new Map<string, string>()
  for (const { key, value } of member.value.members) {
    if (typeof value !== 'string' || value === '') throw refusal()
    declared.set(key, value)
    context.namespaces.prefixFor(value, key)
  }
  return declared
}
