import { reasonOf } from '../../../../shared/error-at.ts'
import { storedBinariesIn } from '../../../../shared/values/typed-value.ts'
import type { State } from '../../../core/store/state.ts'
import { partsOf, type Key } from '../../../core/store/table.ts'
import type { Edited } from '../../../core/tree/edition.ts'
import { nodes } from '../../../core/tree/node-record.ts'
import { binaryRecords } from '../../../features/binaries/tables.ts'
import { editionAt, pastEnds, pastEntries, readPastKey } from '../../../model/history/editions.ts'
import { earliestRevisionOf, hasHistory, isKept } from '../../../model/history/extent.ts'
import { isTreeKey } from '../../../model/history/past-state.ts'
import { nameOf, type Checker } from '../checker.ts'

/** Each edition that is kept can be read with all that it holds, and leads to the one before it. */
export const historyChecker: Checker = {
  name: 'history',

  *ofNode({ workspace, node }, { snapshot }) {
    const [since = 0, number = 0] = node.edition ?? []
    if (number > 0) yield* problemsBefore(snapshot, nodes.at(workspace, node.id), since)
  },

  async *ofKeys({ snapshot }) {
    for await (const { parts, value } of snapshot.scan(pastEntries.under())) {
      const [revision, key] = readPastKey(parts)
      if (!isTreeKey(key)) {
        yield `Revision ${revision} has kept something that has no past`
        continue
      }
      const [[since, number], , , formerEnd] = value
      yield* problemsBefore(snapshot, key, revision)
      if (number > 0) yield* problemsBefore(snapshot, key, since)

      const [workspace = '', id = ''] = partsOf(key.text)
      const isDeletion = formerEnd !== undefined && isKept(snapshot, workspace, revision - 1)
      if (isDeletion && (snapshot.get(pastEnds.at(key.text))?.[0] ?? 0) < revision) {
        yield `The index lacks what revision ${revision} has deleted of ${nameOf(workspace, id)}`
      }
    }
  },
}

/** What is wrong with the edition that a revision has replaced. */
function* problemsBefore(state: State, key: Key<Edited>, revision: number): Generator<string> {
  const [workspace = '', id = ''] = partsOf(key.text)
  if (!hasHistory(state, workspace) || revision <= earliestRevisionOf(state, workspace)) return
  const subject = `What ${nameOf(workspace, id)} was before revision ${revision}`
  try {
    const { value } = editionAt(state, key, revision - 1)
    if (!value) return yield `${subject} cannot be found`
    const properties = key.table === nodes ? [...nodes.own(value).properties.values()] : []
    for (const binary of properties.flatMap(storedBinariesIn)) {
      if (!state.get(binaryRecords.at(binary.key)))
        yield `${subject} has ${binary.key}, which is gone`
    }
  } catch (error) {
    yield `${subject} cannot be read: ${reasonOf(error)}`
  }
}
