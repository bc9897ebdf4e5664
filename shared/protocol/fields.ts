// Building blocks of the request schemas.
import * as z from 'zod'
import { identifierPattern } from '../names.ts'

/** A node's identifier. */
export const identifier = z
  .string()
  .regex(identifierPattern, 'expected the identifier of a node, not a path or a name')

/** A revision, a length or a position. */
export const count = z.int().nonnegative()

/** A number that the client picks for something that the server will push messages to. */
export const channel = z.int().positive()

/** A short piece of text, such as a user's or a state's name. */
export const label = z
  .string()
  .min(1)
  .max(256)
  .refine((text) => text.isWellFormed() && !/\p{Cc}/u.test(text), 'Must be printable text')

/** Binary data. */
export const bytes = z.custom<Uint8Array>((value) => value instanceof Uint8Array, 'Expected bytes')

/** The SHA-256 of a binary's content. */
export const binaryKey = z.string().regex(/^[\da-f]{64}$/)

/** A span of time of up to a hundred years. */
export const seconds = z
  .number()
  .positive()
  .max(100 * 365 * 86_400)

/** How long the URL of a file works: up to a day. */
export const fileUrlSeconds = z.number().positive().max(86_400)

/** For parsing what a client sends. A million faulty items would give problems enough to fill the heap. */
export const untilFirstProblem: z.core.ParseContextInternal<z.core.$ZodIssue> = { abortEarly: true }

/** A list that heeds `untilFirstProblem`. By itself zod stops at a wrong type, but not at a failed check. */
export function listOf<Item extends z.ZodType>(item: Item): z.ZodArray<Item> {
  return z.array(
    item.check((payload) => {
      if (payload.issues.length > 0) payload.aborted = true
    }),
  )
}

/** Describes the problems that zod found, each with its field. */
export function describeIssues(error: z.ZodError, most = 5): string {
  return error.issues
    .slice(0, most)
    .map(({ path, message }) => (path.length > 0 ? `${path.join('.')}: ${message}` : message))
    .join('; ')
}
