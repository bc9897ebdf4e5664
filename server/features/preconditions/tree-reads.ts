// Repeats the reads of a tree that preconditions stand for.
import { isDeepStrictEqual } from 'node:util'
import { NamePattern } from '../../../shared/name-pattern.ts'
import { parseRelativePath } from '../../../shared/paths.ts'
import type { CheckedPrecondition } from '../../../shared/protocol/preconditions.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import { positionOf, readChildPage } from '../../model/content/child-pages.ts'
import { mostChildrenAtOnce } from '../../model/content/read-nodes.ts'
import { registeredTypes } from '../../model/node-types/stored-schema.ts'
import { readReferrers } from '../../model/references/find-references.ts'
import { fingerprintOf } from './fingerprint.ts'

/** A precondition that the tree alone decides. */
export type TreeRead = Exclude<CheckedPrecondition, { on: 'query' | 'answer' }>

/** Whether a read would give the same answer now. A hidden node counts as absent. */
export function isUnchanged(tree: VisibleTree, read: TreeRead): boolean | Promise<boolean> {
  switch (read.on) {
    case 'property':
      return hasProperty(tree, read)
    case 'properties':
      return tree.find(read.id)?.revision === read.revision
    case 'path':
      return (
        (tree.resolve(read.from, parseRelativePath(read.path).segments)?.id ?? null) === read.id
      )
    case 'children':
      return hasChildren(tree, read)
    case 'page':
      return hasPage(tree, read)
    case 'position':
      return hasPosition(tree, read)
    case 'references':
      return hasReferrers(tree, read)
    case 'subtree':
      return fingerprintOf(tree, read, read.nodeCount).then((now) => now?.digest === read.digest)
    case 'schema':
      return registeredTypes(tree.state).version === read.version
    case 'revision':
      return revisionOf(tree.state) === read.revision
  }
}

/** The node that a read was about. */
export function subjectOf(read: Exclude<TreeRead, { on: 'schema' | 'revision' }>): string {
  if (read.on === 'path') return read.id ?? read.from
  return 'parent' in read ? read.parent : read.id
}

function hasProperty(
  tree: VisibleTree,
  { id, name, is }: CheckedPrecondition<'property'>,
): boolean {
  const node = tree.find(id)
  if (!node) return false
  const property = node.properties.get(name)
  return typeof is === 'boolean' ? is === (property !== undefined) : is === property?.revision
}

function hasChildren(tree: VisibleTree, read: CheckedPrecondition<'children'>): boolean {
  const { parent, after, until } = read
  if (!tree.find(parent)) return false
  const pattern = read.pattern === undefined ? undefined : new NamePattern(read.pattern)
  const following = tree.whole
    .children(parent, pattern?.literal)
    .after(after, mostChildrenAtOnce + 1)
  const inRange = following.filter(({ order }) => until === null || order <= until)
  // No page was that long, so some have been added.
  if (inRange.length > mostChildrenAtOnce) return false
  const listed = inRange
    .flatMap(({ id }) => tree.listed(id) ?? [])
    .filter(({ name }) => pattern?.matches(name) ?? true)
  return isDeepStrictEqual(
    listed.map(({ id }) => id),
    read.ids,
  )
}

async function hasPage(tree: VisibleTree, read: CheckedPrecondition<'page'>): Promise<boolean> {
  const { parent, offset, ids, total } = read
  if (!tree.find(parent)) return false
  const page = await readChildPage(() => tree, { parent, offset, limit: ids.length })
  return page.total === total && page.children.every(([id], position) => id === ids[position])
}

async function hasPosition(
  tree: VisibleTree,
  { id, position }: CheckedPrecondition<'position'>,
): Promise<boolean> {
  const node = tree.find(id)
  return node !== undefined && (await positionOf(() => tree, node)) === position
}

async function hasReferrers(
  tree: VisibleTree,
  read: CheckedPrecondition<'references'>,
): Promise<boolean> {
  if (!tree.find(read.id)) return false
  const { referrers: current } = await readReferrers(() => tree, read)
  // Those of commits that are not stored yet come out of order.
  const asSet = (list: typeof current): Set<string> => new Set(list.map((one) => one.join('/')))
  return isDeepStrictEqual(asSet(current), asSet(read.referrers))
}
