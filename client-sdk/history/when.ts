import { InvalidArgumentError } from '../../shared/errors.ts'
import type { WireMoment } from '../../shared/protocol/history.ts'

/** A moment of the past. A number is a revision. */
export type When = Date | number

/** A moment as the server is told it. */
export function wireMoment(when: When): WireMoment {
  if (when instanceof Date && !Number.isNaN(when.getTime())) return { time: when.getTime() }
  if (typeof when === 'number' && Number.isSafeInteger(when) && when >= 0) return when
  const given = typeof when === 'string' ? `the string ${JSON.stringify(when)}` : String(when)
  throw new InvalidArgumentError(
    `A moment is a valid Date or the number of a revision, and not ${given}`,
  )
}

/** The same for a moment that may be left out. */
export function optionalMoment(when: When | undefined): WireMoment | undefined {
  return when === undefined ? undefined : wireMoment(when)
}
