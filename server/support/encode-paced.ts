import { concatenate, encode } from '../../shared/codec.ts'
import { pace } from './pace.ts'

const itemsPerStep = 500

/** MessagePack's marks for a list and for a map whose length follows in 32 bits. */
const array32 = 0xdd
const map32 = 0xdf

/**
 * Like `encode`, with pauses, for a value that has long lists of small items. All around those lists is
 * taken apart value by value, and so should be little. The value must not be changed meanwhile.
 */
export async function encodePaced(whole: unknown): Promise<Uint8Array> {
  const parts: Uint8Array[] = []
  const add = async (value: unknown): Promise<void> => {
    if (Array.isArray(value)) {
      parts.push(header(array32, value.length))
      if (value.length > itemsPerStep) return addItems(value)
      for (const item of value) await add(item)
    } else if (isPlainObject(value)) {
      const entries = Object.entries(value)
      parts.push(header(map32, entries.length))
      for (const item of entries.flat()) await add(item)
    } else {
      parts.push(encode(value))
    }
  }
  const addItems = async (items: unknown[]): Promise<void> => {
    for (let start = 0; start < items.length; start += itemsPerStep) {
      parts.push(concatenate(items.slice(start, start + itemsPerStep).map(encode)))
      await pace()
    }
  }
  await add(whole)
  return Buffer.concat(parts)
}

function isPlainObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value?.constructor === Object
}

function header(mark: number, length: number): Uint8Array {
  const bytes = Buffer.of(mark, 0, 0, 0, 0)
  bytes.writeUInt32BE(length, 1)
  return bytes
}
