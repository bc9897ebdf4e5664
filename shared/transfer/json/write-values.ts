import type { PropertyType } from '../../property-types.ts'
import { scalarsOf, type Scalar, type TypedValue } from '../../values/typed-value.ts'
import { textInFile } from '../write-pages.ts'
import { typeKeys } from './keys.ts'

/** A property's value as JSON, marked with its type only if plain JSON would read as another. */
export function writeValue(name: string, property: TypedValue): string {
  const { type } = property
  const scalars = scalarsOf(property)
  const isPlain =
    name === 'jcr:primaryType' || name === 'jcr:mixinTypes' || showsType(scalars, type)
  const items = scalars.map((scalar) =>
    isPlain && type === 'Decimal' ? (scalar as string) : writeScalar(scalar, type),
  )
  const text = Array.isArray(property.value) ? `[${items.join(', ')}]` : items.join('')
  return isPlain ? text : `{ "${typeKeys[type]}": ${text} }`
}

function showsType(scalars: Scalar[], type: PropertyType): boolean {
  if (type === 'String') return true
  if (scalars.length === 0) return false
  if (type === 'Decimal') return scalars.every(isBeyondLong)
  if (type !== 'Double') return type === 'Long' || type === 'Boolean'

  const isFraction = (scalar: Scalar): boolean => isJsonNumber(scalar) && !Number.isInteger(scalar)
  const isSmallInteger = (scalar: Scalar): boolean =>
    isJsonNumber(scalar) && Number.isSafeInteger(scalar)
  return scalars.some(isFraction) && scalars.every((one) => isFraction(one) || isSmallInteger(one))
}

function writeScalar(scalar: Scalar, type: PropertyType): string {
  const isBare = typeof scalar === 'boolean' || typeof scalar === 'bigint' || isJsonNumber(scalar)
  return isBare
    ? (scalar as number | bigint | boolean).toString()
    : JSON.stringify(textInFile(scalar, type))
}

function isJsonNumber(scalar: Scalar): boolean {
  return Number.isFinite(scalar) && !Object.is(scalar, -0)
}

function isBeyondLong(decimal: Scalar): boolean {
  if (typeof decimal !== 'string' || !/^-?[1-9]\d*$/.test(decimal)) return false
  return BigInt.asIntN(64, BigInt(decimal)) !== BigInt(decimal)
}
