// Takes back additions, moves and removals, where nobody has built on them.
import { isRefusal } from '../../../../shared/error-at.ts'
import { InvalidItemStateError } from '../../../../shared/errors.ts'
import type { PortableNode } from '../../../../shared/transfer/portable-node.ts'
import { stringsOf } from '../../../../shared/values/typed-value.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { isSameDocument } from '../../../core/tree/pieces.ts'
import type { Tree } from '../../../core/tree/tree.ts'
import { references, strongReferenceCounts } from '../../../model/references/reference-index.ts'
import { removeSparingShared } from '../../../model/shares/shares.ts'
import { eachPaced, pace } from '../../../support/pace.ts'
import { Refit } from '../../transfer/refit.ts'
import { largestReplacement, SubtreeWriter } from '../../transfer/subtree-writer.ts'
import { returningNodes, stampedNames } from '../past-subtree.ts'
import { formerPlace, takeFormerPosition, type Removed } from '../recover.ts'
import { refuseIfTaken } from '../returns.ts'
import { settleReturned } from '../revert-to.ts'
import type { Deeds, Placing } from './deeds.ts'
import type { Undoing } from './undoing.ts'

/** Brings back a subtree, unless it is back already, or the user had added it too. */
export async function undoRemoval(
  undoing: Undoing,
  deeds: Deeds,
  { id, revision, path }: Placing,
): Promise<void> {
  const { tree } = undoing
  const past = undoing.at(revision - 1)
  const top = past.find(id)
  if (top && tree.find(id)) return void undoing.passes(path, () => refuseIfTaken(past, top))
  const isTop = top && undoing.at(revision).whole.find(top.parent ?? '')
  if (!top || !isTop) return
  if (deeds.additions.has(id) && (await isAsAdded(undoing, deeds, past.whole, top))) return

  await bringBack(undoing, { past, top }, { past, top }, path)
}

/** Writes a removed subtree into the place that its top had then, or at another time. */
async function bringBack(
  undoing: Undoing,
  { past, top: last }: Removed,
  place: Removed,
  path: string,
): Promise<void> {
  const { tree, editor } = undoing
  const { id } = last
  const top = { ...last, parent: place.top.parent, name: place.top.name }
  const refit = new Refit(tree, { skipUnfit: true, rename: [] })
  const takes = (node: NodeRecord): boolean => {
    if (!tree.find(node.id)) return true
    undoing.passes(past.pathOf(node), () => refuseIfTaken(past, node))
    return false
  }
  const nodes: PortableNode[] = []
  undoing.missing.set(id, path)
  try {
    undoing.check('add-child', formerPlace(undoing.visible, place).parent)
    checkPlace(undoing, top)
    for (const node of returningNodes({ past, present: tree, top, path, refit, takes })) {
      // So many need staging, which `recover` does.
      if (nodes.push(node) > largestReplacement) return
      await pace()
    }
  } catch (error) {
    if (isRefusal(error)) return
    throw error
  }
  const writer = new SubtreeWriter({ parent: top.parent ?? '', uuidBehavior: 'throw' })
  const written: string[] = []
  await eachPaced(nodes, (node) => void written.push(writer.write(editor, node)))
  await writer.close(editor)
  await settleReturned(editor, past, written)
  if (tree.find(id)) takeFormerPosition(tree, place)
  if (refit.finish().length > 0) undoing.skipped.add(path)
}

/** Puts a node back where it was, if it still is where the user has put it. */
export async function undoMove(undoing: Undoing, deeds: Deeds, placing: Placing): Promise<void> {
  const { id, revision, path } = placing
  if (!undoing.tree.find(id)) return undoMoveOfRemoved(undoing, deeds, placing)
  const { tree, visible } = undoing
  const node = visible.find(id)
  const made = undoing.at(revision).whole.find(id)
  const past = undoing.at(revision - 1)
  const top = past.find(id)
  if (!node || !made) return
  const isAt = (place: NodeRecord): boolean =>
    node.parent === place.parent && node.name === place.name
  if (top && isAt(top) && !isAt(made)) return
  if (!top || !isAt(made)) return void undoing.skipped.add(visible.pathOf(node))

  const isAllowed = undoing.passes(path, () => {
    if (isAt(top)) return undoing.check('order-children', top.parent ?? '')
    const { parent } = formerPlace(visible, { past, top })
    if (tree.isAtOrBelow(tree.linked(parent), id))
      throw new InvalidItemStateError('Its parent is below it')
    checkPlace(undoing, { ...node, parent, name: top.name })
    undoing.check('move', id)
    undoing.check('remove-child', node.parent ?? '')
    undoing.check('add-child', parent)
  })
  if (!isAllowed) return
  if (!isAt(top)) tree.move(id, top.parent ?? '', top.name)
  takeFormerPosition(tree, { past, top })
}

