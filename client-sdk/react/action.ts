// One action: work on a shared session, whose steps show at once and are a save of their own.
import { WorkScope } from '#work-scope'
import { errorAt } from '../../shared/error-at.ts'
import { InvalidItemStateError } from '../../shared/errors.ts'
import type { Entry } from '../cache/entry.ts'
import { save } from '../session/save.ts'
import type { SessionState } from '../session/session-state.ts'
import { entriesIn, type Step, type StepOwner } from '../transient/steps.ts'

/** The steps that one piece of work takes, until they are stored or taken back. */
export class Action implements StepOwner {
  hasLostSteps = false
  readonly #state: SessionState
  readonly #scope = new WorkScope()
  /** Set from the work's first `await` until its caller is done, whom a browser would take for the work. */
  #isCallerRunning = false
  /** The nodes that the action removes. */
  #removed = new Set<Entry>()
  /** The nodes that other pending changes had moved out of those. */
  #movedOut: Entry[] = []

  constructor(state: SessionState) {
    this.#state = state
  }

  get isCurrent(): boolean {
    return !this.#isCallerRunning && this.#scope.isCurrent
  }

  /** Runs the work, and calls `ended` when it has: for work that does not wait, before returning. */
  perform<T>(work: () => Promise<T> | T, ended: () => void): Promise<T> {
    const { pending } = this.#state
    const stopWork = (): void => {
      pending.action = undefined
      this.#noteRemovals()
    }
    const succeed = (value: T): Promise<T> => {
      stopWork()
      const saving = this.#save()
      ended()
      return saving.then(() => value)
    }
    const fail = (error: unknown): never => {
      stopWork()
      this.#takeBack()
      ended()
      throw error
    }

    pending.action = this
    // Queued first, so that it runs before the work goes on.
    queueMicrotask(() => (this.#isCallerRunning = false))
    return this.#scope.run(() => {
      let result: Promise<T> | T
      try {
        result = work()
      } catch (error) {
        return fail(error)
      }
      this.#isCallerRunning = true
      return result instanceof Promise ? result.then(succeed, fail) : succeed(result)
    })
  }

  get #steps(): Step[] {
    return [...this.#state.pending.steps].filter(({ action }) => action === this)
  }

  async #save(): Promise<void> {
    if (this.#steps.length === 0 && !this.hasLostSteps) return
    const action = {
      steps: () => this.#checkedSteps(),
      applied: () => this.#dropStepsOnRemoved(),
      notApplied: () => this.#takeBack(),
    }
    try {
      await save(this.#state, { action })
    } catch (error) {
      this.#takeBack()
      if (this.#steps.length > 0) this.#settleWhenOnline()
      throw error
    }
  }

  #noteRemovals(): void {
    const { pending, view } = this.#state
    this.#removed = new Set(this.#steps.flatMap(({ op, entry }) => (op === 'remove' ? entry : [])))
    const ownMoves = new Set(this.#steps.flatMap(({ op, entry }) => (op === 'move' ? entry : [])))
    this.#movedOut = [...pending.steps]
      .filter(({ op, entry }) => op === 'move' && !ownMoves.has(entry) && view.exists(entry))
      .map(({ entry }) => entry)
      .filter((entry) => this.#isInRemoved(entry))
  }

  /** Throws unless the steps are all there, and mean the same without the session's other changes. */
  #checkedSteps(): Step[] {
    if (this.hasLostSteps) {
      throw new InvalidItemStateError(
        'The action rested on a change that was taken back, or a refresh has dropped it',
      )
    }
    const steps = this.#steps
    const added = new Set(steps.flatMap(({ op, entry }) => (op === 'add' ? entry : [])))
    const unsaved =
      steps.flatMap(entriesIn).find((entry) => entry.status === 'new' && !added.has(entry)) ??
      this.#movedOut.find((entry) => this.#isInRemoved(entry))
    if (!unsaved) return steps
    const message = 'The action rests on a change to it that is not saved'
    throw errorAt(InvalidItemStateError, this.#state.view.pathOf(unsaved), message)
  }

  /** Whether, without pending moves, a node is at or below one that the action removes. */
  #isInRemoved(entry: Entry | undefined): boolean {
    return entry !== undefined && (this.#removed.has(entry) || this.#isInRemoved(entry.parent))
  }

  /** Other changes to what is gone would make every later save fail. */
  #dropStepsOnRemoved(): void {
    if (this.#removed.size === 0) return
    this.#state.pending.discard((step) => entriesIn(step).some((one) => this.#isInRemoved(one)))
  }

  /** Drops the steps, but for those that may have been stored. */
  #takeBack(): void {
    if (this.#steps.every(({ isSent }) => isSent)) return
    this.#state.pending.discard((step) => step.action === this && !step.isSent)
  }

  /** The writer's next turn finds out what became of a save in doubt. */
  #settleWhenOnline(): void {
    const { remote, writer } = this.#state
    const settle = async (): Promise<void> => {
      await Promise.allSettled([writer.inTurn(() => Promise.resolve())])
      if (this.#steps.length === 0) stopListening()
    }
    const stopListening = remote.on('resumed', () => void settle())
    if (remote.line) void settle()
  }
}
