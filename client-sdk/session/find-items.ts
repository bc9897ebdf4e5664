import { errorAt } from '../../shared/error-at.ts'
import { InvalidArgumentError, PathNotFoundError } from '../../shared/errors.ts'
import { parseAbsolutePath } from '../../shared/paths.ts'
import type { Entry } from '../cache/entry.ts'
import { Node } from '../nodes/node.ts'
import type { Property } from '../nodes/property.ts'
import { findByPath } from './find-nodes.ts'
import type { SessionState } from './session-state.ts'

const batchSize = 1000
const deepestHint = 1000

/** The node for an entry, if there is one. */
export function nodeOf(state: SessionState, entry: Entry | undefined): Node | undefined {
  return entry && Node.of(state, entry)
}

/** The entry at an absolute path. Throws if there is none. */
export async function entryAt(state: SessionState, path: string, depthHint = 0): Promise<Entry> {
  const depth = Math.max(0, Math.min(Math.floor(depthHint), deepestHint))
  const entry = await findByPath(
    state,
    state.cache.root,
    parseAbsolutePath(state.names.storedPath(path)),
    depth,
  )
  if (!entry) throw errorAt(PathNotFoundError, path, 'There is no such node')
  return entry
}

/** The node at an absolute path. */
export async function findNode(state: SessionState, path: string): Promise<Node | undefined> {
  return nodeOf(
    state,
    await findByPath(state, state.cache.root, parseAbsolutePath(state.names.storedPath(path))),
  )
}

/** The property at an absolute path. */
export async function findProperty(
  state: SessionState,
  text: string,
): Promise<Property | undefined> {
  const path = parseAbsolutePath(state.names.storedPath(text))
  const last = path.segments.at(-1)
  if (last?.index !== 1) return undefined
  const parentPath = { ...path, segments: path.segments.slice(0, -1) }
  const node = nodeOf(state, await findByPath(state, state.cache.root, parentPath))
  const name = state.names.shown(last.name)
  return node?.hasProperty(name) ? node.getProperty(name) : undefined
}

/** Looks up many items at once. Their requests share a frame, and so a round trip. */
export async function* findAll<T>(
  keys: Iterable<string>,
  find: (key: string) => Promise<T | undefined>,
): AsyncGenerator<T> {
  if (typeof keys === 'string') throw new InvalidArgumentError('A batch read takes a list')
  const all = [...keys]
  for (let start = 0; start < all.length; start += batchSize) {
    const found = await Promise.all(all.slice(start, start + batchSize).map(find))
    yield* found.filter((item) => item !== undefined)
  }
}
