import type { SavedBatch } from '../../shared/protocol/results.ts'
import { isSameValue, type PropertyState } from '../../shared/values/typed-value.ts'
import type { Entry } from '../cache/entry.ts'
import { rebase, type Step } from '../transient/steps.ts'
import type { SessionState } from './session-state.ts'

/** Whether something of a node bears a revision that a save has given it. */
type IsOwn = (entry: Entry, revision: number | undefined) => boolean

/** Takes in the reply to a save, and drops the steps that it stored. */
export function settleSave(state: SessionState, steps: Step[], result: SavedBatch): void {
  for (const step of steps) {
    if (step.op === 'set') continue
    // A type may bring children with it.
    const isRetyping = step.op === 'mixin' || step.op === 'type' || step.op === 'load'
    const changed = isRetyping ? step.entry : step.entry.parent
    changed?.outdateListing()
    if ('parent' in step) step.parent.outdateListing()
  }
  const isOwn = ownershipOf(steps, result.saved)
  const entries = state.cache.absorb(result, 'reveal')
  state.remote.offline?.note(result)
  for (const step of steps) {
    const { shared } = step.entry
    if (!shared || step.op !== 'move') continue
    step.entry.isTakenOver = shared.parent === step.parent && shared.name === step.name
  }

  // What this save wrote is no news to the application, unless it was merged with live typing.
  const merged = new Set<PropertyState | undefined>()
  for (const step of steps) {
    if (step.op !== 'set' || !step.entry.seen) continue
    const stored = step.entry.content?.properties.get(step.name)
    if (stored?.type !== 'Binary' && !isSameValue(stored, step.value ?? undefined))
      merged.add(stored)
    else if (step.entry.seen.has(step.name)) step.entry.see(step.name)
  }
  for (const entry of entries.values()) {
    for (const name of entry.seen?.keys() ?? []) {
      const stored = entry.content?.properties.get(name)
      if (isOwn(entry, stored?.revision) && !merged.has(stored)) entry.see(name)
    }
  }

  state.pending.discard((step) => step.isSent === true)
  for (const step of state.pending.steps) {
    if (step.op !== 'remove' || removesSaved(state, step, entries))
      rebaseOnOwnSave(state, step, isOwn)
  }
}

/** The new nodes of a large save are written out of sight, under earlier revisions than its own. */
function ownershipOf(steps: Step[], saved: number): IsOwn {
  let added: Set<Entry> | undefined
  return (entry, revision = Infinity) => {
    if (revision >= saved) return revision === saved
    added ??= new Set(steps.filter(({ op }) => op === 'add').map((step) => step.entry))
    return added.has(entry)
  }
}

/** A step that was taken during the save rests on what that save wrote. */
function rebaseOnOwnSave({ view }: SessionState, step: Step, isOwn: IsOwn): void {
  const { entry } = step
  if (step.op === 'set') {
    const stored = entry.content?.properties.get(step.name)
    const isAsSaved = stored === undefined || isOwn(entry, stored.revision)
    if (isAsSaved && entry.baseOf(step.name) === stored) step.base = stored
  } else if (step.op === 'load') {
    if (isOwn(entry, entry.content?.revision)) rebase(step, view)
  } else if (step.op === 'remove' || isOwn(entry, entry.placedRevision)) {
    rebase(step, view)
  }
}

function removesSaved({ view }: SessionState, { entry }: Step, saved: Map<string, Entry>): boolean {
  return [...view.subtree(entry)].some(({ id }) => saved.has(id))
}
