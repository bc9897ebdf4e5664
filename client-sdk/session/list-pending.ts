import { formatSegment, isAtOrBelow, joinPath, parseAbsolutePath } from '../../shared/paths.ts'
import { checkOptions } from '../check-argument.ts'
import type { Step } from '../transient/steps.ts'
import type { SessionState } from './session-state.ts'

/** Something that a session has done and not saved. */
export interface PendingChange {
  type:
    | 'node-added'
    | 'node-moved'
    | 'node-removed'
    | 'node-imported'
    | 'types-changed'
    | 'property-added'
    | 'property-changed'
    | 'property-removed'
  /** Where the node or the property is now, or where it was when it was removed. */
  path: string
  /** The node's identifier, also for a property. */
  identifier: string
}

/** Which pending changes to list. */
export interface PendingChangesOptions {
  /** Only those at or below this path. */
  under?: string
}

const typesOfSteps = {
  add: 'node-added',
  move: 'node-moved',
  order: 'node-moved',
  remove: 'node-removed',
  load: 'node-imported',
  mixin: 'types-changed',
  type: 'types-changed',
} as const

/** A session's pending changes, in the order in which they were made. */
export function listPending(state: SessionState, options: PendingChangesOptions): PendingChange[] {
  checkOptions(options, ['under'], 'A listing')
  const { view, names, pending } = state
  const top = plainPathOf(state, options.under ?? '/')
  if (top === undefined) return []
  return [...pending.steps].flatMap((step) => {
    const { entry } = step
    const path = step.op === 'set' ? view.pathBelow(entry, step.name) : view.pathOf(entry)
    if (!isAtOrBelow(path, top)) return []
    return {
      type: typeOf(step),
      path: names.shownPath(path),
      identifier: (entry.shared ?? entry).id,
    }
  })
}

function typeOf(step: Step): PendingChange['type'] {
  if (step.op !== 'set') return typesOfSteps[step.op]
  if (!step.value) return 'property-removed'
  return step.base ? 'property-changed' : 'property-added'
}

/** Undefined if it starts at a node that is not cached, below which nothing can be pending. */
function plainPathOf({ cache, names, view }: SessionState, path: string): string | undefined {
  const { origin, segments } = parseAbsolutePath(names.storedPath(path))
  const start = origin === undefined ? cache.root : cache.get(origin)
  if (!start) return undefined
  return segments.reduce((above, step) => joinPath(above, formatSegment(step)), view.pathOf(start))
}
