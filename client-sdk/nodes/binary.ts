import { digest as sha256 } from 'lib0/hash/sha256'
import { InvalidArgumentError } from '../../shared/errors.ts'
import { isStoredBinary, type StoredBinary } from '../../shared/values/typed-value.ts'
import { checkOptions } from '../check-argument.ts'
import { streamOf } from '../stream-of.ts'

/** Fetches a range of a stored value. */
export type Fetch = (key: string, start: number, end: number) => AsyncGenerator<Uint8Array, void>

/** Which bytes to read, and who hears how far that is. */
export interface ReadOptions {
  start?: number
  /** The first byte that is left out. */
  end?: number
  onProgress?: (bytesDone: number, bytesTotal: number) => void
}

/** The content of a Binary property. A large one stays on the server until it is read. */
export class Binary {
  /** What the server took it for, if it comes from `createBinary`. */
  readonly mimeType: string | undefined
  /** @internal */
  readonly content: Uint8Array | StoredBinary
  readonly #fetch: Fetch
  #key: string | undefined

  /** @internal */
  constructor(content: Uint8Array | StoredBinary, fetch: Fetch, mimeType?: string) {
    this.content = content
    this.mimeType = mimeType
    this.#fetch = fetch
  }

  /** The SHA-256 of the content, in hexadecimal. */
  get key(): string {
    const { content } = this
    return (this.#key ??= isStoredBinary(content) ? content.key : keyOf(content))
  }

  get size(): number {
    return isStoredBinary(this.content) ? this.content.size : this.content.length
  }

  /** Fetches only a few megabytes ahead of its reader, and goes on after a reconnect. */
  stream(options: ReadOptions = {}): ReadableStream<Uint8Array> {
    return streamOf(this.#chunks(options))
  }

  async bytes(options: ReadOptions = {}): Promise<Uint8Array> {
    const [start, end] = this.#rangeOf(options)
    const bytes = new Uint8Array(end - start)
    let filled = 0
    for await (const chunk of this.#chunks(options)) {
      bytes.set(chunk, filled)
      filled += chunk.length
    }
    return bytes
  }

  async *#chunks(options: ReadOptions): AsyncGenerator<Uint8Array, void> {
    const { content } = this
    const [start, end] = this.#rangeOf(options)
    if (start === end) return
    // The bytes in a session's cache are not the application's to change.
    const chunks = isStoredBinary(content)
      ? this.#fetch(content.key, start, end)
      : [Uint8Array.from(content.subarray(start, end))]
    let done = 0
    for await (const chunk of chunks) {
      done += chunk.length
      options.onProgress?.(done, end - start)
      yield chunk
    }
  }

  #rangeOf(options: ReadOptions): [start: number, end: number] {
    checkOptions(options, ['start', 'end', 'onProgress'], 'A read')
    const { start = 0, end = Math.max(start, this.size) } = options
    if (!Number.isInteger(start) || !Number.isInteger(end) || start < 0 || end < start) {
      throw new InvalidArgumentError(`${start} to ${end} is no range of bytes`)
    }
    return [Math.min(start, this.size), Math.min(end, this.size)]
  }
}

function keyOf(content: Uint8Array): string {
  return Array.from(sha256(content), (byte) => byte.toString(16).padStart(2, '0')).join('')
}
