import { toHexString } from 'lib0/buffer'
import { digest } from 'lib0/hash/sha256'

/** The content of a Binary property. */
export class Binary {
  /** @internal */
  readonly content: Uint8Array
  #key: string | undefined

  /** @internal */
  constructor(content: Uint8Array) {
    this.content = content
  }

  /** The SHA-256 of the content, in hexadecimal. */
  get key(): string {
    return (this.#key ??= toHexString(digest(this.content)))
  }

  get size(): number {
    return this.content.length
  }

  stream(): ReadableStream<Uint8Array> {
    return new Blob([Uint8Array.from(this.content)]).stream()
  }

  bytes(): Promise<Uint8Array> {
    return Promise.resolve(Uint8Array.from(this.content))
  }
}
