import { decode, encode } from '../../../shared/codec.ts'
import { StorageError } from '../../../shared/errors.ts'
import { keySpaces, separator, type KeySpace } from './layout.ts'

/** The address of one value. */
export interface Key<T> {
  readonly table: Table<T>
  readonly text: string
}

/** All the keys of a table that start with the same parts. */
export interface KeyRange<T> {
  readonly table: Table<T>
  readonly prefix: string
  /** Leaves out the keys up to the one with this text. */
  readonly after?: string | undefined
  /** Leaves out the keys that sort before this text. */
  readonly from?: string
  /** Leaves out the keys from this text on. */
  readonly to?: string
  readonly isReversed?: boolean
}

/** How a value differs between memory and disk. */
export interface Packing<T, Packed> {
  pack(value: T): Packed
  unpack(packed: Packed, origin: Origin): T
  /** For values that have parts under other keys: how many bytes of memory those add to one. */
  linkedSize?(value: T): number
}

/** Where a value is being read, and with it the parts that it has under other keys. */
export interface Origin {
  readonly keyText: string
  readonly state: { get<T>(key: Key<T>): T | undefined }
}

interface TableOptions<T> {
  /** False for values that are written once and seldom read, so that they push nothing out. */
  cached?: boolean
  packing?: Packing<T, unknown>
}

/** A table for each letter. Where a space has several, they differ only in the types of their values. */
const tables = new Map<string, Table<unknown>>()

/** One key space and the type of its values. Values are immutable: replace them, never edit them. */
export class Table<T> {
  readonly cached: boolean
  /** Whether its values have parts under other keys. */
  readonly isLinked: boolean
  readonly #letter: string
  readonly #packing: Packing<T, unknown> | undefined

  constructor(space: KeySpace, options: TableOptions<T> = {}) {
    this.cached = options.cached ?? true
    this.#letter = keySpaces[space]
    this.#packing = options.packing
    this.isLinked = options.packing?.linkedSize !== undefined
    if (!tables.has(this.#letter)) tables.set(this.#letter, this)
  }

  at(...parts: string[]): Key<T> {
    return { table: this, text: [this.#letter, ...parts].join(separator) }
  }

  under(...parts: string[]): KeyRange<T> {
    return { table: this, prefix: this.at(...parts).text + separator }
  }

  encode(value: T): Uint8Array {
    return encode(this.pack(value))
  }

  decode(bytes: Uint8Array, origin: Origin): T {
    return this.unpack(decode(bytes), origin)
  }

  /** A value as the plain data that is encoded. */
  pack(value: T): unknown {
    return this.#packing ? this.#packing.pack(value) : value
  }

  unpack(packed: unknown, origin: Origin): T {
    return this.#packing ? this.#packing.unpack(packed, origin) : this.own(packed)
  }

  /** See `Packing`. */
  linkedSize(value: T): number {
    return this.#packing?.linkedSize?.(value) ?? 0
  }

  /** Gives its type back to a value that was kept under one of this table's keys. */
  own(value: unknown): T {
    return value as T
  }
}

/** The key that has this text. */
export function keyOfText(text: string): Key<unknown> {
  const table = tables.get(text.charAt(0))
  if (!table) throw new StorageError(`This release knows no keys of the kind ${text.charAt(0)}`)
  return { table, text }
}

/** The parts that a key was made from. */
export function partsOf(keyText: string): string[] {
  return keyText.split(separator).slice(1)
}

/** The first of those, where there are several. */
export function firstPartOf(keyText: string): string {
  const start = keyText.indexOf(separator) + 1
  return keyText.slice(start, keyText.indexOf(separator, start))
}
