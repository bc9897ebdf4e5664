import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { SavedBatch } from '../../../shared/protocol/results.ts'
import { isProjected } from '../../core/tree/projected.ts'
import { VisibleTree } from '../../model/access/visible-tree.ts'
import { BatchBuilder, mostNodesAtOnce } from '../../model/content/batch-builder.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import type { Saver } from '../../model/sessions/session.ts'
import { eachPaced } from '../../support/pace.ts'

/** What one session has changed. */
export type Delta = Pick<CheckedParams<'nodes.save'>, 'changes' | 'known' | 'schemaVersion'>

/** One session's part of a save. */
export interface Part {
  readonly session: Saver
  readonly delta: Delta
}

/** The nodes of a save as they are now. */
export function savedBatch(
  request: SessionRequest,
  { session, delta: { changes, known } }: Part,
  saved: number,
): SavedBatch | Promise<SavedBatch> {
  if (changes.length + known.length <= mostNodesAtOnce) {
    const tree = new VisibleTree(request.state, session.workspace, session)
    const batch = new BatchBuilder(tree)
    for (const { id } of changes) addChanged(batch, tree, id)
    return Object.assign(batch.addKnown(known).finish(), { saved })
  }
  return request.readSnapshot(async (snapshot) => {
    const tree = new VisibleTree(snapshot, session.workspace, session)
    const batch = new BatchBuilder(tree)
    await eachPaced(changes, ({ id }) => addChanged(batch, tree, id))
    await eachPaced(known, (one) => void batch.addKnown([one]))
    return { ...batch.finish(), saved }
  })
}

function addChanged(batch: BatchBuilder, tree: VisibleTree, id: string): void {
  batch.addById(id)
  // A source may change a file along with its content.
  const node = tree.whole.record(id)
  if (node?.parent && node.name === 'jcr:content' && isProjected(node)) batch.addById(node.parent)
}
