import { setImmediate as nextTurn } from 'node:timers/promises'
import type { UuidBehavior } from '../../../shared/transfer/portable-node.ts'
import { Tree } from '../../core/tree/tree.ts'
import { policyOf } from '../../model/access/policy.ts'
import { nodeAt } from '../../model/content/locate.ts'
import type { SessionRequest, Work } from '../../model/sessions/session-request.ts'
import { Graft } from '../transfer/graft.ts'
import { readSubtree, takePage } from '../transfer/read-subtree.ts'
import type { StagingServices } from '../transfer/staging.ts'

/** Where a copy goes. */
export interface Destination {
  readonly workspace: string
  readonly parent: string
  readonly name: string
  readonly uuidBehavior: UuidBehavior
  /** If the copy is a whole new workspace: the work that creates that, just before the copy shows. */
  readonly createWorkspace?: Work
}

/** Copies or clones a subtree of any size, as it is at one moment, for a session. */
export async function copySubtree(
  services: StagingServices,
  request: SessionRequest,
  source: { workspace: string; path: string },
  findDestination: () => Destination | Promise<Destination>,
): Promise<void> {
  const cleanUps: (() => unknown)[] = []
  try {
    await request.writeAfter(async () => {
      request.checkAdmitted(source.workspace)
      const { id } = nodeAt(request.visibleIn(request.state, source.workspace), source.path)
      const destination = await findDestination()
      const snapshot = await request.snapshotOf(source.workspace, id)
      cleanUps.push(() => snapshot.close())

      const tree = request.visibleIn(snapshot, source.workspace)
      const top = tree.get(id)
      const graft = graftFrom(tree.whole, services, request, destination)
      const release = (): void => graft.release()
      cleanUps.push(release, request.session.onClose(release))
      const nodes = readSubtree(tree, top)
      for (let page = takePage(nodes); page.length > 0; page = takePage(nodes)) {
        await graft.write(
          page.map((node) => (node.depth === 0 ? { ...node, name: destination.name } : node)),
        )
        await nextTurn()
      }
      await graft.prepare()

      const link: Work = (commit) => graft.link(commit)
      const { createWorkspace, workspace, parent } = destination
      if (!createWorkspace) return [link]
      const linkWithPolicy: Work = async (commit) => {
        await graft.link(commit)
        // The root of a new workspace stands for the original, though it is no new node.
        const policy = policyOf.of(top)
        if (policy) commit.tree(workspace).attach(parent, policyOf, policy)
      }
      return [createWorkspace, linkWithPolicy]
    })
  } finally {
    await Promise.all(cleanUps.map((cleanUp) => cleanUp()))
  }
}

function graftFrom(
  tree: Tree,
  services: StagingServices,
  request: SessionRequest,
  { workspace, parent, uuidBehavior, createWorkspace }: Destination,
): Graft {
  if (!createWorkspace) request.checkAhead('add-child', parent)
  return new Graft(services, {
    author: request.session,
    workspace,
    parent,
    uuidBehavior,
    bringsStates: uuidBehavior !== 'create-new',
    onWritten(commit, id, original) {
      const node = original.id === undefined ? undefined : tree.record(original.id)
      if (node) commit.carry({ from: { tree, node }, to: { tree: commit.tree(workspace), id } })
    },
  })
}
