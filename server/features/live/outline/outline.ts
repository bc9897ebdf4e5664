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

/**
 * Puts units into stretches. About one unit in each `pieceLength.least` characters is marked by its seed, and a stretch
 * starts at a mark that is that far from the mark before. So a cut does not depend on the cut before it, and no edit moves far ones.
 */
export function* groupUnits<T extends Unit>(units: readonly T[]): Generator<[T, ...T[]]> {
  let group: [T, ...T[]] | undefined
  let length = 0
  let sinceMark = 0
  for (const unit of units) {
    const size = unit.json?.length ?? 0
    const isMarked = unit.seed % pieceLength.least < size
    const isDue = length >= pieceLength.most || (isMarked && sinceMark >= pieceLength.least)
    if (group && !startsStretch(unit, group.at(-1) ?? unit, { isDue })) {
      group.push(unit)
    } else {
      if (group) yield group
      group = [unit]
      length = 0
    }
    length += size
    sinceMark = isMarked ? size : sinceMark + size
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
  // After a single round, the regular clocks of one editor would give regular marks.
  const once = Math.imul(seed ^ number, 0x9e3779b1)
  const twice = Math.imul(once ^ (once >>> 15), 0x85ebca6b)
  return (twice ^ (twice >>> 13)) >>> 0
}

function startsStretch(unit: Unit, previous: Unit, { isDue }: { isDue: boolean }): boolean {
  if (unit.json === undefined || previous.json === undefined) return true
  return isDue && !unit.isJoined && !previous.isJoined
}
