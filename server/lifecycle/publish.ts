import { InvalidItemStateError } from '../../shared/errors.ts'
import { primaryTypeOf, type Schema } from '../../shared/node-types/schema.ts'
import type { TypedValue } from '../../shared/values/typed-value.ts'
import { visiblePartOf } from '../access/visible-tree.ts'
import type { Commit } from '../commit/commit.ts'
import { TypedEditor } from '../node-types/typed-editor.ts'
import { linksTo, removeSparingShared } from '../shares/shares.ts'
import type { Carrier } from '../transfer/carrier.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import type { TreeEditor } from '../tree/tree-editor.ts'
import type { Tree } from '../tree/tree.ts'
import { correspondingNode, updateFrom } from '../workspaces/correspondence.ts'
import { checkWorkspace } from '../workspaces/workspaces.ts'
import { lifecycleOf } from './policy.ts'

/**
 * Makes another workspace show a node as it is now, at the same place and under the same identifier.
 * Descendants with a lifecycle of their own are published by their own transitions, and those that
 * the author may not read are not published.
 */
export function publish(
  commit: Commit,
  source: Tree,
  id: string,
  workspace: string,
  carry: Carrier,
): void {
  checkWorkspace(commit.state, workspace)
  const editor = new TypedEditor(commit, workspace)
  const { tree } = editor
  const node = source.get(id)
  const targetId = node.parent === null ? id : placeCounterpart(editor, source, node)

  const from = { tree: visiblePartOf(source, commit.author), node }
  const leavesOut = (below: NodeRecord): boolean => lifecycleOf(source, below) !== undefined
  updateFrom(commit, { workspace, id: targetId }, from, {
    carry,
    leavesOut,
    drop: (former, keeps) => withdraw(editor, former, keeps),
  })
  const state = node.properties.get('jcr:currentLifecycleState')
  if (state && lifecycleOf(tree, tree.linked(targetId)))
    tree.setProperty(targetId, 'jcr:currentLifecycleState', state)
}

/** Removes a node's counterpart from another workspace, if it has one there. */
export function unpublish(commit: Commit, id: string, workspace: string): void {
  checkWorkspace(commit.state, workspace)
  const tree = commit.tree(workspace)
  const counterpart = tree.find(id)
  if (counterpart) removeSparingShared(tree, counterpart)
}

/** Ancestors that are under no lifecycle have no publication of their own, so their moves come with this one. */
function placeCounterpart(editor: TypedEditor, source: Tree, node: NodeRecord): string {
  const { tree } = editor
  const [, ...ancestors] = source.lineage(node)
  let parent = ''
  let isUnderLifecycle = false
  for (const ancestor of ancestors.reverse()) {
    isUnderLifecycle ||= lifecycleOf(source, ancestor) !== undefined
    // A shared one may have been published in another of its places.
    if (!isUnderLifecycle && linksTo(source, ancestor).length === 0)
      followMove(tree, ancestor, parent)
    parent = correspondingNode(source, ancestor, tree)?.id ?? addStandIn(editor, ancestor, parent)
  }

  if (!tree.find(node.id)) return addStandIn(editor, node, parent)
  followMove(tree, node, parent)
  return node.id
}

/** Gives a node's counterpart, if there is one, that parent and the node's name. */
function followMove(tree: TreeEditor, { id, name }: NodeRecord, parent: string): void {
  const counterpart = tree.find(id)
  if (!counterpart?.parent) return
  if (linksTo(tree, counterpart).some((link) => link.parent === parent)) return
  if (counterpart.parent !== parent) tree.move(id, parent, name)
  else if (counterpart.name !== name) tree.rename(id, name)
}

/** Removes a subtree but for the nodes that must stay, and the way to them. */
function withdraw(
  editor: TypedEditor,
  top: NodeRecord,
  keeps: (node: NodeRecord) => boolean,
): void {
  const { tree, schema } = editor
  const way = new Set<string>()
  for (const node of tree.subtree(top)) {
    if (keeps(node)) for (const { id } of tree.lineage(node)) way.add(id)
  }
  const waiting = [top]
  for (const node of waiting) {
    if (!way.has(node.id)) {
      removeSparingShared(tree, node)
    } else if (!keeps(node)) {
      const type: TypedValue = { type: 'Name', value: standInTypeFor(schema, node) }
      editor.overwrite(node.id, new Map([['jcr:primaryType', type]]))
      for (const child of tree.childRecords(node.id)) waiting.push(child)
    }
  }
}

/** An ancestor that has not been published gives the way its name, and none of its content. */
function addStandIn(editor: TypedEditor, original: NodeRecord, parent: string): string {
  const { tree, schema } = editor
  const { id, name } = original
  if (tree.record(id))
    throw new InvalidItemStateError(
      `The removal of node ${id} from ${tree.workspace} is still under way`,
    )
  return editor.add({ id, parent, name, type: standInTypeFor(schema, original) }).id
}

function standInTypeFor(schema: Schema, original: NodeRecord): string {
  const own = schema.effective(primaryTypeOf(original))
  const needsContent = [...own.properties, ...own.children].some(
    (item) => item.mandatory && !item.autoCreated,
  )
  return needsContent ? 'nt:unstructured' : own.name
}
