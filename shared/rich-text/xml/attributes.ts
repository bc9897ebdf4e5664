// An attribute's text is its string, or the JSON of any other value. Where that alone would be
// read wrongly, `coppice:types` says what the attribute is.
import { ValueFormatError } from '../../errors.ts'
import { deepestLevel } from '../json.ts'
import {
  escapeAttributeValue,
  escapeJson,
  escapeName,
  replaceForbidden,
  unescapeName,
} from './escapes.ts'
import { reservedNames, stringAttributes, typesAttribute } from './names.ts'

/** How attributes are held in memory. The server's may be shared types as well as plain values. */
export interface AttributeCodec<T> {
  fromPlain(value: unknown): T
  /** Undefined if it is no plain value. */
  toPlain(attribute: T): { value: unknown } | undefined
  fromTaggedJson(text: string): T
  toTaggedJson(attribute: T): string
}

/** An attribute as it is written. A null or undefined one has no text. */
interface Written {
  readonly text?: string
  readonly type?: 'string' | 'json' | 'null' | 'undefined'
}

const jsonStart = /^(?:[-\d[{]|true$|false$)/

/** The attributes of a tag in the order given, each after a space. */
export function encodeAttributes<T>(
  attributes: Iterable<readonly [string, T]>,
  codec: AttributeCodec<T>,
): string {
  let written = ''
  const types: string[] = []
  for (const [name, attribute] of attributes) {
    const { text, type } = toWritten(name, attribute, codec)
    const escaped = escapeName(name)
    if (text !== undefined) written += ` ${escaped}="${escapeAttributeValue(text)}"`
    if (type) types.push(`${escaped}=${type}`)
  }
  return types.length > 0 ? `${written} ${typesAttribute}="${types.join(' ')}"` : written
}

/** The values of a tag's attributes, but for the reserved ones. Throws ValueFormatError if their types are wrong. */
export function decodeAttributes<T>(
  texts: Readonly<Record<string, string>>,
  codec: AttributeCodec<T>,
): Map<string, T> {
  const types = typesIn(texts[typesAttribute] ?? '')
  const attributes = new Map<string, T>()
  for (const [name, type] of types) {
    if (type === 'null') attributes.set(name, codec.fromPlain(null))
    if (type === 'undefined') attributes.set(name, codec.fromPlain(undefined))
  }
  for (const [escaped, text] of Object.entries(texts)) {
    if (reservedNames.has(escaped)) continue
    const name = unescapeName(escaped)
    const type = types.get(name)
    const value = type === 'string' ? text : plainReading(name, text)
    attributes.set(name, type === 'json' ? codec.fromTaggedJson(text) : codec.fromPlain(value))
  }
  return attributes
}

function toWritten<T>(name: string, attribute: T, codec: AttributeCodec<T>): Written {
  const json = (): string => escapeJson(codec.toTaggedJson(attribute))
  const plain = codec.toPlain(attribute)
  if (!plain) return { text: json(), type: 'json' }
  const { value } = plain
  if (value === null) return { type: 'null' }
  if (value === undefined) return { type: 'undefined' }
  if (typeof value === 'string') {
    if (replaceForbidden(value) !== value) return { text: json(), type: 'json' }
    return plainReading(name, value) === value ? { text: value } : { text: value, type: 'string' }
  }
  const text = json()
  const isPlain = !text.includes('{"$":') && plainReading(name, text) !== text
  return isPlain ? { text } : { text, type: 'json' }
}

function typesIn(list: string): Map<string, string> {
  const types = new Map<string, string>()
  for (const item of list.match(/\S+/g) ?? []) {
    const [, name, type] = /^([^=]+)=(string|json|null|undefined)$/.exec(item) ?? []
    if (name === undefined || type === undefined) {
      throw new ValueFormatError(
        `${typesAttribute} lists "${item.slice(0, 40)}", which is not a name with =string, =json, =null or =undefined`,
      )
    }
    types.set(unescapeName(name), type)
  }
  return types
}

/** The number, boolean, array or object whose canonical JSON is `text`; otherwise `text` itself. */
function plainReading(name: string, text: string): unknown {
  if (!jsonStart.test(text) || stringAttributes.has(name)) return text
  try {
    const value: unknown = JSON.parse(text)
    return survivesYjs(value, 1) && JSON.stringify(value) === text ? value : text
  } catch {
    return text
  }
}

// Yjs encodes values recursively, as UTF-8, tells their type by `constructor`, and decodes by
// assignment, which loses `__proto__`.
function survivesYjs(value: unknown, depth: number): boolean {
  if (typeof value === 'string') return value.isWellFormed()
  if (typeof value !== 'object' || value === null) return true
  if (depth > deepestLevel) return false
  if (Array.isArray(value)) return value.every((part) => survivesYjs(part, depth + 1))
  return Object.entries(value).every(
    ([key, part]) =>
      key !== 'constructor' &&
      key !== '__proto__' &&
      key.isWellFormed() &&
      survivesYjs(part, depth + 1),
  )
}
