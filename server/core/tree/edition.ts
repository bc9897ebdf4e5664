/** Who has done something, when in milliseconds, and in which commit. */
export type Signature = readonly [userId: string, time: number, revision: number]

/** Where a stored value stands among those that its key has had. The history keeps it, and finds earlier values by it. */
export type Edition = readonly [
  /** The revision that has written it. */
  since: number,
  /** How many came before it since the key was added. */
  number: number,
  /** The revisions that have written some of those, from the oldest. */
  trail: readonly number[],
  /** For a node: of the commit that has added it. */
  creation?: Signature | null,
]

/** A value whose earlier editions may be kept. One from before the history began has no edition. */
export interface Edited {
  readonly edition?: Edition | undefined
}
