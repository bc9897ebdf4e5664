// Content describes a Yjs type as a plain value, without its history. Every shared type is a map of
// entries and a sequence of parts, whatever its class makes of them, so one form serves them all.
import { LimitExceededError } from '../../../../shared/errors.ts'
import { toTagged } from '../../../../shared/values/tagged-json.ts'

/** The classes of shared types. A Yjs update does not give the class of a top-level type, which is a `root`. */
export const sharedKinds = [
  'root',
  'text',
  'xml-text',
  'array',
  'map',
  'element',
  'fragment',
  'hook',
] as const

/** See `sharedKinds`. */
export type SharedKind = (typeof sharedKinds)[number]

/** The formatting attributes in force at some place in a text. */
export type Format = ReadonlyMap<string, unknown>

interface Formatted {
  readonly format?: Format | undefined
}

/** A shared type with all that is in it. */
export interface Content extends Formatted {
  readonly kind: SharedKind
  /** Of an element or a hook. */
  readonly name?: string | undefined
  /** A map's members, or the attributes of a text or an element. */
  readonly entries: ReadonlyMap<string, Member>
  readonly parts: readonly Part[]
}

/** A value that is replaced as a whole: anything like JSON, with bytes and big integers. */
export interface Plain extends Formatted {
  readonly kind: 'value'
  readonly value: unknown
}

/** A subdocument. Its own content is no part of its parent. */
export interface Subdocument extends Formatted {
  readonly kind: 'subdocument'
  readonly guid: string
  readonly options: unknown
}

/** Characters with one format. A run is never empty, and its neighbours differ from it in format. */
export interface Run extends Formatted {
  readonly kind: 'run'
  readonly text: string
}

/** A plain value among the characters of a text, such as a picture in Quill. */
export interface Embed extends Formatted {
  readonly kind: 'embed'
  readonly value: unknown
}

/** What an entry can hold. */
export type Member = Content | Plain | Subdocument

/** What a sequence can hold. */
export type Part = Member | Run | Embed

/** The format of what has none. */
export const noFormat: Format = new Map()

/** The entries of what has none. */
export const noEntries: Content['entries'] = new Map()

/** How deep shared types, and in XML marks too, may nest. */
export const maxDepth = 200

const signatures = new WeakMap<Format, string>()

/** The content of a top-level type. */
export function rootOf(parts: readonly Part[], entries = noEntries): Content {
  return { kind: 'root', entries, parts }
}

/** Whether a part is a shared type. */
export function isContent(part: Part): part is Content {
  return 'parts' in part
}

/** Whether a part is of a sort that a text can give a format. */
export function takesFormat({ kind }: Part): boolean {
  return kind !== 'value' && kind !== 'subdocument'
}

/** Whether there is nothing in a shared type. */
export function isEmpty({ entries, parts }: Content): boolean {
  return entries.size === 0 && parts.length === 0
}

/** How many positions a part takes in its sequence. */
export function lengthOf(part: Part): number {
  return part.kind === 'run' ? part.text.length : 1
}

/** The characters of a sequence, without those of the types in it. */
export function textIn(parts: readonly Part[]): string {
  return parts.map((part) => (part.kind === 'run' ? part.text : '')).join('')
}

/** Adds a part to a sequence. A run joins the one before it, if that has its format. */
export function append(parts: Part[], part: Part): void {
  if (part.kind !== 'run') return void parts.push(part)
  const last = parts.at(-1)
  if (last?.kind === 'run' && isSameFormat(last.format, part.format)) {
    parts[parts.length - 1] = { ...last, text: last.text + part.text }
  } else if (part.text !== '') {
    parts.push(part)
  }
}

/** Whether two formats have the same attributes with the same values. */
export function isSameFormat(first = noFormat, second = noFormat): boolean {
  return (
    first === second || (first.size === second.size && signatureOf(first) === signatureOf(second))
  )
}

/** A text that is equal for equal formats. */
export function signatureOf(format = noFormat): string {
  let signature = signatures.get(format)
  if (signature === undefined) {
    const attributes = sortedByName(format).map(([name, value]) => [name, toTagged(inOrder(value))])
    signature = JSON.stringify(attributes)
    signatures.set(format, signature)
  }
  return signature
}

/** Whether two values of one formatting attribute are equal. */
export function isSameFormatValue(first: unknown, second: unknown): boolean {
  return first === second || exactJson(inOrder(first)) === exactJson(inOrder(second))
}

/** A text that is equal for equal plain values. */
export function exactJson(value: unknown): string {
  return JSON.stringify(toTagged(value))
}

/** A formatting attribute's value with its members sorted. They are a mark's attributes, whose order means nothing. */
export function inOrder(value: unknown): unknown {
  return isRecord(value) ? Object.fromEntries(sortedByName(Object.entries(value))) : value
}

/** Whether a plain value is an object with named members. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return (
    typeof value === 'object' &&
    value !== null &&
    !Array.isArray(value) &&
    !(value instanceof Uint8Array)
  )
}

/** Named things, in the order of their names' code units. */
export function sortedByName<T>(entries: Iterable<readonly [string, T]>): (readonly [string, T])[] {
  return [...entries].sort(([first], [second]) => Number(first > second) - Number(first < second))
}

/** Throws LimitExceededError past `maxDepth`. What is in a top-level type has depth 1. */
export function checkDepth(depth: number): void {
  if (depth > maxDepth)
    throw new LimitExceededError(`Rich text is nested deeper than ${maxDepth} levels`)
}
