// Which of a save's changes can be made ahead of it, out of sight: those that only build new subtrees.
import type { Change, ChangeOf } from '../../../shared/protocol/changes.ts'
import { linkProperty } from '../../../shared/shares.ts'
import { policyProperty } from '../../../shared/transfer/portable-node.ts'
import { isProjected } from '../../core/tree/projected.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import type { StagedNodes } from '../../model/content/apply-changes.ts'
import { eachPaced, tinySteps } from '../../support/pace.ts'
import { largestInlineAddition, nodesPerCommit } from '../transfer/staging.ts'

/** These tie a node to others, or need rights, in ways that are judged only where the node can be seen. */
const tyingProperties = new Set([
  linkProperty,
  policyProperty,
  'jcr:lifecyclePolicy',
  'jcr:currentLifecycleState',
])

/** For fewer new nodes than this, staging them in place saves the last commit too little. */
const leastInPlace = 10

/** All the changes that make one new node. */
export type NodeChanges = [ChangeOf<'add'>, ...Change[]]

/** A save, divided. */
export interface StagingPlan extends StagedNodes {
  /** The nodes to stage, each after its parent, by the existing node that they go below. */
  readonly destinations: ReadonlyMap<string, readonly NodeChanges[]>
  /** The same for the nodes that are staged in place, since they have too many tops for the last commit to move. */
  readonly inPlace: ReadonlyMap<string, readonly NodeChanges[]>
  /** The changes of the last commit, in their order. The addition of each top that it moves is among them. */
  readonly rest: readonly Change[]
}

/** A new child of an existing node, with the new nodes below it. */
interface Subtree {
  readonly topId: string
  readonly parent: string
  readonly nodes: NodeChanges[]
  isStageable: boolean
}

/** Whether a save adds so many nodes that it may be worth staging. */
export function isLargeAddition(changes: readonly Change[]): boolean {
  if (changes.length <= largestInlineAddition) return false
  return changes.filter(({ op }) => op === 'add').length > largestInlineAddition
}

/** Undefined if too little of the save can be staged. `currentTree` is asked again after each pause. */
export async function planStaging(
  changes: readonly Change[],
  currentTree: () => VisibleTree,
): Promise<StagingPlan | undefined> {
  const survey = new Survey()
  await eachPaced(changes, (change) => survey.note(change), tinySteps)
  if (!survey.isRegular) return undefined

  const destinations = new Map<string, NodeChanges[]>()
  const inPlace = new Map<string, NodeChanges[]>()
  const tops = new Set<string>()
  await eachPaced(survey.subtreesByParent, ([parent, all]) => {
    const branches = all.filter(({ isStageable, nodes }) => isStageable && nodes.length > 1)
    const branchNodes = branches.flatMap(({ nodes }) => nodes)
    const mayStayInPlace = all.every(isFitForPlace) && !survey.rearranged.has(parent)
    // Putting a top in its place costs as much as adding it.
    const hasFewTops = (mayStayInPlace ? all : branches).length <= largestInlineAddition
    if (hasFewTops && branchNodes.length >= nodesPerCommit) {
      if (!survey.staysPut(currentTree(), parent)) return
      destinations.set(parent, branchNodes)
      for (const { topId } of branches) tops.add(topId)
    } else if (mayStayInPlace) {
      const nodes = all.flatMap((subtree) => subtree.nodes)
      if (nodes.length >= leastInPlace && survey.staysPut(currentTree(), parent))
        inPlace.set(parent, nodes)
    }
  })
  // A few more nodes in the last commit are better than a loss of their events.
  if (countNodes(inPlace) <= largestInlineAddition) inPlace.clear()
  if (countNodes(destinations) + countNodes(inPlace) <= largestInlineAddition) return undefined

  const rest: Change[] = []
  const keepIfLeft = (change: Change): void => {
    const subtree = survey.subtreeOf(change.id)
    const isPlacing = change.op === 'order' || (change.op === 'add' && tops.has(change.id))
    const isStaged = subtree && (tops.has(subtree.topId) || inPlace.has(subtree.parent))
    if (isPlacing || !isStaged) rest.push(change)
  }
  await eachPaced(changes, keepIfLeft, tinySteps)
  return { destinations, inPlace, rest, tops, loaded: survey.loaded }
}

