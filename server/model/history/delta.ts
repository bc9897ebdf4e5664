// The difference between two plain values, as MessagePack can hold them. It is made for lists and strings
// that have changed in one place, and for the same few members of a record.
import { packText, unpackText } from '../../../shared/values/packing.ts'

/** What turns one value into another. Null leaves it as it is. */
export type Delta =
  | null
  | readonly [kind: typeof whole, value: unknown]
  | readonly [kind: typeof text, head: number, tail: number, middle: string | Uint8Array]
  | readonly [kind: typeof list, head: number, tail: number, middle: readonly Delta[]]
  | readonly [kind: typeof record, members: readonly (readonly [name: string, delta: Delta])[]]

const [whole, text, list, record] = [0, 1, 2, 3] as const

/** A string that is shorter is given whole. */
const shortLength = 64

/** The delta that gives a value, whatever it is applied to. */
export function wholeDelta(value: unknown): Delta {
  return [whole, value]
}

/** Whether a delta needs no value to be applied to. */
export function isWhole(delta: Delta): boolean {
  return delta?.[0] === whole
}

/** What turns `base` into `target`. */
export function deltaBetween(base: unknown, target: unknown): Delta {
  if (base === target) return null
  if (typeof base === 'string' && typeof target === 'string') return textDelta(base, target)
  if (Array.isArray(base) && Array.isArray(target)) return listDelta(base, target)
  if (base instanceof Uint8Array && target instanceof Uint8Array) {
    return Buffer.compare(base, target) === 0 ? null : wholeDelta(target)
  }
  return isRecord(base) && isRecord(target) ? recordDelta(base, target) : wholeDelta(target)
}

/** The value that a delta makes of the one that it was made for. */
export function applyDelta(base: unknown, delta: Delta): unknown {
  if (delta === null) return base
  if (delta[0] === whole) return delta[1]
  if (delta[0] === text && typeof base === 'string') {
    const [, head, tail, middle] = delta
    return base.slice(0, head) + unpackText(middle) + base.slice(base.length - tail)
  }
  if (delta[0] === list && Array.isArray(base)) {
    const [, head, tail, middle] = delta
    const changed = middle.map((one, at) => applyDelta(base[head + at], one))
    return base.slice(0, head).concat(changed, base.slice(base.length - tail))
  }
  if (delta[0] === record && isRecord(base)) {
    return Object.fromEntries(delta[1].map(([name, one]) => [name, applyDelta(base[name], one)]))
  }
  throw new RangeError('A difference does not fit the value that it was made for')
}

function textDelta(base: string, target: string): Delta {
  if (target.length < shortLength) return wholeDelta(target)
  const most = Math.min(base.length, target.length)
  let [head, tail] = [0, 0]
  while (head < most && base.charCodeAt(head) === target.charCodeAt(head)) head += 1
  while (tail < most - head && base.at(-1 - tail) === target.at(-1 - tail)) tail += 1
  // Half of a surrogate pair cannot be encoded.
  if (isInPair(target, head)) head -= 1
  if (isInPair(target, target.length - tail)) tail -= 1
  return [text, head, tail, packText(target.slice(head, target.length - tail))]
}

function isInPair(characters: string, offset: number): boolean {
  return (characters.codePointAt(offset - 1) ?? 0) > 0xffff
}

function listDelta(base: readonly unknown[], target: readonly unknown[]): Delta {
  const grown = target.length - base.length
  let tail = 0
  // Where members have come or gone, those behind them are found from the end.
  const most = grown === 0 ? 0 : Math.min(base.length, target.length)
  while (tail < most && deltaBetween(base.at(-1 - tail), target.at(-1 - tail)) === null) tail += 1

  const deltas = target
    .slice(0, target.length - tail)
    .map((member, at) =>
      at < base.length - tail ? deltaBetween(base[at], member) : wholeDelta(member),
    )
  const first = deltas.findIndex((delta) => delta !== null)
  if (grown === 0 && first === -1) return null
  const head = first === -1 ? deltas.length : first
  const end = grown === 0 ? deltas.findLastIndex((delta) => delta !== null) + 1 : deltas.length
  return [list, head, target.length - end, deltas.slice(head, end)]
}

function recordDelta(base: Record<string, unknown>, target: Record<string, unknown>): Delta {
  const members = Object.entries(target).map(([name, value]) => {
    const delta = Object.hasOwn(base, name) ? deltaBetween(base[name], value) : wholeDelta(value)
    return [name, delta] as const
  })
  const isSame = members.length === Object.keys(base).length && members.every(([, one]) => !one)
  return isSame ? null : [record, members]
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && value.constructor === Object
}
