import { StorageError } from '../../../shared/errors.ts'
import type { Key, KeyRange } from './table.ts'

/** A stored value with the parts of its key. */
export interface Entry<T> {
  readonly parts: string[]
  readonly value: T
}

/** Everything that a repository holds, at one moment. */
export interface State {
  /** Reads without waiting, so reads with no `await` between them see the same moment. */
  get<T>(key: Key<T>): T | undefined
  /** Every entry of a range, in the order of the keys but for writes that are not stored yet. */
  scan<T>(range: KeyRange<T>): AsyncIterable<Entry<T>>
}

/** A read has met the store while that was being opened anew. It can be made again shortly. */
export class StoreAway extends StorageError {
  /** How long lasting work waits before it reads again. */
  static readonly retryMs = 100

  constructor(options?: ErrorOptions) {
    super('The store is being opened anew: try again', options)
  }
}

/** A key's text and its value as it is on disk. */
export type RawEntry = [key: string, bytes: Uint8Array]

/** The same, or with undefined bytes a delete. */
export type RawWrite = [key: string, bytes: Uint8Array | undefined]

/** A state that later writes do not change. It keeps old data on disk until it is closed. */
export interface Snapshot extends State {
  /** Every key of every table, in order. It ends only once the files have shown that none was left out. */
  rawEntries(): AsyncIterable<RawEntry>
  close(): Promise<void>
}

/** The first entries of a scan. */
export async function take<T>(entries: AsyncIterable<Entry<T>>, most: number): Promise<Entry<T>[]> {
  const taken: Entry<T>[] = []
  for await (const entry of entries) {
    if (taken.push(entry) >= most) break
  }
  return taken
}

/** A put, or with an undefined value a delete. */
export interface Write<T = unknown> {
  readonly key: Key<T>
  readonly value: T | undefined
  /** The value as it is on disk, if that is known already. */
  readonly bytes?: Uint8Array | undefined
}

/** A write with its value as it is on disk. */
export interface EncodedWrite extends Write {
  readonly bytes: Uint8Array | undefined
}

/** Gives a write its bytes. */
export function encodeWrite({ key, value, bytes }: Write): EncodedWrite {
  return { key, value, bytes: bytes ?? (value === undefined ? undefined : key.table.encode(value)) }
}

/** Writes by the text of their key. */
export type Writes = ReadonlyMap<string, Write>
