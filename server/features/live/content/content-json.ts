// Content as it is stored and exported: tagged JSON, with more tags for what is no plain value.
// Equal content gives equal text. docs/documents.md describes the format, which is a stored one.
import { ValueFormatError } from '../../../../shared/errors.ts'
import {
  fromTagged,
  isJsonObject,
  toTagged,
  type Json,
  type JsonObject,
} from '../../../../shared/values/tagged-json.ts'
import {
  append,
  checkDepth,
  inOrder,
  isContent,
  isRecord,
  sharedKinds,
  sortedByName,
  type Content,
  type Format,
  type Member,
  type Part,
  type SharedKind,
} from './content.ts'

/** The text of any part. */
export function stringifyPart(part: Part): string {
  return JSON.stringify(toJson(part))
}

/** Reads what `stringifyPart` has written. Throws ValueFormatError for anything else. */
export function parsePart(text: string): Part {
  return fromJson(parseJson(text), 1)
}

/** Like `parsePart`, for what an entry can hold. */
export function parseMember(text: string): Member {
  return memberFrom(parseJson(text), 1)
}

/** Like `parsePart`, for a top-level type. */
export function parseRoot(text: string): Content {
  const json = parseJson(text)
  if (!isJsonObject(json) || json.$ !== 'root') throw malformed('a top-level type', json)
  return contentFrom(json, 'root', 0)
}

function toJson(part: Part): Json {
  if (part.kind === 'value') return toTagged(part.value)
  if (part.kind === 'subdocument')
    return { $: part.kind, guid: part.guid, options: toTagged(part.options) }

  const json: JsonObject = { $: part.kind }
  if (part.kind === 'run') json.text = part.text
  else if (part.kind === 'embed') json.value = toTagged(part.value)
  else addInside(json, part)
  if (part.format?.size) json.format = objectOf(part.format, (value) => toTagged(inOrder(value)))
  return json
}

function addInside(json: JsonObject, { name, entries, parts }: Content): void {
  if (name !== undefined) json.name = name
  if (entries.size > 0) json.entries = objectOf(entries, toJson)
  if (parts.length > 0) json.parts = parts.map(toJson)
}

function objectOf<T>(members: ReadonlyMap<string, T>, convert: (member: T) => Json): JsonObject {
  return Object.fromEntries(sortedByName(members).map(([key, member]) => [key, convert(member)]))
}

function fromJson(json: Json, depth: number): Part {
  if (!isJsonObject(json)) return { kind: 'value', value: fromTagged(json) }
  const { $: tag, text, value, guid, options = {} } = json
  if (tag === 'run' && typeof text === 'string') {
    return { kind: tag, text: text.toWellFormed(), format: formatFrom(json) }
  }
  if (tag === 'embed' && value !== undefined) {
    return { kind: tag, value: fromTagged(value), format: formatFrom(json) }
  }
  if (tag === 'subdocument' && typeof guid === 'string' && isRecord(options)) {
    return { kind: tag, guid, options: fromTagged(options) }
  }
  const kind = sharedKinds.find((one) => one === tag && one !== 'root')
  return kind ? contentFrom(json, kind, depth) : { kind: 'value', value: fromTagged(json) }
}

function contentFrom(json: JsonObject, kind: SharedKind, depth: number): Content {
  checkDepth(depth - 1)
  const { name, entries = {}, parts = [] } = json
  const isNamed = kind === 'element' || kind === 'hook'
  const hasItsName = isNamed ? typeof name === 'string' : name === undefined
  if (!hasItsName || !isJsonObject(entries) || !Array.isArray(parts))
    throw malformed('a shared type', json)

  const sequence: Part[] = []
  for (const part of parts) append(sequence, fromJson(part, depth + 1))
  return {
    kind,
    name: typeof name === 'string' ? name : undefined,
    entries: new Map(
      Object.entries(entries).map(([key, one]) => [key, memberFrom(one, depth + 1)]),
    ),
    parts: sequence,
    format: kind === 'root' ? undefined : formatFrom(json),
  }
}

function memberFrom(json: Json, depth: number): Member {
  const part = fromJson(json, depth)
  const isFormatted = isContent(part) && part.format !== undefined
  if (part.kind === 'run' || part.kind === 'embed' || isFormatted)
    throw malformed("an entry's value", json)
  return part
}

function formatFrom({ format = {} }: JsonObject): Format | undefined {
  if (!isJsonObject(format)) throw malformed('a format', format)
  const attributes = Object.entries(format)
    .map(([name, value]): [string, unknown] => [name, fromTagged(value)])
    .filter(([, value]) => value !== null && value !== undefined)
  return attributes.length > 0 ? new Map(attributes) : undefined
}

function parseJson(text: string): Json {
  try {
    const json: Json = JSON.parse(text)
    return json
  } catch (cause) {
    throw new ValueFormatError(`${JSON.stringify(text.slice(0, 40))} is no JSON`, { cause })
  }
}

function malformed(what: string, json: Json): ValueFormatError {
  const shown = isJsonObject(json)
    ? `An object with the tag ${JSON.stringify(json.$)}`
    : typeof json
  return new ValueFormatError(`${shown.slice(0, 80)} is not ${what}`)
}
