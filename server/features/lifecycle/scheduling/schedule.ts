// Scheduled transitions as they are stored. They are no content, so no copy, version or export has them.
import { textOf } from '../../../../shared/values/typed-value.ts'
import type { Actor } from '../../../core/commit/author.ts'
import type { Indexer } from '../../../core/commit/hooks.ts'
import { numberPart } from '../../../core/store/layout.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import type { State } from '../../../core/store/state.ts'
import { Table, type Key } from '../../../core/store/table.ts'
import type { Transition } from '../state-machine.ts'

const lifecycleProperties = new Set(['jcr:currentLifecycleState', 'jcr:lifecyclePolicy'])

/** Why a scheduled transition has not happened, and never will. */
export interface Failure {
  readonly code: string
  readonly message: string
  /** Whether the message tells of another node than the page, which others may not be able to read. */
  readonly isPrivate: boolean
}

/** A transition that waits for its time, or has failed. One that has happened is not kept. */
export interface Appointment {
  readonly id: string
  readonly time: number
  readonly scheduler: Actor
  /** As the policy had it when it was scheduled. */
  readonly transition: Transition
  /** The fingerprint of the content that was approved, if a change to that is to stop it. */
  readonly approved: string | null
  readonly failure: Failure | null
}

/** Names a node in a repository. */
export interface Page {
  readonly workspace: string
  readonly id: string
}

/** Each node's appointments in the order of their times, by workspace and node. */
export const schedules = new Table<readonly Appointment[]>('schedules')

/** Each node's next appointment, by time, workspace and node. */
export const dueTransitions = new Table<true>('dueTransitions', { cached: false })

/** Holds the number of nodes that have appointments. */
export const scheduleCountKey = new Table<number>('meta').at('schedules')

/** A node's appointments. */
export function scheduleOf(state: State, { workspace, id }: Page): readonly Appointment[] {
  return state.get(schedules.at(workspace, id)) ?? []
}

/** The first of some appointments that is still to happen. */
export function nextOf(schedule: readonly Appointment[]): Appointment | undefined {
  return schedule.find(({ failure }) => !failure)
}

/** The key that says when a node's schedule is next due, if ever. */
export function dueKeyOf(page: Page, schedule: readonly Appointment[]): Key<true> | undefined {
  const next = nextOf(schedule)
  return next && dueTransitions.at(numberPart(next.time), page.workspace, page.id)
}

/** Replaces a node's appointments. */
export function putSchedule(state: Overlay, page: Page, schedule: readonly Appointment[]): void {
  const former = scheduleOf(state, page)
  const inOrder = schedule.toSorted((left, right) => left.time - right.time)
  const [formerDue, due] = [dueKeyOf(page, former), dueKeyOf(page, inOrder)]
  if (formerDue) state.delete(formerDue)
  if (due) state.put(due, true)

  const key = schedules.at(page.workspace, page.id)
  if (schedule.length > 0) state.put(key, inOrder)
  else state.delete(key)
  const growth = Math.sign(schedule.length) - Math.sign(former.length)
  if (growth !== 0) state.put(scheduleCountKey, (state.get(scheduleCountKey) ?? 0) + growth)
}

/** Taking a page offline shows nothing, so whatever has happened to the page meanwhile cannot make it wrong. */
export function isWithdrawal({ publish, unpublish }: Transition): boolean {
  return unpublish !== undefined && publish === undefined
}

/** Drops the schedule of a removed node, and fails what was scheduled for one that has gone another way. */
export const followSchedules: Indexer = ({ state }, diff) => {
  if (!state.get(scheduleCountKey)) return
  const { workspace } = diff.after
  for (const { id, before, after, properties } of diff.changes) {
    const isConcerned = !after || properties.some((name) => lifecycleProperties.has(name))
    const page = { workspace, id }
    const schedule = before && isConcerned ? scheduleOf(state, page) : []
    if (schedule.length === 0) continue
    if (!after) {
      putSchedule(state, page, [])
    } else if (!state.written(schedules.at(workspace, id))) {
      // The commit of a scheduled transition writes the schedule, so this is another.
      const entered = textOf(after.properties.get('jcr:currentLifecycleState'))
      putSchedule(
        state,
        page,
        schedule.map((one) => overtaken(one, entered)),
      )
    }
  }
}

function overtaken(appointment: Appointment, state: string | undefined): Appointment {
  if (appointment.failure || isWithdrawal(appointment.transition)) return appointment
  const change = state === undefined ? 'left its lifecycle' : `entered the state "${state}"`
  const message = `The node has ${change} since the transition was scheduled`
  const failure = { code: 'INVALID_LIFECYCLE_TRANSITION', message, isPrivate: false }
  return { ...appointment, failure }
}
