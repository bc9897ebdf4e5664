import { errorAt, type Where } from '../error-at.ts'
import { ValueFormatError } from '../errors.ts'
import type { PropertyType } from '../property-types.ts'
import type { Scalar, TypedValue } from './typed-value.ts'

/** A single value with the type that its JavaScript form suggests. */
export interface TypedScalar extends TypedValue {
  readonly value: Scalar
}

/** The natural type of a plain JavaScript value. Throws for a value that no property can hold. */
export function inferScalar(value: unknown, where: Where): TypedScalar {
  if (typeof value === 'string') return { type: 'String', value }
  if (typeof value === 'boolean') return { type: 'Boolean', value }
  if (typeof value === 'bigint') return { type: 'Long', value }
  if (typeof value === 'number') {
    const isLong = Number.isSafeInteger(value) && !Object.is(value, -0)
    return { type: isLong ? 'Long' : 'Double', value }
  }
  if (value instanceof Uint8Array) return { type: 'Binary', value: Uint8Array.from(value) }
  if (value instanceof Date && !Number.isNaN(value.getTime())) {
    return { type: 'Date', value: value.toISOString() }
  }
  throw errorAt(ValueFormatError, where, `A property cannot hold ${describe(value)}`)
}

/** The one type that suits all the values of a list, or undefined for an empty list. */
export function commonType(scalars: TypedScalar[], where: Where): PropertyType | undefined {
  if (scalars.length <= 1) return scalars[0]?.type
  const types = new Set(scalars.map((scalar) => scalar.type))
  if (types.has('Double')) types.delete('Long')
  if (types.size <= 1) return [...types][0]

  const mixture = [...types].join(' and ')
  throw errorAt(ValueFormatError, where, `The values must be of one type, not ${mixture}`)
}

function describe(value: unknown): string {
  if (value === null || value === undefined) return String(value)
  if (value instanceof Date) return 'an invalid date'
  if (Array.isArray(value)) return 'a list within a list'
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`
}
