import type { Entry } from '../cache/entry.ts'
import { checkOptions } from '../check-argument.ts'
import type { SessionState } from './session-state.ts'

/** Which children to read. */
export interface PageOptions {
  /** The position of the first, from 0. */
  offset?: number
  /** 100 by default, and at most 1,000. */
  limit?: number
}

/** Some of a node's saved children, by position. */
export interface Page<Child> {
  /** How many children the user may read. */
  total: number
  /** Fewer than the limit at the end of the list, and where they hold megabytes. */
  children: { node: Child; hasChildren: boolean }[]
}

/** Reads children as they are saved now. A change to one is still judged against what was seen before. */
export async function readChildPage<Child>(
  state: SessionState,
  parent: Entry,
  options: PageOptions,
  nodeOf: (entry: Entry) => Child,
): Promise<Page<Child>> {
  checkOptions(options, ['offset', 'limit'], 'A page')
  state.checkSaved(parent)
  const { offset = 0, limit = 100 } = options
  const result = await state.remote.call('nodes.page', { parent: parent.id, offset, limit })
  const ids = result.children.map(([id]) => id)
  state.reads?.add({ on: 'page', parent: parent.id, offset, ids, total: result.total })
  const entries = state.absorb(result, 'reveal')
  const children = result.children.flatMap(([id, hasChildren]) => {
    const entry = entries.get(id)
    return entry ? [{ node: nodeOf(entry), hasChildren }] : []
  })
  return { total: result.total, children }
}

/** Where a saved node is in its parent's pages. */
export async function readPosition(state: SessionState, place: Entry): Promise<number> {
  state.checkSaved(place)
  const position = await state.remote.call('nodes.position', { id: place.id })
  state.reads?.add({ on: 'position', id: place.id, position })
  return position
}
