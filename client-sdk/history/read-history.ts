import type { EventFilter } from '../../shared/events.ts'
import type { TextMoment, WireRunKind } from '../../shared/protocol/history.ts'
import type { Result } from '../../shared/protocol/results.ts'
import type { Entry } from '../cache/entry.ts'
import { checkKind, checkOptions } from '../check-argument.ts'
import { toChangeSet } from '../observation/change-set.ts'
import type { ChangeSet } from '../observation/event.ts'
import type { SessionState } from '../session/session-state.ts'
import type { VersionName } from '../versions/version-history.ts'
import { Version } from '../versions/version.ts'
import { optionalMoment, wireMoment, type When } from './when.ts'

/** Which changes to list. An event must pass every part that is given. */
export interface ChangeFilter extends Pick<
  EventFilter,
  'path' | 'identifiers' | 'types' | 'values'
> {
  users?: string[]
  /** Changes after this revision, or from this time on. By default, all that are kept. */
  from?: When
  /** By default, the present. */
  to?: When
  newestFirst?: boolean
}

/** Some text of one author. Text from before the history began has an empty `userId`, and the date 0. */
export interface AuthoredText {
  text: string
  userId: string
  date: Date
}

/** Some text that has been kept between two moments, or else who has inserted or deleted it. */
export type TextChange =
  { kind: 'kept'; text: string } | (AuthoredText & { kind: Exclude<WireRunKind, 'kept'> })

/** Two moments, or versions of a node. `to` is the present by default. */
export interface TextSpan {
  from: When | VersionName
  to?: When | VersionName
}

/** The top of a removed subtree, where it was, and who has removed it when. */
export interface RemovedNode {
  identifier: string
  path: string
  userId: string
  date: Date
}

/** Most callers want only the first few, so the pages start small. */
const [firstPage, largestPage] = [20, 1000]

/** The change sets that pass a filter, page by page. */
export async function* readChanges(
  state: SessionState,
  filter: ChangeFilter,
): AsyncGenerator<ChangeSet, void> {
  const known = ['path', 'identifiers', 'types', 'users', 'from', 'to', 'newestFirst', 'values']
  checkOptions(filter, known, 'A list of changes')
  const path = filter.path && state.names.storedPath(filter.path)
  let span = { from: optionalMoment(filter.from), to: optionalMoment(filter.to) }
  for (let limit = firstPage; ; limit = Math.min(4 * limit, largestPage)) {
    const params = { ...filter, ...span, path, limit }
    const { changeSets, rest }: Result<'history.changes'> = await state.remote.call(
      'history.changes',
      params,
    )
    for (const changes of changeSets) yield toChangeSet(changes, state)
    if (!rest) return
    span = { from: rest[0], to: rest[1] }
  }
}

/** The visible text of a saved property, in runs. */
export async function readAuthorship(
  state: SessionState,
  entry: Entry,
  name: string,
): Promise<AuthoredText[]> {
  const runs = await state.remote.call('history.authorship', textAddress(state, entry, name))
  return runs.map(([text, , userId, time]) => ({ text, userId, date: new Date(time) }))
}

/** The visible text of a property at two moments, woven together. */
export async function readDifference(
  state: SessionState,
  entry: Entry,
  name: string,
  span: TextSpan,
): Promise<TextChange[]> {
  checkOptions(span, ['from', 'to'], 'A difference')
  const moments = {
    from: textMoment(span.from),
    to: span.to === undefined ? undefined : textMoment(span.to),
  }
  const runs = await state.remote.call('history.difference', {
    ...textAddress(state, entry, name),
    ...moments,
  })
  return runs.map(([text, kind, userId, time]) =>
    kind === 'kept' ? { kind, text } : { kind, text, userId, date: new Date(time) },
  )
}

/** The removed subtrees at or below a path, from the latest. */
export async function* readRemoved(
  { remote, names }: SessionState,
  path: string,
): AsyncGenerator<RemovedNode, void> {
  const below = names.storedPath(path)
  let cursor: Result<'history.removed'>['next'] = null
  do {
    const page: Result<'history.removed'> = await remote.call('history.removed', { below, cursor })
    for (const [identifier, former, userId, time] of page.removals) {
      yield { identifier, path: names.shownPath(former), userId, date: new Date(time) }
    }
    cursor = page.next
  } while (cursor)
}

/** The session's own keystrokes go out first, so that the answer has them. */
function textAddress(
  state: SessionState,
  entry: Entry,
  name: string,
): { id: string; property: string } {
  checkKind(name, 'string', "A property's name")
  state.checkSaved(entry)
  state.remote.emit('writing')
  return { id: entry.id, property: state.names.stored(name) }
}

function textMoment(moment: When | VersionName): TextMoment {
  if (moment instanceof Version) return moment.name
  return typeof moment === 'string' ? moment : wireMoment(moment)
}
