import type { RepositoryError } from '../../../shared/errors.ts'
import type { RefusedText } from '../../../shared/live.ts'

/** A live edit that has been undone, or that found no place. Whoever made it is told. */
export interface PutBack {
  /** The top-level type, or the key of the values. */
  readonly name: string
  readonly reason: RepositoryError
  readonly refused?: RefusedText | undefined
  /** Whose edit it was. By default, of all who have written there since the last checkpoint. */
  readonly users?: readonly string[] | undefined
  /** The Yjs client that typed it. If that is connected, it is told in place of the users. */
  readonly client?: number | undefined
}