/** A child with one of the repository's own names may change what its parent is, such as a lifecycle policy. */
function isFitForPlace({ isStageable, nodes: [top] }: Subtree): boolean {
  return isStageable && !top?.[0].name.startsWith('coppice:')
}

function countNodes(byParent: ReadonlyMap<string, readonly NodeChanges[]>): number {
  let count = 0
  for (const nodes of byParent.values()) count += nodes.length
  return count
}

/** Sorts a save's changes by the new subtrees that they build. */
class Survey {
  /** False if the changes can be judged only in their own order, and all in one commit. */
  isRegular = true
  readonly subtreesByParent = new Map<string, Subtree[]>()
  readonly loaded = new Set<string>()
  /** The nodes among whose children the save puts one otherwise than by adding it. */
  readonly rearranged = new Set<string>()
  readonly #added = new Map<string, { subtree: Subtree; changes: NodeChanges }>()
  /** The nodes that were named when the save had not added them. */
  readonly #others = new Set<string>()
  readonly #displaced = new Set<string>()

  note(change: Change): void {
    switch (change.op) {
      case 'add':
        return this.#noteAddition(change)
      case 'order':
        this.rearranged.add(change.parent)
        return this.#noteInSight(change.parent)
      case 'move':
        this.#displaced.add(change.id)
        if (!change.inPlace) this.rearranged.add(change.parent)
        this.#noteInSight(change.parent)
        return this.#noteInSight(change.id)
      case 'remove':
        this.#displaced.add(change.id)
        return this.#noteInSight(change.id)
      default:
        return this.#noteContent(change)
    }
  }

  subtreeOf(id: string): Subtree | undefined {
    return this.#added.get(id)?.subtree
  }

  /** Whether a node is the repository's own, and keeps through the save the path that hooks will be told. */
  staysPut(tree: VisibleTree, id: string): boolean {
    const node = tree.find(id)
    if (!node || isProjected(node)) return false
    return !tree.whole.lineage(node).some((step) => this.#displaced.has(step.id))
  }

  #noteAddition(change: ChangeOf<'add'>): void {
    const { id, parent } = change
    const subtree = this.subtreeOf(parent) ?? this.#startSubtree(change)
    if (this.#added.has(id) || this.#others.has(id)) this.isRegular = false
    const changes: NodeChanges = [change]
    subtree.nodes.push(changes)
    this.#added.set(id, { subtree, changes })
  }

  #startSubtree({ id, parent }: ChangeOf<'add'>): Subtree {
    const subtree: Subtree = { topId: id, parent, nodes: [], isStageable: true }
    if (!this.subtreesByParent.get(parent)?.push(subtree)) {
      this.subtreesByParent.set(parent, [subtree])
    }
    this.#others.add(parent)
    return subtree
  }

  #noteContent(change: Change): void {
    const added = this.#added.get(change.id)
    if (!added) {
      this.#others.add(change.id)
      // New nodes below one that is written over get the policies of those that they replace.
      if (change.op === 'load') this.isRegular = false
      return
    }
    added.changes.push(change)
    if (change.op === 'load') this.loaded.add(change.id)
    if (namesSetBy(change).some((name) => tyingProperties.has(name))) {
      added.subtree.isStageable = false
    }
  }

  /** For a node that must be in sight when its change is made. */
  #noteInSight(id: string): void {
    const subtree = this.subtreeOf(id)
    if (subtree) subtree.isStageable = false
    else this.#others.add(id)
  }
}

function namesSetBy(change: Change): string[] {
  if (change.op === 'load') return change.properties.map(([name]) => name)
  return change.op === 'set' ? [change.name] : []
}
