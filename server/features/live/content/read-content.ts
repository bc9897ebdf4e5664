import * as Y from 'yjs'
import type { Root } from '../../../../shared/y-roots.ts'
import {
  append,
  checkDepth,
  noEntries,
  type Content,
  type Format,
  type Member,
  type Part,
  type SharedKind,
} from './content.ts'

/** A shared type of any class, at any depth. */
export type SharedType = Root

/** How a type is read. */
export interface Reading {
  /** Picks the items that count. By default, those that are not deleted. */
  readonly isPresent?: ((item: Y.Item) => boolean) | undefined
}

/** The content of a top-level type, whichever class it has been given. */
export function readContent(root: SharedType | undefined, reading: Reading = {}): Content {
  if (!root) return { kind: 'root', entries: noEntries, parts: [] }
  return { kind: 'root', entries: entriesOf(root, reading, 1), parts: partsOf(root, reading, 1) }
}

/** A type without its entries, or without its parts. */
export function readFrame(type: SharedType, without: 'entries' | 'parts'): Content {
  return {
    kind: type._item ? kindOf(type) : 'root',
    name: type._item ? nameOf(type) : undefined,
    entries: without === 'entries' ? noEntries : entriesOf(type, {}, 1),
    parts: without === 'parts' ? [] : partsOf(type, {}, 1),
  }
}

/** What an item of a sequence holds, with the format that is in force there. `start` and `end` pick a stretch of it. */
export function partsIn(
  { content }: Y.Item,
  format: Format | undefined,
  reading: Reading & { start?: number; end?: number },
  depth = 1,
): Part[] {
  const { start, end } = reading
  if (content instanceof Y.ContentString)
    return [{ kind: 'run', text: content.str.slice(start, end), format }]
  if (content instanceof Y.ContentEmbed) return [{ kind: 'embed', value: content.embed, format }]
  if (content instanceof Y.ContentType)
    return [readNested(content.type, format, { isPresent: reading.isPresent }, depth)]
  if (content instanceof Y.ContentDoc) return [subdocumentIn(content)]
  const values: unknown[] = content.getContent().slice(start, end)
  return values.map((value) => ({ kind: 'value', value }))
}

/** What the item of an entry holds. */
export function memberIn({ content }: Y.Item, reading: Reading = {}, depth = 1): Member {
  if (content instanceof Y.ContentType) return readNested(content.type, undefined, reading, depth)
  if (content instanceof Y.ContentDoc) return subdocumentIn(content)
  return { kind: 'value', value: content.getContent().at(-1) }
}

/** Applies an item that begins or ends a formatting attribute. */
export function applyFormat(format: Map<string, unknown>, { key, value }: Y.ContentFormat): void {
  if (value === null || value === undefined) format.delete(key)
  else format.set(key, value)
}

/** The format that is in force after such an item. */
export function formatAfter(before: Format | undefined, item: Y.ContentFormat): Format | undefined {
  const format = new Map(before)
  applyFormat(format, item)
  return format.size > 0 ? format : undefined
}

function readNested(
  type: SharedType,
  format: Format | undefined,
  reading: Reading,
  depth: number,
): Content {
  checkDepth(type instanceof Y.Text ? depth - 1 : depth)
  const entries = entriesOf(type, reading, depth + 1)
  const parts = partsOf(type, reading, depth + 1)
  return { kind: kindOf(type), name: nameOf(type), entries, parts, format }
}

function partsOf(type: SharedType, reading: Reading, depth: number): Part[] {
  const { isPresent = isAlive } = reading
  const parts: Part[] = []
  let format: Format | undefined
  for (let item = type._start; item !== null; item = item.right) {
    if (!isPresent(item)) continue
    if (item.content instanceof Y.ContentFormat) {
      format = formatAfter(format, item.content)
    } else {
      for (const part of partsIn(item, format, reading, depth)) append(parts, part)
    }
  }
  return parts
}

function entriesOf(type: SharedType, reading: Reading, depth: number): Content['entries'] {
  if (type._map.size === 0) return noEntries
  const { isPresent = isAlive } = reading
  const entries = new Map<string, Member>()
  for (const [key, item] of type._map) {
    if (isPresent(item)) entries.set(key, memberIn(item, reading, depth))
  }
  return entries
}

function subdocumentIn({ doc, opts }: Y.ContentDoc): Member {
  return { kind: 'subdocument', guid: doc.guid, options: opts }
}

/** The class of a nested type. A subclass is asked for before its base class. */
export function kindOf(type: SharedType): SharedKind {
  if (type instanceof Y.XmlText) return 'xml-text'
  if (type instanceof Y.Text) return 'text'
  if (type instanceof Y.XmlElement) return 'element'
  if (type instanceof Y.XmlFragment) return 'fragment'
  if (type instanceof Y.XmlHook) return 'hook'
  return type instanceof Y.Map ? 'map' : 'array'
}

function nameOf(type: SharedType): string | undefined {
  if (type instanceof Y.XmlElement) return type.nodeName
  return type instanceof Y.XmlHook ? type.hookName : undefined
}

function isAlive({ deleted }: Y.Item): boolean {
  return !deleted
}
