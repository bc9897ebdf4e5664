// The way from a node to others. A `place` is the entry that has the node's name and parent.
import { errorAt } from '../../shared/error-at.ts'
import {
  ConstraintViolationError,
  ItemNotFoundError,
  PathNotFoundError,
} from '../../shared/errors.ts'
import { NamePattern } from '../../shared/name-pattern.ts'
import { joinPath, parseRelativePath } from '../../shared/paths.ts'
import type { Entry } from '../cache/entry.ts'
import { findDestination, moveNode } from '../session/edit-tree.ts'
import { findByPath } from '../session/find-nodes.ts'
import { listChildren } from '../session/list-children.ts'
import type { SessionState } from '../session/session-state.ts'

type Destination = Awaited<ReturnType<typeof findDestination>>

/** The path under the session's own prefixes. */
export function shownPathOf(state: SessionState, place: Entry): string {
  return state.names.shownPath(state.view.ownPathOf(place))
}

/** The entry at a relative path, if there is one. */
export async function findRelative(
  state: SessionState,
  place: Entry,
  path: string,
): Promise<Entry | undefined> {
  state.checkExists(place)
  return findByPath(state, place, parseRelativePath(state.names.storedPath(path)))
}

/** The entry at a relative path. Throws if there is none. */
export async function relativeAt(state: SessionState, place: Entry, path: string): Promise<Entry> {
  const entry = await findRelative(state, place, path)
  if (entry) return entry
  const wanted = joinPath(shownPathOf(state, place), path)
  throw errorAt(PathNotFoundError, wanted, 'There is no such node')
}

/** Throws for the root. */
export async function parentOf(state: SessionState, place: Entry): Promise<Entry> {
  const parent = await findRelative(state, place, '..')
  if (parent) return parent
  throw errorAt(ItemNotFoundError, shownPathOf(state, place), 'The root has no parent')
}

/** The root for the depth 0, and the place itself for its own. */
export async function ancestorAt(state: SessionState, place: Entry, depth: number): Promise<Entry> {
  const levels = state.view.lineage(place).length - 1 - depth
  const isAbove = Number.isInteger(depth) && depth >= 0 && levels >= 0
  const ancestor = isAbove && (await findRelative(state, place, `${'../'.repeat(levels)}.`))
  if (ancestor) return ancestor
  const reason = `It has no ancestor at depth ${depth}`
  throw errorAt(ItemNotFoundError, shownPathOf(state, place), reason)
}

/** The children in order: all, or those whose shown names match a pattern. */
export async function* childrenOf(
  state: SessionState,
  parent: Entry,
  namePattern: string | readonly string[] | undefined,
): AsyncGenerator<Entry> {
  const { names } = state
  const text = namePattern === undefined ? undefined : names.pattern(namePattern)
  if (text === undefined || !names.isRemapped) return yield* listChildren(state, parent, text)

  // The server knows only the registry's prefixes.
  const pattern = new NamePattern(text)
  for await (const child of listChildren(state, parent)) {
    if (pattern.matches(names.shown(state.view.nameOf(child)))) yield child
  }
}

/** Where a new child goes. A plain name needs no waiting, so that nodes are added in the order of the calls. */
export function destinationOf(
  state: SessionState,
  place: Entry,
  name: string,
): Destination | Promise<Destination> {
  const path = state.names.storedPath(name)
  const isPath = typeof path === 'string' && path.includes('/')
  if (!isPath) return { parent: place.shared ?? place, name: path }
  return findDestination(state, place, parseRelativePath(path), path)
}

/** Changes a node's name and keeps its position. */
export async function rename(state: SessionState, place: Entry, name: string): Promise<void> {
  const parent = await findRelative(state, place, '..')
  if (!parent) throw errorAt(ConstraintViolationError, '/', 'The root cannot be renamed')
  await moveNode(state, place, { parent, name: state.names.stored(name), inPlace: true })
}
