import { Packr } from 'msgpackr/pack'

// MessagePack without msgpackr's records, so that any language can read it. Buffers are copied because a decoded value
// may outlive the much larger frame that it came in.
// Structured clones are off because their pointers let a few bytes stand for a billion values.
const options = { useRecords: false, mapsAsObjects: true, structuredClone: false }
const packr = new Packr({ ...options, copyBuffers: true })
const inPlace = new Packr(options)

/** Encodes a value as MessagePack. */
export function encode(value: unknown): Uint8Array {
  return packr.pack(value)
}

/** Decodes one MessagePack value. Throws if the bytes are not exactly that. */
export function decode(bytes: Uint8Array): unknown {
  return packr.unpack(bytes)
}

/** Decodes MessagePack values that follow one another. */
export function decodeAll(bytes: Uint8Array): unknown[] {
  return decodeEach(packr, bytes)
}

/** Like `decodeAll`, but bytes in the result are views of the input. */
export function decodeAllInPlace(bytes: Uint8Array): unknown[] {
  return decodeEach(inPlace, bytes)
}

function decodeEach(decoder: Packr, bytes: Uint8Array): unknown[] {
  const values: unknown[] = []
  decoder.unpackMultiple(bytes, (value: unknown, start = 0, end = 0) => {
    // One of msgpackr's own extensions can send it back to an earlier byte, and so round for ever.
    if (end <= start) throw new RangeError('A value ends before it starts')
    values.push(value)
  })
  return values
}

/** Joins encoded values into one buffer. */
export function concatenate(parts: readonly Uint8Array[]): Uint8Array {
  if (parts.length === 1 && parts[0]) return parts[0]
  const joined = new Uint8Array(parts.reduce((size, part) => size + part.length, 0))
  let offset = 0
  for (const part of parts) {
    joined.set(part, offset)
    offset += part.length
  }
  return joined
}
