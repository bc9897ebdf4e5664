// A table's filter block has a Bloom filter for each stretch of the file, of the keys whose blocks start there:
//
//     filters | where each starts (4 each) | where those numbers start (4) | log2 of a stretch's length (1)
//
// A filter is its bits, and a byte that says how many of them each key sets.

const seed = 0xbc9f1d34
const multiplier = 0xc6a4a793

/** False only if the block that starts there has no entry with this key. */
export function mayHold(filters: Buffer, blockStart: number, key: Buffer): boolean {
  const starts = filters.readUInt32LE(filters.length - 5)
  const stretch = Math.floor(blockStart / 2 ** filters.readUInt8(filters.length - 1))
  const start = filters.readUInt32LE(starts + 4 * stretch)
  const end = filters.readUInt32LE(starts + 4 * stretch + 4) - 1
  const bitCount = 8 * (end - start)

  let hash = hashOf(key)
  const step = (hash >>> 17) | (hash << 15)
  for (let probes = filters.readUInt8(end); probes > 0; probes -= 1) {
    const bit = hash % bitCount
    if ((filters.readUInt8(start + (bit >>> 3)) & (1 << (bit % 8))) === 0) return false
    hash = (hash + step) >>> 0
  }
  return true
}

function hashOf(key: Buffer): number {
  const restBytes = key.length % 4
  const restStart = key.length - restBytes
  let hash = seed ^ Math.imul(key.length, multiplier)
  for (let at = 0; at < restStart; at += 4) hash = mixed(hash + key.readUInt32LE(at), 16)
  if (restBytes > 0) hash = mixed(hash + key.readUIntLE(restStart, restBytes), 24)
  return hash >>> 0
}

function mixed(sum: number, shift: number): number {
  const product = Math.imul(sum, multiplier)
  return product ^ (product >>> shift)
}
