// The compact form of properties, on disk and on the wire alike. Lists take the place of objects
// so that a property may be called `__proto__`.
import { ValueFormatError } from '../errors.ts'
import { propertyTypes, type PropertyType } from '../property-types.ts'
import type { PropertyState, Scalar, TypedValue } from './typed-value.ts'
import { fromUtf8, toUtf8 } from './utf8.ts'

/** A value with its type's position in `propertyTypes`. */
export type PackedValue = [type: number, value: Scalar | Scalar[]]

/** A saved property. */
export type PackedProperty = [
  name: string,
  type: number,
  value: Scalar | Scalar[],
  revision: number,
  typedSince?: number,
]

/** Text in a form that survives the codec, whose decoder drops a leading byte-order mark. */
export function packText(text: string): string | Uint8Array {
  return text.startsWith('\ufeff') ? toUtf8(text) : text
}

/** The reverse of `packText`. */
export function unpackText(packed: string | Uint8Array): string {
  return typeof packed === 'string' ? packed : fromUtf8(packed)
}

/** Packs the content of a property. */
export function packValue({ type, value }: TypedValue): PackedValue {
  return [propertyTypes.indexOf(type), packContent(value)]
}

/** The reverse of `packValue`. It does not check that the values suit their type. */
export function unpackValue([position, packed]: PackedValue): TypedValue {
  const type = propertyTypes[position]
  if (type === undefined) throw new ValueFormatError(`There is no property type ${position}`)
  const value = Array.isArray(packed)
    ? packed.map((one) => unpack(one, type))
    : unpack(packed, type)
  return { type, value }
}

/** Packs the properties of a node. */
export function packProperties(properties: ReadonlyMap<string, PropertyState>): PackedProperty[] {
  const packed: PackedProperty[] = []
  for (const [name, property] of properties) {
    const type = propertyTypes.indexOf(property.type)
    const value = packContent(property.value)
    const { revision, typedSince } = property
    if (typedSince === undefined) packed.push([name, type, value, revision])
    else packed.push([name, type, value, revision, typedSince])
  }
  return packed
}

/** The reverse of `packProperties`. */
export function unpackProperties(packed: PackedProperty[]): Map<string, PropertyState> {
  const properties = new Map<string, PropertyState>()
  for (const [name, position, content, revision, typedSince] of packed) {
    const { type, value } = unpackValue([position, content])
    properties.set(name, { type, value, revision, typedSince, shape: undefined, pieces: undefined })
  }
  return properties
}

function packContent(value: TypedValue['value']): TypedValue['value'] {
  return Array.isArray(value) ? value.map(pack) : pack(value)
}

function pack(scalar: Scalar): Scalar {
  if (typeof scalar === 'string') return packText(scalar)
  // The codec writes negative zero as the integer 0.
  return Object.is(scalar, -0) ? '-0' : scalar
}

function unpack(scalar: Scalar, type: PropertyType): Scalar {
  if (scalar instanceof Uint8Array && type !== 'Binary') return fromUtf8(scalar)
  return type === 'Double' && scalar === '-0' ? -0 : scalar
}
