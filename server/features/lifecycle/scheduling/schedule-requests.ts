// What a session can do with scheduled transitions.
import { randomUUID } from 'node:crypto'
import { errorAt } from '../../../../shared/error-at.ts'
import {
  AccessDeniedError,
  InvalidArgumentError,
  ItemNotFoundError,
  LimitExceededError,
} from '../../../../shared/errors.ts'
import type { ScheduledTransition } from '../../../../shared/lifecycle-policy.ts'
import type { CheckedParams } from '../../../../shared/protocol/requests.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { anonymousAccount } from '../../../model/access/visitor.ts'
import type { VisibleTree } from '../../../model/access/visible-tree.ts'
import { nodeAt } from '../../../model/content/locate.ts'
import type { SessionRequest } from '../../../model/sessions/session-request.ts'
import { pace } from '../../../support/pace.ts'
import { lifecycleOf } from '../state-machine.ts'
import { checkMayFollow, findTransition } from '../transitions.ts'
import { approvesContent, fingerprintOfPage } from './approved-content.ts'
import {
  putSchedule,
  scheduleCountKey,
  scheduleOf,
  schedules,
  type Appointment,
} from './schedule.ts'

const mostPerNode = 10
const mostNodes = 10_000

/** A date that is this little in the past was meant as "now". An earlier one is more likely a mistake. */
const clockSkewMs = 60_000

/** Has a transition followed at a time, for the session's user. Gives the appointment's identifier. */
export function scheduleTransition(
  request: SessionRequest,
  params: CheckedParams<'lifecycle.schedule'>,
): Promise<string> {
  const schedule = (commit: Commit): Promise<string> =>
    addAppointment(commit, request.visibleIn(commit.before), params)
  return request.write(schedule, request.onSubtree(params.id))
}

/** Takes a waiting or a failed transition off a node's schedule. For those who could have put it there, and the one who has. */
export function cancelTransition(
  request: SessionRequest,
  { id, appointment: appointmentId }: CheckedParams<'lifecycle.cancel'>,
): Promise<void> {
  const { workspace, accountId } = request.session
  return request.write(({ state }) => {
    const tree = request.visibleIn(state)
    const node = tree.get(id)
    const schedule = scheduleOf(state, { workspace, id })
    const appointment = schedule.find((one) => one.id === appointmentId)
    if (!appointment) {
      const message = `It has no scheduled transition ${appointmentId}, which may have happened already`
      throw errorAt(ItemNotFoundError, tree.pathOf(node), message)
    }
    if (appointment.scheduler.accountId !== accountId) {
      tree.require('jcr:lifecycleManagement', node)
      checkMayFollow(tree.whole, node, tree.actor, appointment.transition)
    }
    putSchedule(
      state,
      { workspace, id },
      schedule.filter((one) => one !== appointment),
    )
  })
}

/** What is scheduled at and below a path for the nodes that the user may read, in the order of time. */
export function listScheduled(
  request: SessionRequest,
  path: string,
): Promise<ScheduledTransition[]> {
  return request.readSnapshot(async (snapshot) => {
    const tree = request.visibleIn(snapshot)
    const top = tree.follow(nodeAt(tree, path))
    const listed: ScheduledTransition[] = []
    for await (const { parts, value: schedule } of snapshot.scan(schedules.under(tree.workspace))) {
      const node = tree.find(parts[1] ?? '')
      if (node && tree.isAtOrBelow(node, top.id)) {
        listed.push(...schedule.map((appointment) => describe(tree, node, appointment)))
      }
      await pace()
    }
    return listed.sort((left, right) => left.date.getTime() - right.date.getTime())
  })
}

async function addAppointment(
  commit: Commit,
  tree: VisibleTree,
  { id, name, from, time }: CheckedParams<'lifecycle.schedule'>,
): Promise<string> {
  const { userId, accountId, outsideRoles } = commit.author
  if (accountId === anonymousAccount) throw new AccessDeniedError('Log in to schedule a transition')
  if (time < commit.date.getTime() - clockSkewMs) {
    throw new InvalidArgumentError(`${new Date(time).toISOString()} is in the past`)
  }
  const node = tree.get(id)
  const page = { workspace: tree.workspace, id }
  const former = scheduleOf(commit.state, page)
  // The new one takes the place of an attempt at the same that has failed.
  const kept = former.filter(({ failure, transition }) => !failure || transition.name !== name)
  const expected = expectedState(lifecycleOf(tree.whole, node)?.state, kept, time)
  const transition = findTransition(tree.whole, node, { name, from }, expected)
  commit.check('follow-transition', tree.whole, node)
  checkMayFollow(tree.whole, node, commit.author, transition)

  if (kept.length >= mostPerNode) {
    const message = `A node can have at most ${mostPerNode} scheduled transitions, failed ones included`
    throw errorAt(LimitExceededError, tree.pathOf(node), message)
  }
  if (former.length === 0 && (commit.state.get(scheduleCountKey) ?? 0) >= mostNodes) {
    throw new LimitExceededError(`At most ${mostNodes} nodes can have scheduled transitions`)
  }
  const appointment: Appointment = {
    id: randomUUID(),
    time,
    scheduler: { userId, accountId, outsideRoles },
    transition,
    approved: approvesContent(transition) ? await fingerprintOfPage(tree, node) : null,
    failure: null,
  }
  putSchedule(commit.state, page, [...kept, appointment])
  return appointment.id
}

/** The state that a node's earlier appointments will have led to by a time. */
function expectedState(
  present: string | undefined,
  schedule: readonly Appointment[],
  until: number,
): string | undefined {
  let state = present
  for (const { time, transition, failure } of schedule) {
    if (!failure && time <= until && transition.from === state) state = transition.to
  }
  return state
}

function describe(
  tree: VisibleTree,
  node: NodeRecord,
  appointment: Appointment,
): ScheduledTransition {
  const { id, time, scheduler, transition, failure } = appointment
  const isTold = !failure?.isPrivate || tree.isAdmin || tree.actor.accountId === scheduler.accountId
  const vague = `It was refused because of another node, which ${scheduler.userId} and admins are told`
  return {
    id,
    path: tree.pathOf(node),
    identifier: node.id,
    name: transition.name,
    date: new Date(time),
    userId: scheduler.userId,
    problem: failure && { code: failure.code, message: isTold ? failure.message : vague },
  }
}
