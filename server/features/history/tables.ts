import { numberPart } from '../../core/store/layout.ts'
import { Table, type Key, type KeyRange } from '../../core/store/table.ts'

/** The removal of a subtree. */
export interface Removal {
  readonly path: string
  readonly parent: string
  readonly userId: string
  readonly time: number
}

/** The last commit of each millisecond that has one, and how many bytes had gone into the history with it. */
export const moments = new Table<[revision: number, bytes: number]>('moments', { cached: false })

let latestMoment = { time: 0, key: moments.at(numberPart(0)) }

/** The key of a millisecond. Many commits share one, and so large a number is slow to write out. */
export function momentKey(time: number): Key<[revision: number, bytes: number]> {
  if (latestMoment.time !== time) latestMoment = { time, key: moments.at(numberPart(time)) }
  return latestMoment.key
}

/** Removals by revision, workspace and top node. */
export const removals = new Table<Removal>('removals', { cached: false })

/** Holds the moment up to which all that has expired is deleted, and up to where its space has been given back. */
export const clearedKey = new Table<{ revision: number; time: number; reclaimedBytes: number }>(
  'meta',
).at('history-cleared')

/** Is set while there may be a past of a workspace that has been deleted, or has had its history switched off. */
export const untidyKey = new Table<number>('meta').at('history-untidy')

/** The entries of a table whose first part is a number above `after`, and at most `upTo`. */
export function between<T>(table: Table<T>, after: number, upTo: number): KeyRange<T> {
  const textOf = (number: number): string => table.at(numberPart(number + 1)).text
  return { ...table.under(), from: textOf(after), to: textOf(upTo) }
}

/** The number that a key of such a table starts with. */
export function numberIn([first = '']: readonly string[]): number {
  return Number.parseInt(first, 36)
}
