import type { NodeRecord } from './node-record.ts'
import type { Tree } from './tree.ts'

/** How one node differs between two states. */
export interface NodeChange {
  readonly id: string
  /** Undefined if the node was added. */
  readonly before: NodeRecord | undefined
  /** Undefined if the node was removed. */
  readonly after: NodeRecord | undefined
  /** The properties that were added, changed or removed. */
  readonly properties: readonly string[]
  /** Whether a node that exists in both states has another parent, name or position. */
  readonly isMoved: boolean
}

/** How one workspace differs between two states. */
export interface Diff {
  readonly before: Tree
  readonly after: Tree
  /** In the order in which the nodes were first touched. */
  readonly changes: readonly NodeChange[]
  /**
   * Tops of subtrees that were too large to remove in one commit. Each is among `changes` as
   * removed; its descendants are not, and turn up in the diffs of the commits that sweep them.
   */
  readonly detached: readonly string[]
  /**
   * Tops of subtrees that were too large to add in one commit. Each is among `changes` as added; its
   * descendants are not, as they were in the diffs of the commits that staged them.
   */
  readonly grafted: ReadonlySet<string>
  /** The nodes that have been given other properties as a whole, as by an import over them. */
  readonly replaced: ReadonlySet<string>
}

/** Compares two records of a node. Returns undefined if they are alike. */
export function compareNodes(
  id: string,
  before: NodeRecord | undefined,
  after: NodeRecord | undefined,
): NodeChange | undefined {
  const properties: string[] = []
  for (const [name, property] of after?.properties ?? []) {
    if (before?.properties.get(name) !== property) properties.push(name)
  }
  for (const name of before?.properties.keys() ?? []) {
    if (!after?.properties.has(name)) properties.push(name)
  }

  const isMoved = before !== undefined && after !== undefined && !isSamePlace(before, after)
  const isChanged = properties.length > 0 || isMoved || before?.attachments !== after?.attachments
  return isChanged ? { id, before, after, properties, isMoved } : undefined
}

/** Whether a node that has moved has only another position among its siblings. */
export function isReorder({ before, after }: NodeChange): boolean {
  return before?.parent === after?.parent && before?.name === after?.name
}

/** Whether changed properties give a node other types. Those of a new or a removed node do. */
export function isRetyping(properties: NodeChange['properties']): boolean {
  return properties.includes('jcr:primaryType') || properties.includes('jcr:mixinTypes')
}

/** Whether a node has gone with a huge removal, below its top. The changes do not list it. */
export function isRemovedUnlisted({ before, after, detached }: Diff, id: string): boolean {
  return !detached.includes(id) && !!after.record(id) && !after.find(id) && !!before.find(id)
}

/** Whether a node has come with a huge addition, below its top. The changes do not list it. */
export function isAddedUnlisted({ before, after, grafted }: Diff, id: string): boolean {
  return !grafted.has(id) && !!before.record(id) && !before.find(id) && !!after.find(id)
}

function isSamePlace(left: NodeRecord, right: NodeRecord): boolean {
  return left.parent === right.parent && left.name === right.name && left.order === right.order
}
