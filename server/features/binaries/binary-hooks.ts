import { errorAt } from '../../../shared/error-at.ts'
import { ItemNotFoundError } from '../../../shared/errors.ts'
import { storedBinariesIn } from '../../../shared/values/typed-value.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Indexer, Rule } from '../../core/commit/hooks.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isProjected } from '../../core/tree/projected.ts'
import { keepUntil } from '../../model/history/expiries.ts'
import { hasHistory } from '../../model/history/extent.ts'
import { binaryRecords, binaryUses, leases, pastBinaryUses } from './tables.ts'

/** Refuses a value that the store does not have, or has collected since it was read. */
export const binaryRule: Rule = ({ state }, { after: tree, changes }) => {
  for (const { after, properties } of changes) {
    for (const name of properties) {
      const value = after?.properties.get(name)
      if (!after || value?.type !== 'Binary') continue
      const lost = storedBinariesIn(value).find(
        ({ key, size }) => state.get(binaryRecords.at(key))?.size !== size,
      )
      if (lost)
        throw errorAt(
          ItemNotFoundError,
          tree.pathBelow(after, name),
          `There is no binary ${lost.key}`,
        )
    }
  }
}

/** Counts the uses of each stored value, and puts one that has none into quarantine. */
export const indexBinaries: Indexer = (commit, diff) => {
  const { state, revision } = commit
  const { workspace } = diff.after
  for (const { id, before, after, properties } of diff.changes) {
    const isBinary = (name: string): boolean =>
      before?.properties.get(name)?.type === 'Binary' ||
      after?.properties.get(name)?.type === 'Binary'
    if (!properties.some(isBinary)) continue
    const present = keysIn(after)
    for (const key of new Set([...keysIn(before), ...present])) {
      setUse(commit, [key, workspace, id], { isUsed: present.has(key) })
    }
    const lost = [...keysIn(before)].filter((key) => !present.has(key))
    if (lost.length === 0 || isProjected(before) || !hasHistory(state, workspace)) continue
    const uses = lost.map((key) => pastBinaryUses.at(key, workspace, id))
    keepUntil(state, { workspace, id, revision }, uses)
  }
}

function keysIn(node: NodeRecord | undefined): Set<string> {
  return new Set(
    [...(node?.properties.values() ?? [])].flatMap(storedBinariesIn).map(({ key }) => key),
  )
}

function setUse(
  { state, date, author }: Commit,
  parts: [string, string, string],
  { isUsed }: { isUsed: boolean },
): void {
  const [key] = parts
  const use = binaryUses.at(...parts)
  const record = state.get(binaryRecords.at(key))
  if (!record || isUsed === (state.get(use) === true)) return

  const uses = record.uses + (isUsed ? 1 : -1)
  state.put(binaryRecords.at(key), {
    size: record.size,
    uses,
    unusedSince: uses > 0 ? null : date.getTime(),
  })
  if (!isUsed) return state.delete(use)
  state.put(use, true)
  const leaseKey = leases.at(key, author.sessionId ?? '')
  const lease = state.get(leaseKey)
  if (lease) state.put(leaseKey, { accountId: lease.accountId, pinnedUntil: null })
}
