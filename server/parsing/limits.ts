import * as z from 'zod'

const mebibyte = 2 ** 20
const amount = z.number().int().positive()

/** What parsing one file may cost. */
export const parserLimits = z.strictObject({
  seconds: z.number().positive().max(86_400).default(30),
  heapBytes: amount.min(16 * mebibyte).default(512 * mebibyte),
  inputBytes: amount.default(128 * mebibyte),
  /** Bounds what a file unpacks to, and the size of a sequencer's output. */
  expandedBytes: amount.default(256 * mebibyte),
  outputNodes: amount.default(100_000),
  /** Extracted text beyond this is cut. */
  textCharacters: amount.default(4_000_000),
})

/** See `parserLimits`. */
export type ParserLimits = z.output<typeof parserLimits>
