/** Characters that readers of text tend to get wrong. */
const awkward = Array.from('\0\t\n\r "\'\\%\u00a0\u0301\u2028\ufeff\uffffİß🌳\ud800').concat(
  '__proto__',
)

/** Damages a text in a few places. `tokens` are pieces of its language. */
export function mutateText(random, text, tokens) {
  for (let edits = 1 + random.below(3); edits > 0; edits -= 1) {
    const start = random.below(text.length + 1)
    const end = start + (random.chance(0.5) ? 0 : random.below(8))
    const other = random.below(text.length)
    const inserted = random.pick([
      '',
      random.pick(awkward),
      random.pick(tokens),
      random.pick(tokens),
      text.slice(other, other + random.below(30)),
    ])
    text = text.slice(0, start) + inserted + text.slice(end)
  }
  return text
}

/** Repeats a token or two until a text has about this length, to overflow a stack or stall a scan. */
export function inflateText(random, text, tokens, length) {
  const at = random.below(text.length + 1)
  const piece = random.pick(tokens) + (random.chance(0.5) ? '' : random.pick(tokens))
  return text.slice(0, at) + piece.repeat(length / piece.length) + text.slice(at)
}

/** Damages bytes in a few places, often with those that start a long length or a container. */
export function mutateBytes(random, original) {
  const bytes = [...original]
  for (let edits = 1 + random.below(3); edits > 0; edits -= 1) {
    const marked = random.pick([0, 1, 0x7f, 0x80, 0x91, 0xc1, 0xc7, 0xd4, 0xd6, 0xdd, 0xdf, 0xff])
    const byte = random.chance(0.5) ? marked : random.below(256)
    const inserted = Array(random.pick([0, 1, 1, 1, 4, 9])).fill(byte)
    bytes.splice(random.below(bytes.length + 1), random.pick([0, 1, 1, 1, 3]), ...inserted)
  }
  return Uint8Array.from(bytes)
}

/** Puts one of `oddities` in place of some part of a value, or takes a field out. */
export function mutateValue(random, value, oddities) {
  const keys =
    typeof value === 'object' && value && !ArrayBuffer.isView(value) && Object.keys(value)
  if (!keys?.length || random.chance(0.1)) return random.pick(oddities)
  const copy = Array.isArray(value) ? [...value] : { ...value }
  const key = random.pick(keys)
  if (random.chance(0.1)) delete copy[key]
  else copy[key] = mutateValue(random, value[key], oddities)
  return copy
}

/** A value in so many lists, or in what `wrap` makes. */
export function nested(depth, wrap = (inner) => [inner]) {
  let value = 1
  for (let level = 0; level < depth; level += 1) value = wrap(value)
  return value
}
