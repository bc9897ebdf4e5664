// The open part of the tree as a list of rows, of which only those in view are ever read.
import { RepositoryError, type Node, type Session } from 'coppice/client'
import { kindOf, textOf, type NodeKind } from '../ui/marks.tsx'
import { lastStep } from '../ui/paths.ts'

const pageSize = 100

/** What a row shows of its node. It is a copy, since a node that is removed can be read no more. */
export interface Item {
  readonly node: Node
  readonly path: string
  readonly label: string
  readonly kind: NodeKind
  readonly hasChildren: boolean
  readonly lockOwner: string | undefined
  readonly state: string | undefined
}

/** An open node. */
export interface Branch {
  readonly node: Node
  /** Its offset among its siblings. */
  readonly position: number
  readonly total: number
  /** The children that are open, in order. */
  readonly open: Branch[]
  /** By their offset. */
  readonly items: Map<number, Item>
  readonly pagesAskedFor: Set<number>
}

/** A place in the list. Its item is missing until its page has been read. */
export interface Row {
  readonly parent: Branch
  readonly parentIndex: number
  readonly offset: number
  readonly level: number
  readonly isOpen: boolean
  readonly item: Item | undefined
}

/** Reads how many children each open node has, and where it is. One that has gone is left out. */
export async function readOutline(session: Session, openIds: Iterable<string>): Promise<Branch> {
  const root = await readBranch(await session.getRootNode())
  const found = await Promise.all(Array.from(openIds, (id) => unlessGone(readOpen(session, id))))
  const placed = found.filter((one) => one !== undefined)
  const byId = new Map(placed.map(({ branch }) => [branch.node.identifier, branch]))
  byId.set(root.node.identifier, root)
  placed.sort((left, right) => left.branch.position - right.branch.position)
  for (const { parentId, branch } of placed) byId.get(parentId)?.open.push(branch)
  return root
}

/** How many rows lie below an open node. */
export function sizeOf(branch: Branch): number {
  return branch.open.reduce((size, child) => size + sizeOf(child), branch.total)
}

/** The row at an index, counted from the first row below `parent`. */
export function rowAt(parent: Branch, index: number, level = 1, parentIndex = -1): Row {
  let nested = 0
  for (const child of parent.open) {
    const childIndex = child.position + nested
    if (index <= childIndex) break
    const size = sizeOf(child)
    if (index <= childIndex + size)
      return rowAt(child, index - childIndex - 1, level + 1, parentIndex + 1 + childIndex)
    nested += size
  }
  const offset = index - nested
  const isOpen = parent.open.some(({ position }) => position === offset)
  return { parent, parentIndex, offset, level, isOpen, item: parent.items.get(offset) }
}

/** The index of a row, from the offsets on the way to it. */
export function indexOf(parent: Branch, [offset = 0, ...rest]: number[]): number {
  const before = parent.open.filter(({ position }) => position < offset)
  const index = before.reduce((sum, child) => sum + sizeOf(child), offset)
  const child = parent.open.find(({ position }) => position === offset)
  return child && rest.length > 0 ? index + 1 + indexOf(child, rest) : index
}

/** Reads the pages that some rows are on. Resolves with whether any had not been read. */
export async function fillRows(root: Branch, first: number, last: number): Promise<boolean> {
  const reads: Promise<void>[] = []
  for (let index = first; index <= Math.min(last, sizeOf(root) - 1); index += 1) {
    const { parent, offset } = rowAt(root, index)
    const start = offset - (offset % pageSize)
    if (parent.pagesAskedFor.has(start)) continue
    parent.pagesAskedFor.add(start)
    reads.push(unlessGone(readPage(parent, start)))
  }
  await Promise.all(reads)
  return reads.length > 0
}

/** Undefined if a node was removed or hidden while it was being read. */
export async function unlessGone<T>(read: Promise<T>): Promise<T | undefined> {
  const goneCodes = ['ITEM_NOT_FOUND', 'PATH_NOT_FOUND', 'INVALID_ITEM_STATE']
  try {
    return await read
  } catch (error) {
    if (error instanceof RepositoryError && goneCodes.includes(error.code)) return undefined
    throw error
  }
}

/** A copy of what a list shows of a child. */
export function itemOf({ node, hasChildren }: { node: Node; hasChildren: boolean }): Item {
  return {
    node,
    path: node.path,
    label: lastStep(node.path),
    kind: kindOf(node, hasChildren),
    hasChildren,
    lockOwner: textOf(node, 'jcr:lockOwner'),
    state: textOf(node, 'jcr:currentLifecycleState'),
  }
}

async function readOpen(
  session: Session,
  id: string,
): Promise<{ parentId: string; branch: Branch }> {
  const node = await session.getNodeByIdentifier(id)
  const branch = await readBranch(node)
  return { branch, parentId: (await node.getParent()).identifier }
}

async function readBranch(node: Node): Promise<Branch> {
  const [position, { total }] = await Promise.all([
    node.getPosition(),
    node.getChildPage({ limit: 0 }),
  ])
  return { node, position, total, open: [], items: new Map(), pagesAskedFor: new Set() }
}

/** Large children come a few at a time. */
async function readPage(parent: Branch, start: number): Promise<void> {
  const end = Math.min(start + pageSize, parent.total)
  for (let offset = start; offset < end;) {
    const { children } = await parent.node.getChildPage({ offset, limit: end - offset })
    if (children.length === 0) return
    for (const child of children) parent.items.set(offset++, itemOf(child))
  }
}
