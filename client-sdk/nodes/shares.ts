import type { Entry } from '../cache/entry.ts'
import { removeNode } from '../session/edit-tree.ts'
import type { SessionState } from '../session/session-state.ts'

/** The places of a node as the session sees them: its own, and then the links to it. */
export async function placesOf(state: SessionState, entry: Entry): Promise<Entry[]> {
  state.checkExists(entry)
  state.reads?.addTypes(entry)
  if (!state.view.typeOf(entry).includes('mix:shareable')) return [entry]
  const places = entry.status === 'new' ? [entry] : await savedPlacesOf(state, entry)
  const imported = [...(entry.links ?? [])].filter(({ status }) => status === 'new')
  return [...places, ...imported].filter((place) => state.view.isInPlace(place))
}

async function savedPlacesOf(state: SessionState, { id }: Entry): Promise<Entry[]> {
  const result = await state.remote.call('nodes.places', { id })
  const entries = state.absorb(result, 'keep')
  return result.places.flatMap((placeId) => entries.get(placeId) ?? [])
}

/** Removes a node from every place, its own last. */
export async function removeAllPlaces(state: SessionState, entry: Entry): Promise<void> {
  for (const place of (await placesOf(state, entry)).reverse()) await removeNode(state, place)
}

/** Takes a node from one of its places. If that was its own, it moves to that of a link. */
export async function removePlace(state: SessionState, place: Entry): Promise<void> {
  state.remote.checkLive()
  state.checkExists(place)
  const isShareable = !place.shared && state.view.typeOf(place).includes('mix:shareable')
  const [, link] = isShareable ? await placesOf(state, place) : []
  const parent = link && state.view.parentOf(link)
  if (!link || !parent) return removeNode(state, place)

  const { pending, view } = state
  const name = view.nameOf(link)
  pending.record({
    op: 'move',
    entry: place,
    parent,
    name,
    inPlace: false,
    base: place.placedRevision,
  })
  if (parent.content && view.typeOf(parent).orderable) {
    pending.record({ op: 'order', entry: place, parent, before: link })
  }
  await removeNode(state, link)
}

/**
 * Where a node that was found at a place is now. It may have taken over from that link, or be left
 * with only links, as the removal of a node above it is pending.
 */
export function presentPlace({ view }: SessionState, place: Entry): Entry {
  const { shared, links } = place
  if (links && !view.isInPlace(place)) return [...links].find((link) => view.exists(link)) ?? place
  if (!shared) return place
  const isThere = view.parentOf(shared) === place.parent && view.nameOf(shared) === place.name
  place.isTakenOver = !view.exists(place) && (place.isTakenOver || isThere)
  return place.isTakenOver ? shared : place
}
