import { InvalidArgumentError } from '../../shared/errors.ts'
import type { Entry } from '../cache/entry.ts'
import { rebase, type Step } from '../transient/steps.ts'
import type { SessionState } from './session-state.ts'

/** Brings a subtree up to date. Its pending changes are dropped, or kept and made to win. */
export async function refresh(
  state: SessionState,
  top: Entry,
  keepChanges: boolean,
): Promise<void> {
  if (typeof keepChanges !== 'boolean') {
    throw new InvalidArgumentError(
      'refresh takes true to keep pending changes, or false to drop them',
    )
  }
  return state.writer.inTurn(async () => {
    const { pending, cache } = state
    const steps = new Set([...pending.steps].filter((step) => isWithin(state, top, step)))
    if (!keepChanges) pending.discard((step) => steps.has(step))

    const entries = cache.shrink(top, (entry) => pending.involves(entry))
    for (const step of keepChanges ? steps : []) entries.push(step.entry)
    const saved = new Set(entries.filter(({ status }) => status === 'saved'))
    await reload(state, saved)

    for (const entry of saved) entry.seen = undefined
    for (const step of keepChanges ? pending.steps : []) {
      if (isWithin(state, top, step)) rebase(step, state.view)
    }
    pending.replay()
  })
}

/** Replaces what the cache has of these nodes by their latest state, all of one revision. */
export async function reload(state: SessionState, entries: Iterable<Entry>): Promise<void> {
  const known = Array.from(entries, ({ id, content }): [string, number | null] => [
    id,
    content?.revision ?? null,
  ])
  state.absorb(await state.link.call('nodes.refresh', { known }), 'replace')
}

/** Where the top node itself is, is a change to its parent and so lies outside. */
function isWithin({ view }: SessionState, top: Entry, { entry, op }: Step): boolean {
  if (entry === top) return op !== 'move' && op !== 'order'
  if (view.lineage(entry).includes(top)) return true
  for (let ancestor = entry.parent; ancestor; ancestor = ancestor.parent) {
    if (ancestor === top) return true
  }
  return false
}