/** Brings a node back to where it was moved from, if the user has then removed it, or a node above it. */
async function undoMoveOfRemoved(
  undoing: Undoing,
  deeds: Deeds,
  { id, revision, path }: Placing,
): Promise<void> {
  const former = undoing.at(revision - 1)
  const place = former.find(id)
  const last = former.lives.follow(id, revision)
  const past = last && undoing.at(last.revision)
  const top = past?.find(id)
  if (past && top && deeds.additions.has(id) && (await isAsAdded(undoing, deeds, past.whole, top)))
    return
  const formerPath = place ? former.pathOf(place) : path
  if (past && top && place && deeds.removing.has(past.revision + 1))
    await bringBack(undoing, { past, top }, { past: former, top: place }, formerPath)
  else undoing.missing.set(id, formerPath)
}

/** Removes a subtree that has nothing of anyone else's in it, once the user's other changes have been undone. */
export async function undoAddition(undoing: Undoing, deeds: Deeds, { id }: Placing): Promise<void> {
  const { tree, visible } = undoing
  const top = visible.find(id)
  if (!top) return
  const path = visible.pathOf(top)
  const parent = tree.linked(top.parent ?? '')
  // A part that its parent cannot be without goes or stays with that.
  const isMandatory = undoing.editor.schema
    .typeOf(parent)
    .children.some(({ name, mandatory }) => mandatory && name === top.name)
  if (isMandatory && deeds.additions.has(parent.id)) return

  const isFree =
    !isMandatory &&
    (await isAsAdded(undoing, deeds, tree, top)) &&
    !(await isReferredTo(undoing, top))
  if (!isFree) return void undoing.skipped.add(path)
  let isAllowed = undoing.passes(path, () => undoing.check('remove-child', parent.id))
  await eachPaced(tree.subtree(top), (node) => {
    isAllowed &&= undoing.passes(path, () => undoing.check('remove', node.id))
  })
  if (isAllowed) removeSparingShared(tree, top)
}

/** Whether each node of a subtree is one that the user has added, and holds nothing but what they have given it. */
async function isAsAdded(
  undoing: Undoing,
  deeds: Deeds,
  tree: Tree,
  top: NodeRecord,
): Promise<boolean> {
  const { schema } = undoing.editor
  for (const node of tree.subtree(top)) {
    // The nodes of a large addition have no events of their own.
    const added = tree.lineage(node).flatMap(({ id }) => deeds.additions.get(id) ?? [])[0]
    const original = added && undoing.at(added.revision).find(node.id)
    const isNew = added && original && !undoing.at(added.revision - 1).whole.find(node.id)
    if (!original || !isNew || !schema.hasTypesOf(node)) return false
    const type = schema.typeOf(node)
    for (const name of new Set([...node.properties.keys(), ...original.properties.keys()])) {
      const value = node.properties.get(name)
      const [latest] = deeds.properties.get(node.id)?.get(name) ?? []
      const isOwn = isSameDocument(value, original.properties.get(name)) || (!value && !!latest)
      if (!isOwn && !type.isProtected(name) && !stampedNames.has(name)) return false
    }
    await pace()
  }
  return true
}

async function isReferredTo({ tree }: Undoing, top: NodeRecord): Promise<boolean> {
  const { state, workspace } = tree
  for (const { id } of tree.subtree(top)) {
    await pace()
    if (!state.get(strongReferenceCounts.at(workspace, id))) continue
    for await (const { parts, value } of state.scan(references.under(workspace, id))) {
      const source = tree.find(parts[2] ?? '')
      const stillRefers = stringsOf(source?.properties.get(parts[3] ?? '')).includes(id)
      if (value.isStrong && source && stillRefers && !tree.isAtOrBelow(source, top.id)) return true
    }
  }
  return false
}

function checkPlace({ tree, editor: { schema } }: Undoing, node: NodeRecord): void {
  const parentType = schema.typeOf(tree.linked(node.parent ?? ''))
  parentType.requireChildDefinition(node.name, schema.typeOf(tree.follow(node)), () => node.name)
}
