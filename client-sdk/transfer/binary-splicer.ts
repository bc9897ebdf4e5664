import { toBase64 } from 'lib0/buffer'
import { concatenate } from '../../shared/codec.ts'
import type { PortableNode } from '../../shared/transfer/portable-node.ts'
import {
  isStoredBinary,
  type Scalar,
  type StoredBinary,
  type TypedValue,
} from '../../shared/values/typed-value.ts'
import type { Fetch } from '../nodes/binary.ts'

/** Six bytes that number a value. With the fifteen of the mark, their base64 has no padding. */
const numberLength = { bytes: 6, base64: 8 }

/**
 * Lets stored binaries of any size into an export. Writers get a few random bytes in the place of
 * each, and where the base64 of those turns up in their text, that of the content is streamed instead.
 */
export class BinarySplicer {
  readonly #fetch: Fetch
  readonly #mark = crypto.getRandomValues(new Uint8Array(15))
  readonly #waiting = new Map<string, StoredBinary>()
  #count = 0

  constructor(fetch: Fetch) {
    this.#fetch = fetch
  }

  withStandIns(node: PortableNode): PortableNode {
    let properties: Map<string, TypedValue> | undefined
    for (const [name, { type, value }] of node.properties) {
      if (type !== 'Binary') continue
      const standIn = (scalar: Scalar): Scalar =>
        isStoredBinary(scalar) ? this.#standInFor(scalar) : scalar
      properties ??= new Map(node.properties)
      properties.set(name, {
        type,
        value: Array.isArray(value) ? value.map(standIn) : standIn(value),
      })
    }
    return properties ? { ...node, properties } : node
  }

  async *splice(text: string): AsyncGenerator<string> {
    const [first = '', ...parts] =
      this.#waiting.size > 0 ? text.split(toBase64(this.#mark)) : [text]
    yield first
    for (const part of parts) {
      const number = part.slice(0, numberLength.base64)
      const binary = this.#waiting.get(number)
      this.#waiting.delete(number)
      if (binary) yield* this.#base64Of(binary)
      yield part.slice(numberLength.base64)
    }
  }

  #standInFor(binary: StoredBinary): Uint8Array {
    const number = new Uint8Array(numberLength.bytes)
    new DataView(number.buffer).setUint32(0, this.#count++)
    this.#waiting.set(toBase64(number), binary)
    return concatenate([this.#mark, number])
  }

  async *#base64Of({ key, size }: StoredBinary): AsyncGenerator<string> {
    let rest: Uint8Array = new Uint8Array()
    for await (const chunk of this.#fetch(key, 0, size)) {
      const bytes = concatenate([rest, chunk])
      const whole = bytes.length - (bytes.length % 3)
      rest = bytes.slice(whole)
      yield toBase64(bytes.subarray(0, whole))
    }
    yield toBase64(rest)
  }
}
