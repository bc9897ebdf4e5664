import type { PropertyType } from '../property-types.ts'
import { parseDate } from './dates.ts'
import { compareDecimals } from './decimals.ts'
import type { Scalar } from './typed-value.ts'

/**
 * Negative, zero or positive as the left value of a type sorts before, with or after the right.
 * NaN if one is a Double that is not a number.
 */
export function compareScalars(type: PropertyType, left: Scalar, right: Scalar): number {
  if (type === 'Decimal') return compareDecimals(left as string, right as string)
  if (type === 'Date') return parseDate(left as string) - parseDate(right as string)
  if (left < right) return -1
  if (left > right) return 1
  return Number.isNaN(left) || Number.isNaN(right) ? Number.NaN : 0
}
