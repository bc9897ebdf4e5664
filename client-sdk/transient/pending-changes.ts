import { errorAt } from '../../shared/error-at.ts'
import { InvalidItemStateError } from '../../shared/errors.ts'
import type { Entry } from '../cache/entry.ts'
import type { ChangeSignal } from '../session/change-signal.ts'
import { SessionView, type ViewContext } from './session-view.ts'
import { entriesIn, removalOf, type Step, type StepOf, type StepOwner } from './steps.ts'

/** A session's unsaved steps in order, and the view that they give. */
export class PendingChanges {
  view: SessionView
  /** Set while a transaction's work runs, to tell its steps from those of other code. */
  work: { readonly isCurrent: boolean } | undefined
  /** The same for an action's work. */
  action: StepOwner | undefined
  readonly #context: ViewContext
  readonly #signal: ChangeSignal
  #steps = new Set<Step>()
  /** The steps that name each entry, in any role. */
  #stepsByEntry = new Map<Entry, Set<Step>>()
  /** The last step that set each property, by the node's identifier and the name. */
  #lastSets = new Map<string, StepOf<'set'>>()

  constructor(context: ViewContext, signal: ChangeSignal) {
    this.#signal = signal
    this.#context = context
    this.view = new SessionView(context)
  }

  get steps(): ReadonlySet<Step> {
    return this.#steps
  }

  /** The steps for a plain save: not those of actions, nor those that wait for a node which one adds. */
  ordinarySteps(): Step[] {
    let awaited: Set<Entry> | undefined
    return [...this.#steps].filter((step) => {
      const waits = step.action || (awaited && entriesIn(step).some((entry) => awaited?.has(entry)))
      if (waits && step.op === 'add') awaited = (awaited ?? new Set<Entry>()).add(step.entry)
      return !waits
    })
  }

  involves(entry: Entry): boolean {
    return this.#stepsByEntry.has(entry)
  }

  /** Whether a step changes the types of one of these nodes. What it shows rests on their content. */
  retypesAny(entries: Iterable<Entry>): boolean {
    for (const entry of entries) {
      for (const { op } of this.#stepsByEntry.get(entry) ?? []) {
        if (op === 'mixin' || op === 'type' || op === 'load') return true
      }
    }
    return false
  }

  record(step: Step): void {
    this.#context.checkWritable()
    if (step.isTentative === undefined) this.#attribute(step)
    step.schemaVersion ??= this.#context.connection.schemaVersion
    if (step.op === 'set') this.#supersedeLastSet(step)
    this.#steps.add(step)
    for (const entry of entriesIn(step)) {
      this.#stepsByEntry.set(entry, (this.#stepsByEntry.get(entry) ?? new Set<Step>()).add(step))
    }
    this.view.apply(step)
    if (step.op === 'set') this.#signal.changed()
    else this.#signal.reshaped()
  }

  /** Removes a node. If nothing else rests on a new one, it is as if it had never been added. */
  remove(entry: Entry): void {
    const removal = removalOf(entry, this.view)
    const ownSteps = this.#stepsOfNewSubtree(entry)
    if (!ownSteps) return this.record(removal)

    this.view.apply(removal)
    this.#signal.reshaped()
    for (const step of ownSteps) {
      this.#forget(step)
      step.entry.status = 'gone'
    }
  }

  /** Drops some steps, with those that rested on the nodes they added, and builds the view anew. */
  discard(isDiscarded: (step: Step) => boolean): void {
    const steps = [...this.#steps]
    const verdicts = steps.map(isDiscarded)
    let neverAdded: Set<Entry> | undefined
    // Clearing would cost more, since V8 gives a long-lived collection a long-lived new table.
    this.#steps = new Set()
    this.#stepsByEntry = new Map()
    this.#lastSets = new Map()
    this.view = new SessionView(this.#context)
    this.#signal.reshaped()

    for (const [position, step] of steps.entries()) {
      if (!verdicts[position] && !entriesIn(step).some((entry) => neverAdded?.has(entry))) {
        this.record(step)
        continue
      }
      if (step.action) step.action.hasLostSteps = true
      if (step.op === 'add' && step.entry.status === 'new') {
        step.entry.status = 'gone'
        neverAdded = (neverAdded ?? new Set<Entry>()).add(step.entry)
      }
    }
  }

  /** Builds the view anew, after the saved nodes under it have changed. */
  replay(): void {
    if (this.#steps.size > 0) this.discard(() => false)
  }

  get #isInWork(): boolean {
    return !this.#currentAction && (this.work?.isCurrent ?? false)
  }

  get #currentAction(): StepOwner | undefined {
    return this.action?.isCurrent ? this.action : undefined
  }

  /** Other code's step on a node that a transaction has added would be dropped with that node. */
  #attribute(step: Step): void {
    step.isTentative = this.#isInWork
    step.action = this.#currentAction
    if (this.action && !step.action) this.#checkApartFromAction(step)
    const tentative =
      !step.isTentative &&
      entriesIn(step).find((entry) => entry.isTentative && entry.status === 'new')
    if (tentative) {
      const message = 'A transaction has added it, and may take it back: wait until that has ended'
      throw errorAt(InvalidItemStateError, this.view.pathOf(tentative), message)
    }
    if (step.op === 'add') step.entry.isTentative = step.isTentative
  }

  /** While an action's work runs, no save could store a step on a node that it has added. */
  #checkApartFromAction(step: Step): void {
    for (const entry of entriesIn(step)) {
      const [first] = this.#stepsByEntry.get(entry) ?? []
      if (entry.status !== 'new' || first?.action !== this.action) continue
      const message = 'An action is still adding it: wait until that has ended'
      throw errorAt(InvalidItemStateError, this.view.pathOf(entry), message)
    }
  }

  /** A property that is set again still rests on what the application saw before the first time. */
  #supersedeLastSet(step: StepOf<'set'>): void {
    const key = setKey(step)
    const last = this.#lastSets.get(key)
    if (last && !step.isSent) step.base = last.base
    const isOfSameWork = last?.isTentative === step.isTentative && last?.action === step.action
    if (last && !last.isSent && isOfSameWork) this.#forget(last)
    this.#lastSets.set(key, step)
  }

  /** Undefined if the node is saved or being saved, or if a step on another node names its subtree. */
  #stepsOfNewSubtree(top: Entry): Set<Step> | undefined {
    if (top.status !== 'new') return undefined
    const members = new Set([top])
    const steps = new Set<Step>()
    for (const member of members) {
      for (const step of this.#stepsByEntry.get(member) ?? []) {
        const isInside = step.entry.status === 'new' && this.view.lineage(step.entry).includes(top)
        const isOwn = step.isTentative === this.#isInWork && step.action === this.#currentAction
        if (step.isSent || !isInside || !isOwn) return undefined
        members.add(step.entry)
        steps.add(step)
      }
    }
    return steps
  }

  #forget(step: Step): void {
    this.#steps.delete(step)
    if (step.op === 'set') this.#lastSets.delete(setKey(step))
    for (const entry of entriesIn(step)) {
      const steps = this.#stepsByEntry.get(entry)
      steps?.delete(step)
      if (steps?.size === 0) this.#stepsByEntry.delete(entry)
    }
  }
}

function setKey({ entry, name }: StepOf<'set'>): string {
  return `${entry.id}/${name}`
}
