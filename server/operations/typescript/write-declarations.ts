import {
  residual,
  type NodeTypeDefinition,
  type PropertyDefinition,
} from '../../../shared/node-types/definitions.ts'
import type { EffectiveType } from '../../../shared/node-types/effective-type.ts'
import { initialProperties } from '../../../shared/node-types/initial-values.ts'
import type { Schema } from '../../../shared/node-types/schema.ts'
import { quote, valueTypesOf } from './value-types.ts'

const anyCreation = { identifier: '', userId: '', date: new Date(0) }

/**
 * A TypeScript module that tells the SDK's entry of a schema's node types. The same types give the
 * same text, in whatever order they were registered.
 */
export function writeDeclarations(schema: Schema, entry = 'coppice/client'): string {
  const definitions = schema.definitions.nodeTypes.toSorted(byName)
  const types = definitions.map(({ name }) => schema.effective(name))
  const members = definitions.flatMap((definition) => {
    const family = types.filter((type) => type.includes(definition.name))
    return declareType(definition, schema.effective(definition.name), family)
  })
  const lines = [
    '// Written by `coppice types generate`. Run it again instead of editing this file.',
    `import type { Binary, Node, Value } from ${quote(entry)}`,
    '',
    ...block(`declare module ${quote(entry)}`, block('interface GeneratedTypes', members)),
  ]
  return `${lines.join('\n')}\n`
}

/** `family` is the type with its subtypes, any of which a node of the type may really be. */
function declareType(
  { name, mixin, abstract }: NodeTypeDefinition,
  type: EffectiveType,
  family: EffectiveType[],
): string[] {
  const names = new Set(type.properties.toSorted(byName).map((property) => property.name))
  if (type.propertyDefinitions(residual).length > 0) names.add(residual)
  const initial = initialProperties(type, anyCreation)
  const properties = Array.from(names, (property) => {
    const fields = fieldsOf(property, type, family, { isAutoCreated: initial.has(property) })
    return `${quote(property)}: { ${fields.join('; ')} }`
  })
  const kind = abstract ? 'abstract' : mixin ? 'mixin' : 'primary'
  return block(`${quote(name)}:`, [
    `kind: ${quote(kind)}`,
    `is: ${union(Array.from(type.names, quote))}`,
    ...block('properties:', properties),
  ])
}

function fieldsOf(
  name: string,
  type: EffectiveType,
  family: EffectiveType[],
  { isAutoCreated }: { isAutoCreated: boolean },
): string[] {
  const isMandatory = type.propertyDefinitions(name).some(({ mandatory }) => mandatory)
  // A subtype may define the property anew, with values that this type would not allow.
  const readable = [type, ...family].flatMap((member) => definitionsInForce(member, name))
  const got = readable.flatMap((definition) => valueTypesOf(definition).get)
  const fields = [`get: ${union(isMandatory ? got : [...got, 'undefined'])}`]
  if (type.isProtected(name)) return fields

  const taken = definitionsInForce(type, name).flatMap((definition) => valueTypesOf(definition).set)
  fields.push(`set: ${union(isMandatory ? taken : [...taken, 'null'])}`)
  if (isMandatory && !isAutoCreated) fields.push('required: true')
  return fields
}

/** Of the definitions that take the same kind of value, only the most specific counts. */
function definitionsInForce(type: EffectiveType, name: string): PropertyDefinition[] {
  const byKind = new Map<string, PropertyDefinition>()
  for (const definition of type.propertyDefinitions(name)) {
    const kind = `${definition.requiredType ?? 'String'} ${definition.multiple ?? false}`
    if (!byKind.has(kind)) byKind.set(kind, definition)
  }
  return [...byKind.values()]
}

function union(members: string[]): string {
  return [...new Set(members)].join(' | ')
}

function block(head: string, lines: string[]): string[] {
  if (lines.length === 0) return [`${head} {}`]
  return [`${head} {`, ...lines.map((line) => `  ${line}`), '}']
}

function byName(left: { name: string }, right: { name: string }): number {
  return Number(left.name > right.name) - Number(left.name < right.name)
}
