import type { PropertyType } from '../property-types.ts'

/**
 * One value as it is stored. A Long is a number within the safe range and a bigint beyond it;
 * dates and decimals are strings, so that they come back exactly as they were given.
 */
export type Scalar = InlineScalar | StoredBinary

/** A value that is held whole, as in a file that is being read. */
export type InlineScalar = string | number | bigint | boolean | Uint8Array

/** A Binary value whose content is in the binary store. A small one is its bytes instead. */
export interface StoredBinary {
  /** The SHA-256 of the content, in hexadecimal. */
  readonly key: string
  readonly size: number
}

/** The content of a property. An array makes it multi-valued. */
export interface TypedValue {
  readonly type: PropertyType
  readonly value: Scalar | Scalar[]
  /** Only the server has it. */
  readonly shape?: Shape | undefined
  /** Only the server has them. Those that are not of this value and this shape are ignored. */
  readonly pieces?: Pieces | undefined
}

/** The long strings of a String property, each with the pieces in which it is stored. */
export interface Pieces {
  readonly value?: LongText | undefined
  /** Of the shape. */
  readonly content?: LongText | undefined
  /** What a reader sees of that content, if a checkpoint has worked it out. */
  readonly readable?: LongText | undefined
}

/** A string with the pieces that it is joined from. */
export interface LongText {
  /** V8 copies the pieces into one block only when this is read. */
  readonly text: string
  readonly pieces: readonly Piece[]
}

/** A stretch of a long string. */
export interface Piece {
  readonly text: string
  /** Equal for two pieces exactly when their texts are. */
  readonly name: string
}

/** What a String is in a live document, beyond what the string itself says. */
export interface Shape {
  /** How the string shows its shared type. */
  readonly form: 'text' | 'rich-text' | 'map' | 'array'
  /** The shared type's name, if it is not the property's. */
  readonly root?: string | undefined
  /** All that the shared type holds, as JSON. Undefined where the string says as much. */
  readonly content?: string | undefined
  /** Set if a file gave no shape, and the form is what the string looked like. A live edit ends that. */
  readonly isGuessed?: boolean | undefined
  /** Set within a commit, while it may be the shape of another string. It is never stored. */
  readonly isUnsettled?: boolean | undefined
}

/** A property as it was saved. */
export interface PropertyState extends TypedValue {
  /** The revision that last changed it. */
  readonly revision: number
  /** Set while the latest changes are live typing: the revision of the last change that was not. */
  readonly typedSince?: number | undefined
}

/** The values of a property as a list, whether it is multi-valued or not. */
export function scalarsOf({ value }: TypedValue): Scalar[] {
  return Array.isArray(value) ? value : [value]
}

/** Whether a value's content is in the binary store. */
export function isStoredBinary(scalar: Scalar): scalar is StoredBinary {
  return typeof scalar === 'object' && !(scalar instanceof Uint8Array)
}

/** Those of a property's values whose content is in the binary store. */
export function storedBinariesIn(property: TypedValue): StoredBinary[] {
  return property.type === 'Binary' ? scalarsOf(property).filter(isStoredBinary) : []
}

/** The size of a binary value in bytes. Undefined for any other. */
export function sizeOfBinary(scalar: Scalar): number | undefined {
  if (typeof scalar !== 'object') return undefined
  return isStoredBinary(scalar) ? scalar.size : scalar.length
}

/** The text of a single-valued String property, or undefined for any other. */
export function textOf(property: TypedValue | undefined): string | undefined {
  if (property?.type !== 'String' || typeof property.value !== 'string') return undefined
  return property.value
}

/** The values of a property that holds strings, names or identifiers. */
export function stringsOf(property: TypedValue | undefined): string[] {
  return property ? scalarsOf(property).filter((scalar) => typeof scalar === 'string') : []
}

/** Whether two properties have the same type and values. */
export function isSameValue(left: TypedValue | undefined, right: TypedValue | undefined): boolean {
  if (left === undefined || right === undefined) return left === right
  if (left.type !== right.type) return false
  const [lefts, rights] = [left.value, right.value]
  if (!Array.isArray(lefts)) return !Array.isArray(rights) && isSameScalar(lefts, rights)
  if (!Array.isArray(rights)) return false
  return lefts.length === rights.length && lefts.every((one, at) => isSameScalar(one, rights[at]))
}

/** Whether two values of one type are equal. */
export function isSameScalar(left: Scalar, right: Scalar | undefined): boolean {
  if (left instanceof Uint8Array && right instanceof Uint8Array) {
    return left.length === right.length && left.every((byte, at) => byte === right[at])
  }
  if (isStoredBinary(left) && right && isStoredBinary(right)) return left.key === right.key
  return Object.is(left, right)
}
