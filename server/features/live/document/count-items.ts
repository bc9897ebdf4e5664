// What an update in Yjs's first encoding would cost to hold, found without decoding it. Two bytes can
// stand for an object of sixty, and seven for a shared type of six hundred.
import * as decoding from 'lib0/decoding'
import { countJsonValues } from '../../../model/limits/count-json-values.ts'

type Decoder = decoding.Decoder

/** A shared type takes the memory of several items, and a subdocument that of several types. */
const itemsPerType = 4
const itemsPerSubdocument = 16

/** Yjs reads a value by recursion, and fails long before this depth. */
const deepestValue = 100_000

const flags = { origin: 0x80, rightOrigin: 0x40, key: 0x20, kind: 0x1f }
const kinds = {
  collected: 0,
  deleted: 1,
  json: 2,
  binary: 3,
  string: 4,
  embed: 5,
  format: 6,
  type: 7,
  any: 8,
  subdocument: 9,
  skipped: 10,
}
/** XML elements and hooks. */
const namedTypes = new Set([3, 5])

/** The tags of lib0's encoding of any value, where more follows them. */
const tags = { bytes: 116, array: 117, object: 118, string: 119, integer: 125 }
const bytesByNumberTag = new Map([
  [122, 8],
  [123, 8],
  [124, 4],
])

/** The items, deleted stretches and values of an update. Of a malformed one, those before the fault. */
export function countItems(update: Uint8Array): number {
  const counter = new ItemCounter(decoding.createDecoder(update))
  try {
    counter.readUpdate()
    return counter.items
  } catch {
    // Yjs fails at the same place, and says why.
    return counter.items
  }
}

/** Some structs of one client, still encoded. Only the first section of a client says at which clock it begins. */
export interface Section {
  readonly client: number
  readonly clock: number | undefined
  readonly count: number
  readonly bytes: Uint8Array
}

const structsPerSection = 1000

/** Cuts a well-formed update's structs into sections, and returns its deletions. */
export function sectionsOf(update: Uint8Array): Generator<Section, Uint8Array> {
  return new ItemCounter(decoding.createDecoder(update)).readSections()
}

class ItemCounter {
  items = 0
  readonly #decoder: Decoder

  constructor(decoder: Decoder) {
    this.#decoder = decoder
  }

  readUpdate(): void {
    for (let clients = this.#number(); clients > 0; clients -= 1) {
      const structs = this.#number()
      this.#skipPair()
      for (let left = structs; left > 0; left -= 1) this.#readStruct()
    }
    for (let clients = this.#number(); clients > 0; clients -= 1) {
      this.#number()
      for (let stretches = this.#number(); stretches > 0; stretches -= 1) {
        this.#skipPair()
        this.items += 1
      }
    }
  }

  *readSections(): Generator<Section, Uint8Array> {
    const decoder = this.#decoder
    for (let clients = this.#number(); clients > 0; clients -= 1) {
      const [structs, client, first] = [this.#number(), this.#number(), this.#number()]
      for (let done = 0; done < structs; done += structsPerSection) {
        const [start, count] = [decoder.pos, Math.min(structsPerSection, structs - done)]
        for (let left = count; left > 0; left -= 1) this.#readStruct()
        const bytes = decoder.arr.subarray(start, decoder.pos)
        yield { client, clock: done === 0 ? first : undefined, count, bytes }
      }
    }
    return decoder.arr.subarray(decoder.pos)
  }

  #readStruct(): void {
    const info = this.#byte()
    const kind = info & flags.kind
    this.items += 1
    if (kind === kinds.collected || info === kinds.skipped) return void this.#number()

    if (info & flags.origin) this.#skipPair()
    if (info & flags.rightOrigin) this.#skipPair()
    if (!(info & (flags.origin | flags.rightOrigin))) {
      const isParentNamed = this.#number() === 1
      if (isParentNamed) this.#skipBytes()
      else this.#skipPair()
      if (info & flags.key) this.#skipBytes()
    }
    this.#readContent(kind)
  }

  #readContent(kind: number): void {
    switch (kind) {
      case kinds.deleted:
        return void this.#number()
      case kinds.binary:
      case kinds.string:
        return this.#skipBytes()
      case kinds.json:
        return this.#readJson(this.#number())
      case kinds.embed:
        return this.#readJson(1)
      case kinds.format:
        this.#skipBytes()
        return this.#readJson(1)
      case kinds.type:
        this.items += itemsPerType - 1
        if (namedTypes.has(this.#number())) this.#skipBytes()
        return
      case kinds.any:
        return this.#readValues(this.#number())
      case kinds.subdocument:
        this.items += itemsPerSubdocument - 1
        this.#skipBytes()
        return this.#readValues(1)
      default:
        throw new RangeError('There is no such content')
    }
  }

  #readJson(texts: number): void {
    for (let left = texts; left > 0; left -= 1) this.items += countJsonValues(this.#bytes())
  }

  /** Without recursion, or what is nested deeply enough would go uncounted. */
  #readValues(count: number): void {
    const open = [{ left: count, hasKeys: false }]
    for (let level = open.at(-1); level; level = open.at(-1)) {
      if (level.left-- === 0) {
        open.pop()
        continue
      }
      if (level.hasKeys) this.#skipBytes()
      const tag = this.#byte()
      this.items += 1
      if (tag === tags.array || tag === tags.object) {
        if (open.length > deepestValue) throw new RangeError('No stack is as deep')
        open.push({ left: this.#number(), hasKeys: tag === tags.object })
      } else if (tag === tags.string || tag === tags.bytes) {
        this.#skipBytes()
      } else if (tag === tags.integer) {
        decoding.readVarInt(this.#decoder)
      } else {
        this.#decoder.pos += bytesByNumberTag.get(tag) ?? 0
      }
    }
  }

  #byte(): number {
    const byte = this.#decoder.arr[this.#decoder.pos++]
    if (byte === undefined) throw new RangeError('The update is cut short')
    return byte
  }

  #number(): number {
    return decoding.readVarUint(this.#decoder)
  }

  #skipPair(): void {
    this.#number()
    this.#number()
  }

  #skipBytes(): void {
    const length = this.#number()
    this.#decoder.pos += length
  }

  #bytes(): Uint8Array {
    const length = this.#number()
    const start = this.#decoder.pos
    this.#decoder.pos += length
    return this.#decoder.arr.subarray(start, start + length)
  }
}
