import { rootId } from '../../../../shared/names.ts'
import { revisionOf } from '../../../core/commit/commit.ts'
import { detachedNodes, nodes, type NodeRecord } from '../../../core/tree/node-record.ts'
import type { ListAddress } from '../../../core/tree/sibling-list.ts'
import { boundedParents, boundOf } from '../../../core/tree/staged-children.ts'
import { systemWorkspace } from '../../../core/tree/system-tree.ts'
import { listWorkspaces, workspaceExists } from '../../../model/node-types/workspaces.ts'
import { nameOf, type Checker, type Subject } from '../checker.ts'
import type { Survey } from '../survey.ts'

/** Each workspace is one tree, and every record has its place in it or waits to be swept. */
export const treeChecker: Checker = {
  name: 'tree',

  async *ofKeys(subject) {
    const { snapshot, survey } = subject
    for (const workspace of [systemWorkspace, ...(await listWorkspaces(snapshot))]) {
      if (survey.standingOf(workspace, rootId) !== 'attached') {
        yield `The workspace ${workspace} has no root`
      }
    }

    const latest = revisionOf(snapshot)
    for await (const { parts, value: node } of snapshot.scan(nodes.under())) {
      const [workspace = '', id = ''] = parts
      const name = nameOf(workspace, id)
      if (node.id !== id) yield `${name} holds the record of ${node.id}`
      if (Math.max(node.revision, node.placedRevision) > latest) {
        yield `${name} has a revision after the latest, ${latest}`
      }
      const bound = boundOf.of(node)
      if (bound && !snapshot.get(boundedParents.at(workspace, bound.topId, id))) {
        yield `${name} has staged children, which are not marked to be swept`
      }
      for (const problem of placeProblems(workspace, node, subject)) yield `${name} ${problem}`
    }

    for await (const { parts } of snapshot.scan(detachedNodes.under())) {
      const [workspace = '', id = ''] = parts
      if (survey.record(workspace, id)?.parent) {
        yield `${nameOf(workspace, id)} is in the tree, but is marked to be swept`
      }
    }
  },
}

function* placeProblems(
  workspace: string,
  node: NodeRecord,
  { snapshot, survey }: Subject,
): Generator<string> {
  const { id, parent } = node
  const standing = survey.standingOf(workspace, id)
  if (parent === null) {
    const isKnown = workspace === systemWorkspace || workspaceExists(snapshot, workspace)
    if (standing === 'cut off') yield 'has no parent, and is not marked to be swept'
    if (standing === 'attached' && !isKnown) yield 'is the root of no workspace'
    return
  }

  if (standing === 'in a ring') yield 'lies in or below a ring of parents'
  if (standing === 'cut off' && !survey.record(workspace, parent)) {
    yield `has the parent ${parent}, which is missing`
  }
  if (!isListed(survey, [workspace, parent, ''], node)) {
    yield "is missing from its parent's list of children"
  }
  if (!isListed(survey, [workspace, parent, node.name], node)) {
    yield `is missing from its parent's list of children named ${node.name}`
  }
}

function isListed(survey: Survey, address: ListAddress, { id, order }: NodeRecord): boolean {
  for (const [, page] of survey.pagesTowards(address, order)) {
    if ('ids' in page) return page.ids[page.orders.indexOf(order)] === id
  }
  return false
}
