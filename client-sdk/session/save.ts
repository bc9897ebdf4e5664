import { errorAt } from '../../shared/error-at.ts'
import { ConstraintViolationError } from '../../shared/errors.ts'
import type { Params } from '../../shared/protocol/requests.ts'
import type { Entry } from '../cache/entry.ts'
import { SameNameSiblings } from '../cache/same-name-siblings.ts'
import type { Write } from '../connection/writer.ts'
import { entriesIn, toChange, type Step } from '../transient/steps.ts'
import type { ReadSet } from './read-set.ts'
import type { SessionState } from './session-state.ts'
import { settleSave } from './settle-save.ts'

/** What to save, and how. */
export interface SaveRequest {
  readonly userData?: string | undefined
  /** Only the changes at or below this node. */
  readonly under?: Entry | undefined
  /** Sessions whose changes are stored with these, or not at all. */
  readonly others?: readonly SessionState[]
  /** What must not have changed. */
  readonly reads?: ReadSet | undefined
  readonly dropsIfRefused?: boolean
  /** Only an action's steps. They are asked for when the save has its turn. */
  readonly action?: { steps(): Step[]; applied(): void; notApplied(): void }
}

/** The steps that one session sends. */
interface Part {
  readonly state: SessionState
  readonly steps: Step[]
}

/** Sends the pending steps as one commit. Steps that are taken meanwhile wait for the next save. */
export function save(state: SessionState, request: SaveRequest): Promise<{ revision: number }> {
  if (!request.others?.length)
    return state.writer.inTurn((write) => send(write, state, [], request))

  // Turns are taken in one order, or two joint saves could wait for each other.
  const others = [...new Set(request.others)].filter((other) => other !== state)
  const all = [state, ...others].sort((left, right) =>
    left.remote.key < right.remote.key ? -1 : 1,
  )
  const inTurns = async (
    [next, ...rest]: SessionState[],
    write: Write,
  ): Promise<{ revision: number }> => {
    if (next) return next.writer.inTurn((own) => inTurns(rest, next === state ? own : write))
    for (const other of others) other.remote.emit('writing')
    try {
      return await send(write, state, others, request)
    } finally {
      for (const other of others) other.writer.shareDoubtOf(state.writer)
    }
  }
  return inTurns(all, state.writer.write)
}

async function send(
  write: Write,
  state: SessionState,
  others: SessionState[],
  { userData, under, reads, dropsIfRefused = false, action }: SaveRequest,
): Promise<{ revision: number }> {
  const chosen = action?.steps() ?? (under && stepsUnder(state, under))
  const own = { state, steps: chosen ?? state.pending.ordinarySteps() }
  const companions = others.map((other) => ({ state: other, steps: other.pending.ordinarySteps() }))
  const parts = [own, ...companions]
  if (parts.every(({ steps }) => steps.length === 0)) {
    const { revision } = await state.remote.call('nodes.refresh', { known: [] })
    return { revision }
  }

  const params: Params<'nodes.save'> = deltaOf(own)
  params.userData = userData
  if (companions.length > 0) {
    params.with = companions.map((part) => ({ ...deltaOf(part), key: part.state.remote.key }))
  }
  for (const part of parts) markSent(part, true)
  try {
    const result = await write('nodes.save', reads?.provide(params) ?? params, {
      ready: others.length > 0 ? () => allLoggedIn(others) : undefined,
      applied(batch) {
        for (const [position, part] of parts.entries()) {
          settleSave(part.state, part.steps, batch.others?.[position - 1] ?? batch)
        }
        action?.applied()
      },
      notApplied() {
        if (dropsIfRefused)
          state.pending.discard((step) => step.isSent === true && step.isTentative === true)
        for (const part of parts) markSent(part, false)
        action?.notApplied()
      },
    })
    return { revision: (result.others?.at(-1) ?? result).saved }
  } catch (error) {
    throw parts.reduce((named, part) => part.state.withPathsRestored(named), error)
  }
}

/** The server takes changes only from sessions that are connected, and those resume one by one. */
function allLoggedIn(states: SessionState[]): Promise<unknown> {
  return Promise.all(states.map(({ remote }) => remote.onLine(() => Promise.resolve())))
}

function markSent({ steps }: Part, isSent: boolean): void {
  for (const step of steps) {
    step.isSent = isSent
    if (step.op === 'add') step.entry.isSent = isSent
  }
}

function deltaOf({ state, steps }: Part): Params<'nodes.save'> {
  const changes = steps.map(toChange)
  const displacing = steps.filter(({ op }) => op === 'move' || op === 'order' || op === 'remove')
  const schemaVersion = steps[0]?.schemaVersion
  if (displacing.length === 0) return { changes, known: [], schemaVersion }
  const affected = new Set([...renumberedBy(displacing), ...placesTakenOver(state, displacing)])
  return { changes, known: Array.from(affected, ({ id }) => [id, null]), schemaVersion }
}

/** The known shared nodes in removed subtrees, and the links whose places they may take. */
function placesTakenOver({ view }: SessionState, steps: Step[]): Entry[] {
  const removed = steps.flatMap(({ op, entry }) =>
    op === 'remove' ? [...view.subtree(entry)] : [],
  )
  return removed.flatMap((entry) => (entry.links ? [entry, ...entry.links] : []))
}

/** The known same-name siblings whose indexes these moves and removals may shift. */
function renumberedBy(steps: Step[]): Iterable<Entry> {
  const siblings = new SameNameSiblings()
  for (const step of steps) {
    siblings.note(step.entry.parent, step.entry.name)
    if (step.op === 'order') siblings.note(step.parent, step.entry.name)
    if (step.op === 'move') siblings.note(step.parent, step.name)
  }
  return siblings
}

/** The steps at or below a node. Throws if they cannot be saved without others. */
function stepsUnder({ pending, view }: SessionState, top: Entry): Step[] {
  const isInside = (entry: Entry | undefined): boolean =>
    !!entry && view.lineage(entry).includes(top)
  const steps: Step[] = []
  for (const step of pending.ordinarySteps()) {
    const { entry, op } = step
    const isPlacing = op === 'move' || op === 'order'
    // Where a saved top is, is a change to its parent.
    if (entry === top && isPlacing && top.status === 'saved') continue

    const isTopsOwn = entry === top && (isPlacing || op === 'add')
    const involved = isTopsOwn ? [entry] : entriesIn(step)
    if (op === 'move' && !isTopsOwn && entry.parent) involved.push(entry.parent)
    if (!involved.some(isInside)) continue
    const restsOnNew =
      isTopsOwn && entriesIn(step).some((one) => one !== top && one.status === 'new')
    if (restsOnNew || !involved.every(isInside)) {
      const message = `It cannot be saved without changes outside ${view.pathOf(top)}`
      throw errorAt(ConstraintViolationError, view.pathOf(entry), message)
    }
    steps.push(step)
  }
  return steps
}
