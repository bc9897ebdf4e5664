import type { Change } from '../../shared/protocol/changes.ts'
import type { arrivingProperties } from '../../shared/transfer/arriving-properties.ts'
import { packEntries } from '../../shared/transfer/packing.ts'
import { describeEarlierText } from '../../shared/values/earlier-text.ts'
import { packValue } from '../../shared/values/packing.ts'
import { textOf, type PropertyState, type TypedValue } from '../../shared/values/typed-value.ts'
import type { Entry } from '../cache/entry.ts'

/** Work whose steps are saved by themselves, all or none. */
export interface StepOwner {
  /** Whether the caller is part of the work. */
  readonly isCurrent: boolean
  /** Set once one of its steps has been dropped. */
  hasLostSteps: boolean
}

/** One thing that the application did and has not saved. Each `base` is what it had seen by then. */
export type Step = {
  readonly entry: Entry
  isSent?: boolean
  /** Whether a transaction's work has taken it. Only such a step is dropped when an attempt fails. */
  isTentative?: boolean
  /** The action that has taken it. No other save sends it. */
  action?: StepOwner | undefined
  /** That of the schema whose prefixes its names have. */
  schemaVersion?: number
} & (
  | { op: 'add'; parent: Entry; name: string; type: string; date: Date }
  | { op: 'set'; name: string; value: TypedValue | null; base: PropertyState | undefined }
  | { op: 'mixin'; mixin: string; isAdded: boolean; date: Date }
  | { op: 'type'; type: string; date: Date }
  | {
      op: 'load'
      properties: ReadonlyMap<string, TypedValue>
      base: number
      date: Date
      settle: typeof arrivingProperties
    }
  | { op: 'move'; parent: Entry; name: string; inPlace: boolean; base: number }
  | { op: 'order'; parent: Entry; before: Entry | null }
  | { op: 'remove'; base: number; read: [string, number][]; asOf: number }
)

/** The step of one kind. */
export type StepOf<Op extends Step['op']> = Extract<Step, { op: Op }>

interface KnownTree {
  subtree(top: Entry): Iterable<Entry>
}

/** The step that removes a node, based on all that the session knows of its subtree. */
export function removalOf(entry: Entry, tree: KnownTree): StepOf<'remove'> {
  const read: [string, number][] = []
  let asOf = 0
  for (const member of tree.subtree(entry)) {
    if (member.content) read.push([member.id, member.content.revision])
    asOf = Math.max(asOf, member.asOf)
  }
  return { op: 'remove', entry, base: entry.placedRevision, read, asOf }
}

/** Bases a step on what the session knows now, so that it wins over what was saved before. */
export function rebase(step: Step, tree: KnownTree): void {
  if (step.op === 'set') step.base = step.entry.content?.properties.get(step.name)
  else if (step.op === 'load') step.base = step.entry.content?.revision ?? 0
  else if (step.op === 'move') step.base = step.entry.placedRevision
  else if (step.op === 'remove') Object.assign(step, removalOf(step.entry, tree))
}

/** The entries that a step needs to exist. */
export function entriesIn(step: Step): Entry[] {
  const entries = 'parent' in step ? [step.entry, step.parent] : [step.entry]
  return step.op === 'order' && step.before ? [...entries, step.before] : entries
}

/** A step as the server gets it. */
export function toChange(step: Step): Change {
  const { id } = step.entry
  switch (step.op) {
    case 'add':
      return { op: 'add', id, parent: step.parent.id, name: step.name, type: step.type }
    case 'set':
      return toSetChange(step)
    case 'mixin':
      return { op: 'mixin', id, mixin: step.mixin, isAdded: step.isAdded }
    case 'type':
      return { op: 'type', id, type: step.type }
    case 'load':
      return { op: 'load', id, properties: packEntries(step.properties), base: step.base }
    case 'move': {
      const { name, inPlace, base } = step
      return { op: 'move', id, parent: step.parent.id, name, inPlace, base }
    }
    case 'order':
      return { op: 'order', id, parent: step.parent.id, before: step.before?.id ?? null }
    case 'remove': {
      const { base, read, asOf } = step
      const { shared, sourceDigest } = step.entry
      return { op: 'remove', id, base, read, asOf, shared: shared?.id, sourceDigest }
    }
  }
}

function toSetChange({ entry, name, value, base }: StepOf<'set'>): Change {
  const earlierText = textOf(base)
  const text = textOf(value ?? undefined)
  const isTextEdit = earlierText !== undefined && text !== undefined
  return {
    op: 'set',
    id: entry.id,
    name,
    value: value && packValue(value),
    base: base?.revision ?? null,
    earlier: isTextEdit ? describeEarlierText(earlierText, text) : undefined,
  }
}
