import type { RepositoryError } from '../errors.ts'
import type { PropertyType } from '../property-types.ts'
import { formatPosition, type Position } from '../text/position.ts'
import type { InlineScalar } from '../values/typed-value.ts'
import type { NameScope } from './name-scope.ts'

/** A property as a file states it, before any definition is consulted. */
export interface RawProperty {
  /** With the file's prefix. */
  readonly name: string
  readonly position: Position
  readonly scope: NameScope
  /** Undefined where the file does not say. Text for a Binary is base64. */
  readonly type: PropertyType | undefined
  /** Whether the file shows that it is a list. If not, it still is one where it has to be. */
  readonly isList: boolean
  readonly values: readonly InlineScalar[]
  /** In JSON, the same numbers as they are written, if that is not how they would be printed. */
  readonly digits?: readonly string[] | undefined
  /** In document view, the same text read as a list. */
  readonly alternative?: ListReading | undefined
}

/** The reading of an attribute as values with spaces between them. */
export interface ListReading {
  /** Whether the text was evidently written as a list. */
  readonly isLikely: boolean
  values(): string[]
}

/** A node as a file states it. */
export interface RawNode {
  readonly depth: number
  /** With the file's prefix. */
  readonly name: string
  /** The namespace of a name without a prefix, as XML's `xmlns` gives it. */
  readonly defaultUri?: string | undefined
  readonly position: Position
  readonly scope: NameScope
  readonly properties: readonly RawProperty[]
  /** Lists of names that the reader adds, under stored names. A type may have no room for them. */
  readonly hints?: readonly RawProperty[]
}

/** An error about an item, with its path within the file and its position. */
export function errorInFile(
  ErrorClass: typeof RepositoryError,
  path: string,
  position: Position,
  message: string,
): RepositoryError {
  return new ErrorClass(`${path} (${formatPosition(position)}): ${message}`, { path })
}
