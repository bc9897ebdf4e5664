import type { Entry } from '../cache/entry.ts'
import { findById } from '../session/find-nodes.ts'
import { writeAndCatchUp } from '../session/refresh.ts'
import type { SessionState } from '../session/session-state.ts'
import { nameOf, type VersionName } from './version-history.ts'

/** Merges a subtree with its counterpart in another workspace, and gives the nodes that failed. */
export async function merge(
  state: SessionState,
  { id }: Entry,
  workspace: string,
  options: { bestEffort?: boolean; shallow?: boolean },
): Promise<Entry[]> {
  state.checkNothingPending('a merge')
  const ids = await writeAndCatchUp(state, 'versions.merge', { ...options, id, workspace })
  const failed = await Promise.all(ids.map((one) => findById(state, one)))
  return failed.filter((entry) => entry !== undefined)
}

/** Takes a version off a node's list of failed merges, as merged by hand or as not wanted. */
export async function resolveMerge(
  state: SessionState,
  { id }: Entry,
  version: VersionName,
  { isDone }: { isDone: boolean },
): Promise<void> {
  const params = { id, version: nameOf(version), isDone }
  state.absorb(await state.writer.write('versions.resolve', params), 'reveal')
}
