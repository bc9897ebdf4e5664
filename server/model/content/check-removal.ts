import { mixinsOf } from '../../../shared/node-types/schema.ts'
import type { ChangeOf } from '../../../shared/protocol/changes.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { extendedAt } from '../../core/tree/staged-children.ts'
import { largestInlineRemoval, type TreeEditor } from '../../core/tree/tree-editor.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { eachPaced } from '../../support/pace.ts'
import { schemaOf } from '../node-types/stored-schema.ts'
import { entryKey, extentOf } from '../observation/journal.ts'
import { checkPlace, conflictAt } from './conflicts.ts'

type Removal = ChangeOf<'remove'>

/**
 * Throws if a removal would destroy something that the session has not seen: a change to a node
 * that it read, or anything written below since it last looked there. Protected properties, such
 * as those of a lock, and the output of sequencers are nobody's work and do not count.
 */
export async function checkRemoval(tree: TreeEditor, removal: Removal): Promise<void> {
  checkPlace(tree, removal.id, removal.base)
  const read = new Map(removal.read)
  await eachPaced(candidatesOf(tree, removal), (id) => {
    const node = tree.before.record(id)
    const conflict = node && conflictIn(tree.before, node, read.get(id), removal.asOf)
    if (conflict && isLost(tree, id, removal.id)) throw conflict()
  })
}

/**
 * At least every node of the subtree that may have changed. They come from the subtree itself or,
 * where that is the shorter way, from the journal.
 */
function* candidatesOf(tree: TreeEditor, { id: topId, read, asOf }: Removal): Generator<string> {
  const { state } = tree.before
  const latest = revisionOf(state)
  const isInJournal = asOf >= extentOf(state).floor
  let budget = isInJournal ? Math.max(largestInlineRemoval, latest - asOf) : Infinity
  for (const { id } of tree.subtree(tree.linked(topId))) {
    yield id
    if (--budget === 0) break
  }
  if (budget > 0) return

  for (const [id] of read) yield id
  for (let revision = asOf + 1; revision <= latest; revision += 1) {
    const [, , , , , nodes = []] = state.get(entryKey(revision)) ?? []
    for (const [, , [event]] of nodes) {
      if (event) yield event[2]
    }
    // So that a long run of commits without events counts as steps too.
    yield topId
  }
}

/** What makes the error, if the node has changed. Most candidates need none. */
function conflictIn(
  tree: Tree,
  node: NodeRecord,
  readAt: number | undefined,
  asOf: number,
): (() => Error) | undefined {
  const seen = readAt ?? asOf
  if (node.placedRevision > Math.max(seen, asOf)) {
    return () => conflictAt(tree.pathOf(node), 'added below a node to be removed')
  }
  if ((extendedAt.of(node) ?? 0) > asOf)
    return () => conflictAt(tree.pathOf(node), 'given children')
  if (node.revision <= seen) return undefined
  const type = schemaOf(tree.state).typeOf(node)
  for (const [name, { revision }] of node.properties) {
    if (revision > seen && !type.isProtected(name)) {
      return () => conflictAt(tree.pathBelow(node, name), 'changed')
    }
  }
  return undefined
}

/** Whether a node goes with the removal, and is not the output of a sequencer. */
function isLost(tree: TreeEditor, id: string, topId: string): boolean {
  const node = tree.record(id)
  for (const step of node ? tree.lineage(node) : []) {
    const saved = tree.before.record(step.id)
    if (saved && mixinsOf(saved).includes('coppice:derived')) return false
    if (step.id === topId) return true
  }
  return false
}
