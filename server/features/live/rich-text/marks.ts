import { createHash } from 'node:crypto'
import { exactJson, inOrder, type Format } from '../content/content.ts'

/** A formatting attribute as XML shows it. Two marks are the same if their signatures are. */
export interface Mark {
  readonly name: string
  /** An object of the mark's attributes, as y-prosemirror has it, or any other value. */
  readonly value: unknown
  readonly signature: string
}

// y-prosemirror gives a mark that may overlap its own kind (a comment, say) a key of its own by
// appending a hash. It strips the hash when it reads, without checking it.
const hashSuffix = /--[A-Za-z0-9+/=]{8}$/

/** A mark with its signature. */
export function createMark(name: string, value: unknown): Mark {
  return { name, value, signature: exactJson([name, inOrder(value)]) }
}

/** The mark that a formatting attribute stands for. */
export function markOf(key: string, value: unknown): Mark {
  return createMark(key.replace(hashSuffix, ''), value)
}

/** The marks of a format, in canonical order. */
export function marksOf(format: Format | undefined): Mark[] {
  return format ? sortMarks(Array.from(format, ([key, value]) => markOf(key, value))) : []
}

/** The format that has exactly these marks. One that `usualKeys` knows by its signature gets that key. */
export function formatOf(
  marks: readonly Mark[],
  usualKeys?: ReadonlyMap<string, string>,
): Format | undefined {
  const format = new Map<string, unknown>()
  for (const mark of marks) {
    // A name that itself ends like a hash would lose its ending when read.
    let key =
      usualKeys?.get(mark.signature) ??
      (hashSuffix.test(mark.name) ? hashedKey(mark, '') : mark.name)
    while (format.has(key)) key = hashedKey(mark, key)
    format.set(key, mark.value)
  }
  return format.size > 0 ? format : undefined
}

/** Puts marks in canonical order, by name and then attributes, and drops repeats. */
export function sortMarks(marks: readonly Mark[]): Mark[] {
  return marks
    .toSorted((a, b) => compare(a.name, b.name) || compare(a.signature, b.signature))
    .filter((mark, index, sorted) => mark.signature !== sorted[index - 1]?.signature)
}

/** How many marks two canonical lists begin with in common. */
export function countSharedMarks(first: readonly Mark[], second: readonly Mark[]): number {
  const difference = first.findIndex((mark, index) => mark.signature !== second[index]?.signature)
  return difference === -1 ? first.length : difference
}

function compare(first: string, second: string): number {
  return Number(first > second) - Number(first < second)
}

function hashedKey(mark: Mark, salt: string): string {
  const hash = createHash('sha256').update(salt).update(mark.signature).digest('base64')
  return `${mark.name}--${hash.slice(0, 8)}`
}
