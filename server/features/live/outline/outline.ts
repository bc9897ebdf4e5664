// A large shared type is rendered stretch by stretch. Its outline remembers the stretches, so that a
// checkpoint renders only those that have been edited.
import type * as Y from 'yjs'
import { pieceLength } from '../../../core/tree/long-text.ts'
import type { SharedType } from '../content/read-content.ts'
import type { View } from '../views/views.ts'
import type { Rendering } from './rendering.ts'

/** The stretches of one shared type. */
export interface Outline {
  /** Notes that one of the type's items has been added or deleted, or holds something that has. */
  touch(item: Y.Item): void
  /** The document must not change until this has resolved. */
  render(): Promise<Rendering>
}

/** What the outlines of one top-level type share. */
export interface OutlineContext {
  readonly form: View
  /** The outline of a nested type, if that is large enough to need one. */
  outlineOf(type: SharedType): Outline | undefined
}

/** An entry or a part, as far as cutting goes. */
export interface Unit {
  /** Undefined for a large type, which is a stretch of its own. */
  readonly json: string | undefined
  /** A number that follows from the unit's identity. So the same cuts are found after a restart. */
  readonly seed: number
  /** Whether it must stay with its neighbours. */
  readonly isJoined?: boolean
}

const leastLength = 2 * pieceLength.least

/** Puts units into stretches. */
export function* groupUnits<T extends Unit>(units: readonly T[]): Generator<[T, ...T[]]> {
  let group: [T, ...T[]] | undefined
  let length = 0
  for (const unit of units) {
    if (group && !startsStretch(unit, group.at(-1) ?? unit, length)) {
      group.push(unit)
    } else {
      if (group) yield group
      group = [unit]
      length = 0
    }
    length += unit.json?.length ?? 0
  }
  if (group) yield group
}

/**
 * Replaces each run of stale stretches by what `redo` makes of it. The stretch after a run is done again
 * with it, since the cut between them may no longer suit. `end` is exclusive.
 */
export async function replaceStale<T>(
  stretches: readonly T[],
  isStale: (index: number) => boolean,
  redo: (start: number, end: number) => Promise<T[]>,
): Promise<T[]> {
  const fresh: T[][] = []
  for (let start = 0; start < stretches.length;) {
    let end = start
    while (end < stretches.length && isStale(end)) end += 1
    const hasStale = end > start
    end = Math.min(end + 1, stretches.length)
    fresh.push(hasStale ? await redo(start, end) : stretches.slice(start, end))
    start = end
  }
  return fresh.flat()
}

/** Mixes a number into a seed. */
export function mix(seed: number, number: number): number {
  const mixed = Math.imul(seed ^ number, 0x9e3779b1)
  return (mixed ^ (mixed >>> 15)) >>> 0
}

function startsStretch(unit: Unit, previous: Unit, length: number): boolean {
  if (unit.json === undefined || previous.json === undefined) return true
  if (length < leastLength || unit.isJoined || previous.isJoined) return false
  return length >= pieceLength.most || unit.seed % leastLength < unit.json.length
}
