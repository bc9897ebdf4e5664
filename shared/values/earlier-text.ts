// A save to a text carries the value that the session read, for a three-way merge with live
// typing. Only the part that differs from the new value is sent.
import { packText, unpackText } from './packing.ts'
import { isSecondHalf } from './utf8.ts'

/** An earlier text: the lengths of the start and end that it shares with a later one, and the rest. */
export type EarlierText = [start: number, end: number, middle: string | Uint8Array]

/** Describes `earlier` in terms of `later`. */
export function describeEarlierText(earlier: string, later: string): EarlierText {
  const shorter = Math.min(earlier.length, later.length)
  let start = 0
  while (start < shorter && earlier.charCodeAt(start) === later.charCodeAt(start)) start += 1
  if (isSecondHalf(earlier, start)) start -= 1

  let end = 0
  while (end < shorter - start && earlier.at(-end - 1) === later.at(-end - 1)) end += 1
  if (isSecondHalf(earlier, earlier.length - end)) end -= 1

  return [start, end, packText(earlier.slice(start, earlier.length - end))]
}

/** The reverse of `describeEarlierText`. */
export function restoreEarlierText([start, end, middle]: EarlierText, later: string): string {
  return later.slice(0, start) + unpackText(middle) + later.slice(later.length - end)
}
