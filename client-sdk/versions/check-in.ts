import { errorAt } from '../../shared/error-at.ts'
import { InvalidItemStateError } from '../../shared/errors.ts'
import type { WireVersion } from '../../shared/protocol/results.ts'
import type { Entry } from '../cache/entry.ts'
import { findById } from '../session/find-nodes.ts'
import { reload } from '../session/refresh.ts'
import type { SessionState } from '../session/session-state.ts'
import { entriesIn } from '../transient/steps.ts'

/** Makes a version of a node, which must have no pending changes at or below it. */
export async function checkIn(
  state: SessionState,
  entry: Entry,
  { thenCheckOut }: { thenCheckOut: boolean },
): Promise<WireVersion> {
  const { version } = await state.writer.inTurn((write) => {
    state.checkSaved(entry)
    const { pending, view } = state
    const isBelow = (other: Entry | undefined): boolean =>
      !!other && view.lineage(other).includes(entry)
    if ([...pending.steps].some((step) => [...entriesIn(step), step.entry.parent].some(isBelow))) {
      throw errorAt(
        InvalidItemStateError,
        view.pathOf(entry),
        'Save or drop its pending changes before checking it in',
      )
    }
    return write(
      'versions.checkin',
      { id: entry.id, thenCheckOut },
      {
        applied(batch) {
          // The history is among them, and has a child more.
          for (const changed of state.absorb(batch, 'reveal').values()) changed.outdateListing()
        },
      },
    )
  })
  return version
}

/** Whether the node or its nearest versionable ancestor is checked out now, or there is none. */
export async function isCheckedOut(state: SessionState, entry: Entry): Promise<boolean> {
  state.checkExists(entry)
  const saved = state.view.lineage(entry).filter(({ status }) => status === 'saved')
  await Promise.all([reload(state, saved, 'reveal'), ...saved.map(({ id }) => findById(state, id))])
  state.reads?.addPlace(entry)
  for (const one of saved) {
    state.reads?.addTypes(one)
    state.reads?.addValue(one, 'jcr:isCheckedOut')
  }
  const { view } = state
  const holder = view
    .lineage(entry)
    .find(
      (one) =>
        view.property(one, 'jcr:primaryType') && view.typeOf(one).includes('mix:simpleVersionable'),
    )
  return !holder || view.property(holder, 'jcr:isCheckedOut')?.value !== false
}

/** Makes a checked-in node writable again. */
export async function checkOut(state: SessionState, entry: Entry): Promise<void> {
  state.checkSaved(entry)
  state.absorb(await state.writer.write('versions.checkout', { id: entry.id }), 'reveal')
}
