// Every conversion goes through ProseMirror's JSON.
import { LimitExceededError } from '../errors.ts'

/** The attributes of a node or a mark. */
export type Attributes = Record<string, unknown>

/** A mark on a text. */
export interface MarkJson {
  type: string
  attrs?: Attributes
}

/** A document or one of its nodes, as Tiptap's `getJSON()` gives it. */
export interface ProseMirrorJson {
  type: string
  attrs?: Attributes
  content?: ProseMirrorJson[]
  marks?: MarkJson[]
  text?: string
}

/** How deep elements, marks and the values of attributes may nest. */
export const deepestLevel = 200

/** Throws LimitExceededError past `deepestLevel`. */
export function checkLevel(level: number): void {
  if (level > deepestLevel) {
    throw new LimitExceededError(`Rich text is nested deeper than ${deepestLevel} levels`)
  }
}

/** A node without empty members. */
export function nodeOf(
  type: string,
  attrs: Attributes = {},
  content: ProseMirrorJson[] = [],
): ProseMirrorJson {
  return { ...markOf(type, attrs), ...(content.length > 0 && { content }) }
}

/** A mark without empty members. */
export function markOf(type: string, attrs: Attributes = {}): MarkJson {
  return Object.keys(attrs).length > 0 ? { type, attrs } : { type }
}

/** A text node without empty members. */
export function textNode(text: string, marks: MarkJson[] = []): ProseMirrorJson {
  return marks.length > 0 ? { type: 'text', marks, text } : { type: 'text', text }
}

/** Whether a node is characters. An element may be called `text` too. */
export function isText(node: ProseMirrorJson): node is ProseMirrorJson & { text: string } {
  return node.type === 'text' && node.text !== undefined
}

/** All characters in and below a node, with nothing between its blocks. */
export function charactersIn(node: ProseMirrorJson): string {
  return node.text ?? node.content?.map(charactersIn).join('') ?? ''
}

/** Joins neighbouring texts that have the same marks, and drops empty ones. */
export function joinTexts(nodes: readonly ProseMirrorJson[]): ProseMirrorJson[] {
  const joined: ProseMirrorJson[] = []
  for (const node of nodes) {
    if (node.text === '') continue
    const last = joined.at(-1)
    if (last && isText(last) && isText(node) && isSame(last.marks, node.marks)) {
      joined[joined.length - 1] = textNode(last.text + node.text, last.marks)
    } else {
      joined.push(node)
    }
  }
  return joined
}

/** A text that is equal for equal values, whatever the order of their members. */
export function signatureOf(value: unknown): string {
  return JSON.stringify(value ?? null, (_name, member: unknown) => {
    if (typeof member === 'bigint') return `${member}n`
    return isObject(member) ? Object.fromEntries(sortedEntries(member)) : member
  })
}

/** Whether two values are equal, whatever the order of their members. */
export function isSame(first: unknown, second: unknown): boolean {
  return first === second || signatureOf(first) === signatureOf(second)
}

/** Whether a value is an object, and no array. */
export function isObject(value: unknown): value is Attributes {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** The members of an object, in the order of their names' code units. */
export function sortedEntries(object: Attributes): [string, unknown][] {
  return Object.entries(object).sort(([first], [second]) => (first < second ? -1 : 1))
}

/** Splits a list wherever the kind of its items changes. */
export function runsOf<T, Kind>(
  items: readonly T[],
  kindOf: (item: T) => Kind,
): { kind: Kind; items: T[] }[] {
  const runs: { kind: Kind; items: T[] }[] = []
  for (const item of items) {
    const kind = kindOf(item)
    const last = runs.at(-1)
    if (last && last.kind === kind) last.items.push(item)
    else runs.push({ kind, items: [item] })
  }
  return runs
}
