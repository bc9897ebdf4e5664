import { errorAt } from '../../../shared/error-at.ts'
import { InvalidArgumentError, ItemExistsError, ItemNotFoundError } from '../../../shared/errors.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { PortableNode } from '../../../shared/transfer/portable-node.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import type { Tree } from '../../core/tree/tree.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import { destinationAt } from '../../model/content/locate.ts'
import { Lives, noteReturn, type Sighting } from '../../model/history/lives.ts'
import { PastTree } from '../../model/history/past-tree.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import { pace } from '../../support/pace.ts'
import { Graft } from '../transfer/graft.ts'
import { longestPastPageMs, takePage } from '../transfer/read-subtree.ts'
import { Refit } from '../transfer/refit.ts'
import type { StagingServices } from '../transfer/staging.ts'
import { returningNodes } from './past-subtree.ts'
import { isBack } from './removals.ts'
import { carryBack, refuseIfTaken } from './returns.ts'

/** How many of its former neighbours are looked for, to give a node its place among them. */
const mostNeighbours = 100

/** A removed node as it was last. */
export interface Removed {
  readonly past: PastTree
  readonly top: NodeRecord
}

/** Brings a removed subtree of any size back, with the nodes in it that the user may not read. Says what no longer fits. */
export async function recover(
  services: StagingServices,
  request: SessionRequest,
  { id, to, ...refitting }: CheckedParams<'history.recover'>,
): Promise<string[]> {
  // A repeat is answered from its receipt.
  if (request.isRepeat) return request.write(() => [])
  const { session } = request
  const { workspace } = session
  await services.sweeper.finish(workspace)
  return request.readSnapshot(async (snapshot) => {
    const visible = request.visibleIn(snapshot)
    const removed = findRemoved(visible, id, to)
    const { parent, name } =
      to === undefined ? formerPlace(visible, removed) : destinationAt(visible, to)
    request.checkAhead('add-child', parent)
    const { past, top } = removed
    const returning: Sighting[] = [{ tree: past.whole, node: top, revision: past.revision }]
    const graft = new Graft(services, {
      author: session,
      workspace,
      parent,
      uuidBehavior: 'throw',
      bringsStates: false,
      onWritten(commit, written) {
        const hasOtherLife = past.lives.endBeforeNext(written, past.revision) !== undefined
        const last = hasOtherLife ? past.lives.follow(written, past.revision) : undefined
        if (last && last.revision !== past.revision) returning.push(last)
        carryBack(commit, past, written, last)
      },
    })
    const forget = session.onClose(() => graft.release())
    try {
      const present = visible.whole
      const refit = new Refit(present, refitting)
      const path = visible.pathBelow(visible.get(parent), name)
      const takes = (node: NodeRecord): boolean => {
        if (!present.find(node.id)) return true
        refuseIfTaken(past, node)
        return false
      }
      const nodes = returningNodes({ past, present, top: { ...top, name }, path, refit, takes })
      const nextPage = (): PortableNode[] => takePage(nodes, longestPastPageMs)
      for (let page = nextPage(); page.length > 0; page = nextPage()) {
        await graft.write(page)
        await pace()
      }
      const skipped = refit.finish()
      await graft.prepare()
      return await request.write(async (commit) => {
        await graft.link(commit)
        for (const last of returning) noteReturn(commit, last)
        if (to === undefined) takeFormerPosition(commit.tree(workspace), removed)
        return skipped
      })
    } finally {
      forget()
      graft.release()
    }
  })
}

/** Throws unless a node has been removed, and the user may read its past. Of several, `to` picks the one that was there. */
function findRemoved(visible: VisibleTree, id: string, to: string | undefined): Removed {
  const candidates = [...removedWith(visible, id)]
  const pathOf = ({ past, top }: Removed): string => past.pathOf(top)
  const removed = candidates.find((one) => pathOf(one) === to) ?? candidates[0]
  if (!removed) {
    const existing = visible.find(id)
    if (existing)
      throw errorAt(ItemExistsError, visible.pathOf(existing), 'It has not been removed')
    throw new ItemNotFoundError(`The history has no removed node with the identifier ${id}`)
  }
  refuseIfTaken(removed.past, removed.top)
  const paths = new Set(candidates.map(pathOf))
  if (to !== undefined || paths.size === 1) return removed
  throw new InvalidArgumentError(
    `Nodes with the identifier ${id} were removed from ${[...paths].join(' and ')}. Give one of these paths as "to"`,
  )
}

/** The removed nodes that had an identifier, are not back, and whose past the user may read. The latest comes first. */
function* removedWith({ state, workspace, actor }: VisibleTree, id: string): Generator<Removed> {
  const lives = new Lives(state, workspace)
  for (let last = lives.last(id); last; last = lives.previous(last)) {
    if (last.tree === lives.present || isBack(lives, last)) continue
    const past = new PastTree(state, workspace, actor, last.revision)
    const top = past.showAsked(past.whole.find(id))
    if (top) yield { past, top }
  }
}

/** Throws unless a node's parent is there, and its name is free. */
export function formerPlace(
  visible: VisibleTree,
  { past, top }: Removed,
): { parent: string; name: string } {
  const parent = visible.find(top.parent ?? '')
  if (!parent) {
    const advice = 'Its parent is gone too. Recover that, or say with "to" where it goes'
    throw errorAt(InvalidArgumentError, past.pathOf(top), advice)
  }
  const hadNamesakes = past.whole.children(parent.id, top.name).size > 1
  if (!hadNamesakes && visible.whole.child(parent.id, top.name)) {
    const advice = 'Another node has taken its name. Say with "to" where it goes'
    throw errorAt(ItemExistsError, visible.pathBelow(parent, top.name), advice)
  }
  return { parent: parent.id, name: top.name }
}

/** Puts a node before the first of its former followers that is still there, or else after the last one before it. */
export function takeFormerPosition(
  tree: TreeEditor,
  { past, top }: { past: { whole: Tree }; top: NodeRecord },
): void {
  const parent = top.parent ?? ''
  const siblings = past.whole.children(parent)
  const isThere = ({ id }: { id: string }): boolean => tree.record(id)?.parent === parent
  const follower = siblings.after(top.order, mostNeighbours).find(isThere)
  if (follower) return tree.reorder(top.id, follower.id)

  const position = siblings.rank(top.order)
  const start = Math.max(0, position - mostNeighbours)
  const leader = siblings.slice(start, position - start).findLast(isThere)
  const [next] = tree.children(parent).after(leader ? tree.linked(leader.id).order : null, 1)
  if (next && (leader || position === 0)) tree.reorder(top.id, next.id)
}
