// What a MessagePack value would cost to decode, found without decoding it. One byte can stand for an
// object of sixty, so the length says too little.

/** How deep lists and maps may nest in a message. */
export const deepestMessage = 1000

/** For how many values one counts that is decoded into an object. */
const valuesPerObject = 8

/** What a value is made of. */
export interface Measure {
  /** In bytes. */
  readonly length: number
  /** Itself, and everything in it. A map's keys count too, and maps, bytes and dates count for more. */
  readonly values: number
  readonly isTooDeep: boolean
}

/** After a first byte come `fixed` bytes, or a length in `width` bytes and that many of `unit`. */
interface Layout {
  readonly fixed: number
  readonly width: number
  readonly unit: 'byte' | 'binary' | 'extension' | 'item' | 'pair'
}

/** `undefined` and dates. Others let a decoder share, and so multiply, what it has read before. */
const extensionTypes = new Set([0, 0xff])

const layouts = Array.from({ length: 256 }, (_, first) => layoutOf(first))

/** Measures the value at `start`. Undefined if it is cut short, or is not plain MessagePack. */
export function measureMessage(bytes: Buffer, start: number): Measure | undefined {
  /** For each open list or map, how many values will be due once it has ended. */
  const open: number[] = []
  let isTooDeep = false
  let values = 0
  let at = start
  for (let due = 1; due > 0;) {
    const layout = layouts[bytes[at++] ?? 0xc1]
    if (!layout || at + layout.width > bytes.length) return undefined
    const { fixed, width, unit } = layout
    const length = width === 0 ? fixed : bytes.readUIntBE(at, width)
    at += width
    due -= 1

    const isUndefined = unit === 'extension' && bytes[at] === 0
    const isObject = unit !== 'byte' && unit !== 'item' && !isUndefined
    values += isObject ? valuesPerObject : 1

    if (unit === 'byte' || unit === 'binary') {
      at += length
    } else if (unit === 'extension') {
      if (!extensionTypes.has(bytes[at] ?? -1)) return undefined
      at += 1 + length
    } else {
      if (open.length === deepestMessage) isTooDeep = true
      else open.push(due)
      due += unit === 'pair' ? 2 * length : length
    }
    while (open.length > 0 && open[open.length - 1] === due) open.pop()
  }
  return at <= bytes.length ? { length: at - start, values, isTooDeep } : undefined
}

/** If the value at `start` is a list or a map: how many values it holds, keys included, and where they begin. */
export function containerAt(
  bytes: Buffer,
  start: number,
): { isMap: boolean; count: number; contentStart: number } | undefined {
  const layout = layouts[bytes[start] ?? 0xc1]
  if (layout?.unit !== 'item' && layout?.unit !== 'pair') return undefined
  const { fixed, width, unit } = layout
  const length = width === 0 ? fixed : bytes.readUIntBE(start + 1, width)
  const isMap = unit === 'pair'
  return { isMap, count: isMap ? 2 * length : length, contentStart: start + 1 + width }
}

function layoutOf(first: number): Layout | undefined {
  const fixed = (length: number, unit: Layout['unit']): Layout => ({
    fixed: length,
    width: 0,
    unit,
  })
  const counted = (width: number, unit: Layout['unit']): Layout => ({ fixed: 0, width, unit })

  if (first < 0x80 || first >= 0xe0) return fixed(0, 'byte') // small integers
  if (first < 0x90) return fixed(first - 0x80, 'pair')
  if (first < 0xa0) return fixed(first - 0x90, 'item')
  if (first < 0xc0) return fixed(first - 0xa0, 'byte') // short strings
  if (first === 0xc1) return undefined // never used
  if (first < 0xc4) return fixed(0, 'byte') // nil, false, true
  if (first < 0xc7) return counted(2 ** (first - 0xc4), 'binary')
  if (first < 0xca) return counted(2 ** (first - 0xc7), 'extension')
  if (first < 0xcc) return fixed(4 * 2 ** (first - 0xca), 'byte') // floats
  if (first < 0xd4) return fixed(2 ** (first % 4), 'byte') // integers
  if (first < 0xd9) return fixed(2 ** (first - 0xd4), 'extension')
  if (first < 0xdc) return counted(2 ** (first - 0xd9), 'byte') // strings
  if (first < 0xde) return counted(2 * 2 ** (first - 0xdc), 'item')
  return counted(2 * 2 ** (first - 0xde), 'pair')
}
