// A transition and the end of its appointment are one commit, so it happens once, whichever server makes it.
import { errorAt } from '../../../../shared/error-at.ts'
import {
  ClosedError,
  ConnectionError,
  InvalidItemStateError,
  InvalidLifecycleTransitionError,
  RepositoryError,
  StorageError,
} from '../../../../shared/errors.ts'
import { system } from '../../../core/commit/author.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { writesTo, type Observer, type Turn } from '../../../core/commit/hooks.ts'
import { Duty, type TaskContext } from '../../../core/coordination/duty.ts'
import { take, type State } from '../../../core/store/state.ts'
import { admissionProblem } from '../../../model/access/admission.ts'
import { discreet } from '../../../model/access/discretion.ts'
import { VisibleTree } from '../../../model/access/visible-tree.ts'
import { lifecycleOf, type Transition } from '../state-machine.ts'
import { followTransition } from '../transitions.ts'
import { fingerprintOfPage } from './approved-content.ts'
import {
  dueTransitions,
  isWithdrawal,
  nextOf,
  putSchedule,
  scheduleOf,
  type Appointment,
  type Failure,
  type Page,
} from './schedule.ts'

/** A timer does not follow the clock when that is set, or the machine sleeps. */
const longestWaitMs = 60_000

/** Follows scheduled transitions when their time has come, in the order of their times. */
export class Scheduler {
  /** How many have failed at their time on this server, since it started. */
  failures = 0
  readonly #context: TaskContext
  readonly #duty: Duty

  constructor(context: TaskContext) {
    this.#context = context
    this.#duty = new Duty('Following scheduled transitions', context, () => this.#followDue())
  }

  readonly observe: Observer = (group) => {
    if (writesTo(group, dueTransitions).some(({ value }) => value)) this.#duty.runWithin(0)
  }

  start(): void {
    this.#duty.runWithin(0)
  }

  stop(): Promise<void> {
    return this.#duty.stop()
  }

  async #followDue(): Promise<void> {
    const { queue } = this.#context
    while (!this.#duty.isOver) {
      const [first] = await take(queue.state.scan(dueTransitions.under()), 1)
      if (!first) return
      const [timePart = '', workspace = '', id = ''] = first.parts
      const time = Number.parseInt(timePart, 36)
      if (time > Date.now()) return this.#duty.runWithin(Math.min(time - Date.now(), longestWaitMs))

      await queue.takeTurn(async (turn) => {
        this.#duty.confirm(turn.state)
        const next = nextOf(scheduleOf(turn.state, { workspace, id }))
        if (next?.time === time) return this.#keep(turn, { workspace, id }, next)
        // It has just been cancelled. Deleting its key again makes sure that this loop gets on.
        const key = dueTransitions.at(...first.parts)
        return turn.commit({ author: system, run: ({ state }) => state.delete(key) })
      })
    }
  }

  /** Follows an appointment's transition, or notes why that cannot be done. */
  async #keep(turn: Turn, page: Page, appointment: Appointment): Promise<void> {
    const { workspace, id } = page
    const others = scheduleOf(turn.state, page).filter((one) => one.id !== appointment.id)
    try {
      await turn.commit({
        author: { ...appointment.scheduler, sessionId: undefined, lockTokens: new Set() },
        dependsOn: { workspace, nodes: [], subtrees: [id] },
        async run(commit) {
          await followAsScheduled(commit, page, appointment)
          putSchedule(commit.state, page, others)
        },
      })
    } catch (error) {
      // A store that fails now may work again later.
      if ([StorageError, ConnectionError, ClosedError].some((one) => error instanceof one))
        throw error
      const failed = { ...appointment, failure: failureOf(error, turn.state, page, appointment) }
      await turn.commit({
        author: system,
        run: ({ state, onDurable }) => {
          putSchedule(state, page, [failed, ...others])
          onDurable.push(() => {
            this.failures += 1
            this.#context.log.warn({ err: error, ...page }, 'A scheduled transition has failed')
          })
        },
      })
    }
  }
}

async function followAsScheduled(
  commit: Commit,
  { workspace, id }: Page,
  { scheduler, transition, approved }: Appointment,
): Promise<void> {
  const refusal = admissionProblem(commit.before, scheduler, workspace)
  if (refusal) throw refusal
  const tree = new VisibleTree(commit.before, workspace, scheduler)
  const node = tree.get(id)
  const invalid = (message: string): Error =>
    errorAt(InvalidLifecycleTransitionError, tree.pathOf(node), message)

  const { name } = transition
  const lifecycle = lifecycleOf(tree.whole, node)
  const present = lifecycle?.machine
    .transitionsFrom(lifecycle.state)
    .find((one) => one.name === name)
  // A page that is being revised is still public, and must go at its date too.
  const from = present && isWithdrawal(transition) ? present.from : transition.from
  if (lifecycle?.state !== from) throw invalid(`It is not in the state "${from}"`)
  if (!present || effectOf(present) !== effectOf(transition)) {
    throw invalid(`The policy's transition "${name}" has changed since it was scheduled`)
  }
  if (approved !== null && approved !== (await fingerprintOfPage(tree, node))) {
    const message = 'Its content or its path has changed since the transition was scheduled'
    throw errorAt(InvalidItemStateError, tree.pathOf(node), message)
  }
  await followTransition(commit, workspace, { id, name, from })
}

/** Where a transition leads, and what it shows to whom. */
function effectOf({ to, publish, audience, unpublish }: Transition): string {
  return JSON.stringify([to, publish, audience, unpublish])
}

function failureOf(error: unknown, state: State, page: Page, { scheduler }: Appointment): Failure {
  const tree = new VisibleTree(state, page.workspace, scheduler)
  const told = discreet(error, tree)
  if (!(told instanceof RepositoryError)) {
    return { code: 'REPOSITORY', message: "It has failed: see the server's log", isPrivate: false }
  }
  const node = tree.whole.find(page.id)
  const isAboutPage = told.path === undefined || told.path === (node && tree.pathOf(node))
  return { code: told.code, message: told.message, isPrivate: !isAboutPage }
}
