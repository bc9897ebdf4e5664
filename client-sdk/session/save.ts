import type { Result } from '../../shared/protocol/results.ts'
import { isSameValue, type PropertyState } from '../../shared/values/typed-value.ts'
import type { Entry } from '../cache/entry.ts'
import { SameNameSiblings } from '../cache/same-name-siblings.ts'
import { rebase, toChange, type Step } from '../transient/steps.ts'
import type { SessionState } from './session-state.ts'

/** Sends the pending steps as one commit. Steps that are taken meanwhile wait for the next save. */
export function save(
  state: SessionState,
  { userData, dropsIfRefused = false }: { userData?: string | undefined; dropsIfRefused?: boolean },
): Promise<{ revision: number }> {
  return state.writer.inTurn(async (write) => {
    const steps = [...state.pending.steps]
    if (steps.length === 0) {
      const { revision } = await state.link.call('nodes.refresh', { known: [] })
      return { revision }
    }

    const known = Array.from(renumberedBy(steps), ({ id }): [string, null] => [id, null])
    const params = { changes: steps.map(toChange), userData, known }
    for (const step of steps) step.isSent = true
    try {
      const { saved } = await write('nodes.save', params, {
        applied: (result) => settle(state, steps, result),
        notApplied() {
          if (dropsIfRefused) state.pending.discard((step) => step.isSent === true)
          for (const step of steps) step.isSent = false
        },
      })
      return { revision: saved }
    } catch (error) {
      throw state.withPathsRestored(error)
    }
  })
}

/** The known same-name siblings whose indexes the steps may shift. */
function renumberedBy(steps: Step[]): Set<Entry> {
  const siblings = new SameNameSiblings()
  for (const step of steps) {
    if (step.op !== 'move' && step.op !== 'order' && step.op !== 'remove') continue
    siblings.note(step.entry.parent, step.entry.name)
    if (step.op === 'order') siblings.note(step.parent, step.entry.name)
    if (step.op === 'move') siblings.note(step.parent, step.name)
  }
  return new Set(siblings)
}

function settle(state: SessionState, steps: Step[], result: Result<'nodes.save'>): void {
  for (const step of steps) {
    if (step.op === 'set') continue
    // A mixin may bring children with it.
    const changed = step.op === 'mixin' ? step.entry : step.entry.parent
    if (changed) changed.listing = undefined
    if ('parent' in step) step.parent.listing = undefined
  }
  const entries = state.cache.absorb(result, 'reveal')

  // What this save wrote is no news to the application, unless it was merged with live typing.
  const merged = new Set<PropertyState | undefined>()
  for (const step of steps) {
    if (step.op !== 'set' || !step.entry.seen) continue
    const stored = step.entry.content?.properties.get(step.name)
    if (!isSameValue(stored, step.value ?? undefined)) merged.add(stored)
    else if (step.entry.seen.has(step.name)) step.entry.see(step.name)
  }
  for (const entry of entries.values()) {
    for (const name of entry.seen?.keys() ?? []) {
      const stored = entry.content?.properties.get(name)
      if (stored?.revision === result.saved && !merged.has(stored)) entry.see(name)
    }
  }

  state.pending.discard((step) => step.isSent === true)
  for (const step of state.pending.steps) rebaseOnOwnSave(state, step, result.saved)
}

/** A step that was taken during the save rests on what that save wrote. */
function rebaseOnOwnSave({ view }: SessionState, step: Step, saved: number): void {
  const { entry } = step
  if (step.op === 'set') {
    const stored = entry.content?.properties.get(step.name)
    const isOwn = stored === undefined || stored.revision === saved
    if (isOwn && entry.baseOf(step.name) === stored) step.base = stored
  } else if (step.op === 'remove' || entry.placedRevision === saved) {
    rebase(step, view)
  }
}
