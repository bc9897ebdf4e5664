import { dateInString, dateOf, dateOfCall } from '../../json/dates.ts'
import {
  formatSyntax,
  isContainer,
  type JsonContainer,
  type JsonSyntax,
} from '../../json/syntax-tree.ts'
import { propertyTypes, type PropertyType } from '../../property-types.ts'
import { formatScalar } from '../../values/convert.ts'
import type { InlineScalar } from '../../values/typed-value.ts'
import type { RawProperty } from '../raw-node.ts'
import { typeKeys } from './keys.ts'

/** The content of a property as JSON states it. */
export type JsonContent = Pick<RawProperty, 'type' | 'isList' | 'values'>

const typesByKey = new Map<string, PropertyType>([
  ...propertyTypes.map((type): [string, PropertyType] => [typeKeys[type], type]),
  ['$uuid', 'String'],
])

/** Whether the value is an object that stands for a node, and not for a typed value. */
export function isNodeObject(syntax: JsonSyntax): syntax is JsonContainer {
  return isContainer(syntax) && syntax.kind === 'object' && typedContent(syntax) === undefined
}

/** The property that a value gives. An array that no list can hold is kept as its JSON text. */
export function contentOf(syntax: JsonSyntax, dates: boolean): JsonContent {
  const content =
    isContainer(syntax) && syntax.kind === 'array'
      ? (listContent(syntax, dates) ?? listContent(syntax, false))
      : itemContent(syntax, dates)
  return content ?? single('String', formatSyntax(syntax))
}

function itemContent(syntax: JsonSyntax, dates: boolean): JsonContent | undefined {
  if (typeof syntax === 'string') {
    const date = dates ? dateInString(syntax) : undefined
    return date === undefined ? single('String', syntax) : single('Date', date)
  }
  if (typeof syntax === 'boolean') return single('Boolean', syntax)
  if (typeof syntax === 'number') {
    const isLong = Number.isSafeInteger(syntax) && !Object.is(syntax, -0)
    return single(isLong ? 'Long' : 'Double', syntax)
  }
  if (typeof syntax === 'bigint') {
    return single(BigInt.asIntN(64, syntax) === syntax ? 'Long' : 'Decimal', syntax)
  }
  if (syntax?.kind === 'call') {
    const date = dateOfCall(syntax)
    return date === undefined ? single('String', formatSyntax(syntax)) : single('Date', date)
  }
  return syntax?.kind === 'object' ? typedContent(syntax) : undefined
}

function listContent({ members }: JsonContainer, dates: boolean): JsonContent | undefined {
  const types = new Set<PropertyType | undefined>()
  const values: InlineScalar[] = []
  for (const { value } of members) {
    const item = itemContent(value, dates)
    if (!item || item.isList) return undefined
    types.add(item.type)
    values.push(...item.values)
  }
  if (types.size <= 1) return { type: [...types][0], isList: true, values }

  const areNumbers = values.every((value) => typeof value === 'number' || typeof value === 'bigint')
  if (!areNumbers) return undefined
  const fitDoubles = values.every((value) => typeof value === 'number')
  return { type: fitDoubles ? 'Double' : 'Decimal', isList: true, values }
}

/** The content of an object such as `{ "$date": ... }`, whose one value is a scalar or a list. */
function typedContent({ members }: JsonContainer): JsonContent | undefined {
  const only = members.length === 1 ? members[0] : undefined
  const type = only && typesByKey.get(only.key)
  if (!only || !type) return undefined

  const list = isContainer(only.value) && only.value.kind === 'array' ? only.value : undefined
  const values: InlineScalar[] = []
  for (const { value } of list?.members ?? members) {
    if (value === null || isContainer(value)) return undefined
    values.push((type === 'Date' ? dateOf(value) : undefined) ?? formatScalar(value))
  }
  return { type, isList: list !== undefined, values }
}

function single(type: PropertyType, value: InlineScalar): JsonContent {
  return { type, isList: false, values: [value] }
}
