import { dateInString, dateOf, dateOfCall } from '../../json/dates.ts'
import {
  formatSyntax,
  isContainer,
  type JsonContainer,
  type JsonSyntax,
} from '../../json/syntax-tree.ts'
import { propertyTypes, type PropertyType } from '../../property-types.ts'
import { formatScalar } from '../../values/convert.ts'
import { normalizeDecimal } from '../../values/decimals.ts'
import type { InlineScalar } from '../../values/typed-value.ts'
import type { RawProperty } from '../raw-node.ts'
import { typeKeys } from './keys.ts'

/** The content of a property as JSON states it. */
export type JsonContent = Pick<RawProperty, 'type' | 'isList' | 'values' | 'digits'>

/** `toPrecision` gives no more. */
const mostDigits = 100

const typesByKey = new Map<string, PropertyType>([
  ...propertyTypes.map((type): [string, PropertyType] => [typeKeys[type], type]),
  ['$uuid', 'String'],
])

/** Whether the value is an object that stands for a node, and not for a typed value. */
export function isNodeObject(syntax: JsonSyntax): syntax is JsonContainer {
  return isContainer(syntax) && syntax.kind === 'object' && typedContent(syntax) === undefined
}

/** Whether the value is an array that neither a list nor children can stand for. */
export function isKeptAsText(syntax: JsonSyntax): boolean {
  if (!isContainer(syntax) || syntax.kind !== 'array') return false
  const areNodes = syntax.members.every(({ value }) => isNodeObject(value))
  return !areNodes && listContent(syntax, false) === undefined
}

/** The property that a value gives. An array that no list can hold is kept as its JSON text. */
export function contentOf(syntax: JsonSyntax, dates: boolean, digits?: string): JsonContent {
  const content =
    isContainer(syntax) && syntax.kind === 'array'
      ? (listContent(syntax, dates) ?? listContent(syntax, false))
      : itemContent(syntax, dates, digits)
  return content ?? single('String', formatSyntax(syntax))
}

function itemContent(syntax: JsonSyntax, dates: boolean, digits?: string): JsonContent | undefined {
  if (typeof syntax === 'string') {
    const date = dates ? dateInString(syntax) : undefined
    return date === undefined ? single('String', syntax) : single('Date', date)
  }
  if (typeof syntax === 'boolean') return single('Boolean', syntax)
  if (typeof syntax === 'number') return numberContent(syntax, digits)
  if (typeof syntax === 'bigint') {
    return single(BigInt.asIntN(64, syntax) === syntax ? 'Long' : 'Decimal', syntax)
  }
  if (syntax?.kind === 'call') {
    const date = dateOfCall(syntax)
    return date === undefined ? single('String', formatSyntax(syntax)) : single('Date', date)
  }
  return syntax?.kind === 'object' ? typedContent(syntax) : undefined
}

function numberContent(number: number, digits: string | undefined): JsonContent {
  if (digits !== undefined && !isPrintOf(number, digits)) return single('Decimal', digits)
  const isLong = Number.isSafeInteger(number) && !Object.is(number, -0)
  const content = single(isLong ? 'Long' : 'Double', number)
  return digits === undefined ? content : { ...content, digits: [digits] }
}

/** Whether the double gives back every digit, as it does for a text that was printed from one. */
function isPrintOf(number: number, text: string): boolean {
  const { digits, exponent } = normalizeDecimal(text)
  if (digits.length >= mostDigits) return false
  const rounded = number.toPrecision(digits.length || 1)
  // JavaScript rounds a tie up, and other languages may round it down.
  const tieRoundedDown = number.toPrecision(digits.length + 1).replace(/5(?=e|$)/, '0')
  return [String(number), rounded, tieRoundedDown]
    .map(normalizeDecimal)
    .some((print) => print.digits === digits && print.exponent === exponent)
}

function listContent({ members }: JsonContainer, dates: boolean): JsonContent | undefined {
  const types = new Set<PropertyType | undefined>()
  const values: InlineScalar[] = []
  for (const { value, digits } of members) {
    const item = itemContent(value, dates, digits)
    if (!item || item.isList) return undefined
    types.add(item.type)
    values.push(...item.values)
  }
  const areNumbers = members.every(
    ({ value }) => typeof value === 'number' || typeof value === 'bigint',
  )
  const digits =
    areNumbers && members.some((member) => member.digits !== undefined)
      ? members.map((member) => member.digits ?? formatSyntax(member.value))
      : undefined
  if (types.size <= 1) return { type: [...types][0], isList: true, values, digits }
  if (!areNumbers) return undefined

  const fitDoubles = values.every((value) => typeof value === 'number')
  return { type: fitDoubles ? 'Double' : 'Decimal', isList: true, values, digits }
}

/** The content of an object such as `{ "$date": ... }`, whose one value is a scalar or a list. */
function typedContent({ members }: JsonContainer): JsonContent | undefined {
  const only = members.length === 1 ? members[0] : undefined
  const type = only && typesByKey.get(only.key)
  if (!only || !type) return undefined

  const list = isContainer(only.value) && only.value.kind === 'array' ? only.value : undefined
  const values: InlineScalar[] = []
  for (const { value, digits } of list?.members ?? members) {
    if (value === null || isContainer(value)) return undefined
    const text = type === 'Decimal' || type === 'String' ? digits : undefined
    values.push((type === 'Date' ? dateOf(value) : text) ?? formatScalar(value))
  }
  return { type, isList: list !== undefined, values }
}

function single(type: PropertyType, value: InlineScalar): JsonContent {
  return { type, isList: false, values: [value] }
}
