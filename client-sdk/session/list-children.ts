import { NamePattern } from '../../shared/name-pattern.ts'
import type { Params } from '../../shared/protocol/requests.ts'
import type { Result } from '../../shared/protocol/results.ts'
import type { Entry } from '../cache/entry.ts'
import { isAtOrBefore } from '../transient/child-changes.ts'
import { settleIndexes } from './find-nodes.ts'
import type { SessionState } from './session-state.ts'

const firstPageSize = 100
const laterPageSize = 500

/** A node's children as the session sees them: pages of saved ones, with the pending ones merged in. */
export async function* listChildren(
  state: SessionState,
  parent: Entry,
  patternText?: string,
): AsyncGenerator<Entry> {
  state.remote.checkLive()
  state.checkExists(parent)
  const pattern = patternText === undefined ? undefined : new NamePattern(patternText)
  // The loop over the children may itself change them, so these are taken as they are now.
  const changes = state.view.childChanges(parent)
  const arrivals = changes?.arrivals() ?? []
  const elsewhere = new Set([...(changes?.departed ?? []), ...arrivals.map(({ entry }) => entry)])
  const isListed = (entry: Entry): boolean => {
    const { view } = state
    const isChild = view.parentOf(entry) === parent && view.exists(entry)
    return isChild && (pattern?.matches(view.nameOf(entry)) ?? true)
  }

  const names = new Set(arrivals.map(({ name }) => name))
  await Promise.all(Array.from(names, (name) => settleIndexes(state, parent, name)))

  const waiting = arrivals.toReversed()
  for await (const page of savedPages(state, parent, patternText)) {
    const merged: Entry[] = []
    for (const child of page) {
      child.isHeld = true
      while (isAtOrBefore(waiting.at(-1)?.anchor ?? null, child.order)) {
        merged.push(...waiting.splice(-1).map(({ entry }) => entry))
      }
      if (!elsewhere.has(child)) merged.push(child)
    }
    for (const child of merged) {
      if (isListed(child)) yield child
    }
  }
  for (const { entry } of waiting.reverse()) {
    if (isListed(entry)) yield entry
  }
}

async function* savedPages(
  state: SessionState,
  parent: Entry,
  pattern: string | undefined,
): AsyncGenerator<Entry[]> {
  if (parent.status === 'new') return
  if (parent.listing) {
    const ids = parent.listing.map(({ id }) => id)
    state.reads?.add({ on: 'children', parent: parent.id, after: null, until: null, ids })
    return yield parent.listing
  }

  let after: string | null = null
  do {
    const isFirst: boolean = after === null
    const params: Params<'nodes.children'> = {
      parent: parent.id,
      after,
      pattern,
      limit: isFirst ? firstPageSize : laterPageSize,
    }
    const result: Result<'nodes.children'> = await state.remote
      .call('nodes.children', params)
      .catch((error: unknown) => {
        throw state.withPathsRestored(error)
      })
    const entries = state.absorb(result, 'keep')
    const page = result.children.flatMap((id) => entries.get(id) ?? [])
    if (isFirst && result.next === null && pattern === undefined) parent.list(page, result.revision)
    const range = { parent: parent.id, pattern, after, until: result.next }
    state.reads?.add({ on: 'children', ...range, ids: result.children })
    yield page
    after = result.next
  } while (after !== null)
}
