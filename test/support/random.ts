import * as prng from 'lib0/prng'

/** Seeded choices. `COPPICE_SEED` shifts every seed, to look for faults that the fixed ones miss. */
export function seeded(seed) {
  const generator = prng.create(seed + Number(process.env.COPPICE_SEED ?? 0))
  const below = (limit) => Math.floor(generator.next() * limit)
  return {
    below,
    pick: (items) => items[below(items.length)],
    chance: (odds) => generator.next() < odds,
  }
}
