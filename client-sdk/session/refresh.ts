import { InvalidArgumentError } from '../../shared/errors.ts'
import type { Method, Params } from '../../shared/protocol/requests.ts'
import type { Result } from '../../shared/protocol/results.ts'
import type { Entry } from '../cache/entry.ts'
import type { Absorption } from '../cache/node-cache.ts'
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
  return state.writer.inTurn(() => refreshInTurn(state, top, keepChanges))
}

/** Like `refresh`, for a caller that has the writer's turn. */
export async function refreshInTurn(
  state: SessionState,
  top: Entry,
  keepChanges: boolean,
): Promise<void> {
  const { pending, cache } = state
  const steps = new Set([...pending.steps].filter((step) => isWithin(state, top, step)))
  if (!keepChanges) pending.discard((step) => steps.has(step))

  const entries = cache.shrink(top, (entry) => pending.involves(entry))
  for (const step of keepChanges ? steps : []) entries.push(step.entry)
  const saved = new Set(entries.filter(({ status }) => status === 'saved'))
  await reload(state, saved)
  for (const { op, entry } of keepChanges ? steps : []) {
    if (op === 'remove' && entry.isProjected) await readSourceDigest(state, entry)
  }

  for (const entry of saved) entry.seen = undefined
  for (const step of keepChanges ? pending.steps : []) {
    if (isWithin(state, top, step)) rebase(step, state.view)
  }
  pending.replay()
}

/** Notes what an external source has at and below a node, so that its removal takes nothing newer. */
export async function readSourceDigest(state: SessionState, entry: Entry): Promise<void> {
  entry.sourceDigest =
    (await state.remote.call('nodes.sourceDigest', { id: entry.id })) ?? undefined
}

/** Replaces what the cache has of these nodes by their latest state, all of one revision. */
export async function reload(
  state: SessionState,
  entries: Iterable<Entry>,
  mode: Absorption = 'replace',
): Promise<void> {
  state.absorb(await state.remote.call('nodes.refresh', { known: revisionsOf(entries) }), mode)
}

/**
 * Shows the latest state of every node in hand, after a write that may have changed any of them.
 * Unlike a refresh, it does not make pending changes win. With `afterWrite`, what the session's
 * last write has changed is no news to the application, so that it may be changed again unread.
 */
export async function catchUp(state: SessionState, { afterWrite = false } = {}): Promise<void> {
  const { cache, pending } = state
  const entries = cache.shrink(cache.root, (entry) => pending.involves(entry))
  const batch = await state.remote.call('nodes.refresh', {
    known: revisionsOf(entries),
    afterWrite,
  })
  state.absorb(batch, 'reveal')
  const { written } = batch
  if (written !== undefined) entries.forEach((entry) => entry.seeChangesOf(written))
}

/** What the cache has of these nodes, as the server is told it. */
export function revisionsOf(entries: Iterable<Entry>): [string, number | null][] {
  return Array.from(entries, ({ id, content }) => [id, content?.revision ?? null])
}

/** Makes a write that takes effect at once and may change any node, and shows its result. */
export async function writeAndCatchUp<M extends Method>(
  state: SessionState,
  method: M,
  params: Params<M>,
): Promise<Result<M>> {
  return state.writer.inTurn(async (write) => {
    const result = await write(method, params)
    await catchUp(state, { afterWrite: true })
    return result
  })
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
