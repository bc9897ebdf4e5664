import type * as Y from 'yjs'
import type { Followed, Forwards, Place } from './forwards.ts'
import { findItem, isOrphaned } from './items.ts'

/** A block may have been replaced again and again. */
const mostHops = 1000

/** Where a place leads in the end, and the top-level type and the block that it was in. */
export interface Destination {
  readonly root: string | undefined
  readonly block: Y.ID | undefined
  readonly place: Place | undefined
  /** Set if the place is that of an attribute of the type `owner`. */
  readonly attribute?: {
    readonly owner: Y.ID
    readonly key: string
    readonly isContested: boolean
    readonly runEnd: Y.ID | undefined
  }
}

/** Follows a place through all forwards, until it is in a block that exists. */
export function destinationOf(doc: Y.Doc, forwards: Forwards, start: Place): Destination {
  const hops: Followed[] = [{ place: start }]
  let place: Place | undefined = start
  while (place && isGone(doc, place)) {
    const next: Followed | undefined = hops.length <= mostHops ? forwards.follow(place) : undefined
    if (next) hops.push(next)
    place = next?.place
  }
  const root = hops.findLast((hop) => hop.root !== undefined)?.root
  const block = hops.find((hop) => hop.block)?.block
  const entry = hops.find((hop) => hop.place?.side === 'entry')?.place
  if (entry?.key === undefined) return { root, block, place }

  const last = hops.find((hop) => hop.runEnd)?.runEnd
  const runEnd = last && destinationOf(doc, forwards, { side: 'after', id: last }).place?.id
  const isContested = hops.some((hop) => hop.isContested)
  return { root, block, place, attribute: { owner: entry.id, key: entry.key, isContested, runEnd } }
}

function isGone(doc: Y.Doc, { side, id }: Place): boolean {
  const item = findItem(doc, id)
  return isOrphaned(item) || ((side === 'inside' || side === 'entry') && item?.deleted === true)
}
