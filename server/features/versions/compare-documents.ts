import { textOf } from '../../../shared/values/typed-value.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isSameDocument } from '../../core/tree/pieces.ts'
import { pace } from '../../support/pace.ts'
import { forThread, runTask, sizeOf } from '../live/thread/run-task.ts'

/** For each pair of frozen nodes, the differences within their strings, as tagged JSON. */
export async function compareDocuments(
  pairs: readonly [NodeRecord, NodeRecord][],
): Promise<string[]> {
  const compared: string[] = []
  for (const [from, to] of pairs) {
    const documents: string[] = []
    for (const [name, after] of to.properties) {
      const before = from.properties.get(name)
      if (!before || textOf(before) === undefined || textOf(after) === undefined) continue
      if (isSameDocument(before, after)) continue
      const size = Math.max(sizeOf(before), sizeOf(after))
      const differences = await runTask('compareValues', size, forThread(before), forThread(after))
      if (differences) documents.push(`[${JSON.stringify(name)},${differences}]`)
      await pace()
    }
    compared.push(`[${documents.join()}]`)
  }
  return compared
}
