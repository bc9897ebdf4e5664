// The writes that bring something of the past back, and the one that erases it.
import { InvalidItemStateError } from '../../shared/errors.ts'
import type { Entry } from '../cache/entry.ts'
import { checkOptions } from '../check-argument.ts'
import { findById } from '../session/find-nodes.ts'
import { writeAndCatchUp } from '../session/refresh.ts'
import type { SessionState } from '../session/session-state.ts'
import { refitNames, refitting, tellOf, type RefitOptions } from './refit.ts'
import { optionalMoment, wireMoment, type When } from './when.ts'

/** How to revert a node. */
export interface RevertOptions extends RefitOptions {
  /** True by default. When false, the node's children stay as they are. */
  deep?: boolean
}

/** One user's work in a subtree and a span of time. */
export interface UserChanges {
  path: string
  user: string
  from: When
  to?: When
}

/** Makes a node as it was. */
export async function revertTo(
  state: SessionState,
  entry: Entry,
  when: When,
  options: RevertOptions,
): Promise<void> {
  checkOptions(options, ['deep', ...refitNames], 'A revert')
  state.checkSaved(entry)
  state.checkNothingPending('a revert')
  const params = {
    id: entry.id,
    when: wireMoment(when),
    deep: options.deep,
    ...refitting(state, options),
  }
  tellOf(await writeAndCatchUp(state, 'history.revertTo', params), options)
}

/** Undoes one user's work, and gives the paths of what it has had to leave. */
export async function revertChanges(
  state: SessionState,
  what: UserChanges,
): Promise<{ skipped: string[] }> {
  checkOptions(what, ['path', 'user', 'from', 'to'], 'A revert')
  state.checkNothingPending('a revert')
  const { names } = state
  const skipped = await writeAndCatchUp(state, 'history.revertChanges', {
    path: names.storedPath(what.path),
    user: what.user,
    from: wireMoment(what.from),
    to: optionalMoment(what.to),
  })
  return { skipped: skipped.map((path) => names.shownPath(path)) }
}

/** Brings a removed subtree back, and gives its top. */
export async function recover(
  state: SessionState,
  id: string,
  options: RefitOptions & { to?: string },
): Promise<Entry> {
  checkOptions(options, ['to', ...refitNames], 'A recovery')
  const to = options.to && state.names.storedPath(options.to)
  tellOf(
    await writeAndCatchUp(state, 'history.recover', { id, to, ...refitting(state, options) }),
    options,
  )
  const entry = await findById(state, id)
  if (!entry)
    throw new InvalidItemStateError(
      `${id} has been recovered, but is hidden there or removed again`,
    )
  return entry
}

/** Erases the past of a subtree. */
export async function purgeHistory(
  state: SessionState,
  what: { identifier: string; before?: When },
): Promise<void> {
  checkOptions(what, ['identifier', 'before'], 'A purge')
  const params = { id: what.identifier, before: optionalMoment(what.before) }
  await state.writer.inTurn(() => state.remote.call('history.purge', params))
}
