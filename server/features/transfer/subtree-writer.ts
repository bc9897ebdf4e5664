import { v5 as derivedId, v7 as newIdentifier } from 'uuid'
import { errorAt, type Where } from '../../../shared/error-at.ts'
import {
  ConstraintViolationError,
  InvalidArgumentError,
  ItemExistsError,
  LimitExceededError,
} from '../../../shared/errors.ts'
import { identifierPattern } from '../../../shared/names.ts'
import { linkProperties, sharedIdOf } from '../../../shared/shares.ts'
import {
  uuidOf,
  type PortableNode,
  type UuidBehavior,
} from '../../../shared/transfer/portable-node.ts'
import { linksTo } from '../../core/tree/links.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import { addAutoCreatedChildren } from '../../model/node-types/maintained-items.ts'
import { TypeCheck } from '../../model/node-types/type-rule.ts'
import type { TypedEditor } from '../../model/node-types/typed-editor.ts'
import { addLink, removeSparingShared } from '../../model/shares/shares.ts'
import { eachPaced, pace } from '../../support/pace.ts'
import { SeenNames } from './seen-names.ts'

/** The most nodes that one commit writes over existing ones. */
export const largestReplacement = 50_000

/** Where a subtree goes, and what becomes of its identifiers. */
export interface Placement {
  /** The node that the tops go below. */
  readonly parent: string
  readonly uuidBehavior: UuidBehavior
  /** Whether the nodes are written out of sight, over several commits. They then displace none. */
  readonly isStaged?: boolean
  /** Whether a former child of a node that was written over stays, though the subtree lacks it. */
  readonly keeps?: (child: NodeRecord) => boolean
  /** What becomes of any other such child, if not its removal. */
  readonly drop?: (child: NodeRecord) => void | Promise<void>
  /** Whether a node that is here already gets one more place, and does not leave the one that it has. */
  readonly isShared?: (id: string) => boolean
}

/** A node whose children are being written. */
interface Frame {
  readonly id: string
  /** For a node that was there before: the children that it has been given. */
  readonly children?: Set<string>
  lastOrder?: string
  /** How many of its children's names have been noted. */
  namesSeen?: number
}

/**
 * Writes nodes that come in document order. One whose identifier is in use takes that node over in
 * place, so that its lock, its live document and the references to it stay, and so that what is
 * the same gives no event.
 */
export class SubtreeWriter {
  /** Only for a staged subtree, whose size pays for it. */
  readonly #seenNames: SeenNames | undefined
  readonly #placement: Placement
  readonly #destination: Frame
  readonly #open: Frame[] = []
  readonly #takenOver = new Map<string, Frame>()
  readonly #expected = new Set<string | undefined>()
  readonly #salt = newIdentifier()

  constructor(placement: Placement) {
    this.#placement = placement
    this.#seenNames = placement.isStaged ? new SeenNames() : undefined
    this.#destination = { id: placement.parent }
  }

  /** The identifier that a referenceable node gets, if it is in the subtree. */
  successorOf(uuid: string): string {
    return this.#placement.uuidBehavior === 'create-new' ? derivedId(uuid, this.#salt) : uuid
  }

  /** Tells of the nodes to come, so that none replaces a node in a place that a later one empties. */
  expect({ schema }: TypedEditor, nodes: readonly PortableNode[]): void {
    if (this.#placement.uuidBehavior !== 'replace-existing') return
    for (const node of nodes) this.#expected.add(node.id ?? uuidOf(schema, node))
  }

  /** Lets the top be the destination itself: its children go there, and nothing else happens. */
  passOverTop(): void {
    this.#open.push(this.#destination)
  }

  /** Lets the top take over a node where it is, whatever their identifiers and names. */
  writeOver(editor: TypedEditor, id: string, top: PortableNode): void {
    this.#overwrite(editor, id, top)
  }

  /** Returns the identifier that the node has got. */
  write(editor: TypedEditor, given: PortableNode): string {
    const { tree } = editor
    this.#closeDownTo(editor, given.depth)
    const parent = this.#open.at(-1) ?? this.#destination
    const where = (): string => tree.pathBelow(tree.linked(parent.id), given.name)
    const node = this.#withLinkFollowing(editor, given)
    const keptId = this.#keptIdentifier(editor, node, where)
    const existing = keptId === undefined ? undefined : tree.record(keptId)
    const id = keptId ?? newIdentifier()
    const link = existing && node.id ? this.#linkFromOutside(editor, existing, parent) : undefined

    if (existing) {
      this.#checkDisplaceable(editor, existing, where)
      this.#displace(editor, link ?? existing, parent, node.name)
      this.#overwrite(editor, id, node)
    } else {
      // A look-up that finds nothing is not only slow: it makes LevelDB compact the files that it passed.
      if (keptId === undefined) tree.before.ruleOut(id)
      if (this.#isFirstOfName(editor, parent, node.name))
        tree.childrenWithStaged(parent.id, node.name).ruleOut()
      const place = { id, parent: parent.id, name: node.name }
      parent.lastOrder = editor.addArriving(place, node.properties).order
      this.#open.push({ id })
    }
    parent.children?.add(link?.id ?? id)
    if (parent === this.#destination) editor.checkUnprotected(tree.linked(id))
    return id
  }

  /** Gives an existing node the next place among its siblings unless it has left the subtree, and leaves its content as it is. */
  keep(editor: TypedEditor, depth: number, id: string): void {
    this.#closeDownTo(editor, depth)
    const parent = this.#open.at(-1) ?? this.#destination
    const node = editor.tree.linked(id)
    if (!editor.tree.lineage(node).some((one) => this.#takenOver.has(one.id))) return
    this.#displace(editor, node, parent, node.name)
    parent.children?.add(id)
  }

  /** Like `keep`, but only for a node that has this parent already. */
  keepInOrder(editor: TypedEditor, depth: number, id: string): void {
    const parent = this.#open[depth - 1] ?? this.#destination
    if (editor.tree.record(id)?.parent === parent.id) this.keep(editor, depth, id)
  }

  /** Ends the subtree, and removes the children that nodes had before they were taken over. */
  async close(editor: TypedEditor): Promise<void> {
    const { tree } = editor
    const { drop = (child) => void removeSparingShared(tree, child) } = this.#placement
    this.#closeDownTo(editor, 0)
    const dropAndPause = async (child: NodeRecord): Promise<void> => {
      await drop(child)
      await pace()
    }
    await eachPaced(this.#takenOver.values(), ({ id, children }) =>
      eachPaced(tree.children(id).slice(0, Infinity), ({ id: childId }) => {
        const child = children?.has(childId) ? undefined : tree.find(childId)
        return child && !this.#placement.keeps?.(child) ? dropAndPause(child) : undefined
      }),
    )
    await eachPaced(this.#takenOver.keys(), (id) => {
      // A link gives way to its shared node, if that loses its own place.
      if (tree.find(id) || sharedIdOf(tree.before.get(id)) !== undefined) return
      const message = 'It would be replaced, and then removed with a replaced node above it'
      throw errorAt(ConstraintViolationError, tree.before.pathOf(tree.before.get(id)), message)
    })
  }

  #keptIdentifier({ schema }: TypedEditor, node: PortableNode, where: Where): string | undefined {
    const uuid = uuidOf(schema, node)
    if (this.#placement.uuidBehavior === 'create-new') return uuid && this.successorOf(uuid)
    const id = node.id ?? uuid
    if (id === undefined || identifierPattern.test(id)) return id
    throw errorAt(InvalidArgumentError, where, `${JSON.stringify(id)} cannot be an identifier`)
  }

  /** A link comes after its shared node, so it can follow that at once. */
  #withLinkFollowing({ tree }: TypedEditor, node: PortableNode): PortableNode {
    const sharedId = sharedIdOf(node)
    const successor = sharedId && tree.record(this.successorOf(sharedId))
    return successor ? { ...node, properties: linkProperties(successor.id) } : node
  }

  /** A shared node keeps its own place, if that is not being written over, and is here by a link. */
  #linkFromOutside({ tree }: TypedEditor, node: NodeRecord, parent: Frame): NodeRecord | undefined {
    const link = parent.children && linksTo(tree, node).find((one) => one.parent === parent.id)
    if (!link && !this.#placement.isShared?.(node.id)) return undefined
    if (this.#isWrittenOver(tree, node)) return undefined
    return link ?? addLink(tree, node.id, parent.id, node.name)
  }

  /** Whether a node's place is among those that the subtree takes over. */
  #isWrittenOver(tree: TreeEditor, node: NodeRecord): boolean {
    for (const step of tree.lineage(node)) {
      if (this.#takenOver.has(step.id)) return true
      if (tree.before.record(step.id)?.parent && this.#placement.keeps?.(step)) return false
    }
    return false
  }

  #checkDisplaceable(editor: TypedEditor, existing: NodeRecord, where: Where): void {
    const { tree } = editor
    const { parent, uuidBehavior, isStaged } = this.#placement
    const { id } = existing
    const isOwn = this.#takenOver.has(id) || !tree.before.find(id)
    if (isOwn || uuidBehavior === 'throw' || uuidBehavior === 'create-new') {
      throw errorAt(ItemExistsError, where, `The identifier ${id} is in use`)
    }
    if (isStaged) {
      const limit = `Up to ${largestReplacement} nodes can be written over existing ones`
      throw errorAt(LimitExceededError, where, `${limit}: remove the node ${id} first`)
    }
    if (tree.isAtOrBelow(tree.linked(parent), id)) {
      const message = `Its identifier ${id} is that of the destination, or of a node above it`
      throw errorAt(ConstraintViolationError, where, message)
    }
  }

  #displace(editor: TypedEditor, existing: NodeRecord, parent: Frame, name: string): void {
    const { tree } = editor
    const { id } = existing
    const isInReplaced = tree
      .lineage(existing)
      .some((one) => one.id !== id && (this.#takenOver.has(one.id) || this.#expected.has(one.id)))
    const staysPut = this.#placement.uuidBehavior === 'replace-existing' && !isInReplaced
    const isInOrder =
      parent.children && existing.parent === parent.id && existing.order > (parent.lastOrder ?? '')
    if (!this.#takenOver.has(existing.parent ?? '')) editor.checkUnprotected(existing)

    if (!staysPut && !isInOrder) tree.move(id, parent.id, name)
    else if (existing.name !== name) tree.rename(id, name)
    if (!staysPut) parent.lastOrder = tree.linked(id).order
  }

  #overwrite(editor: TypedEditor, id: string, node: PortableNode): void {
    const frame = { id, children: new Set<string>() }
    editor.overwrite(id, node.properties)
    this.#takenOver.set(id, frame)
    this.#open.push(frame)
  }

  /** Notes a new child's name. True only if the parent is sure to have no other child of that name. */
  #isFirstOfName({ tree }: TypedEditor, parent: Frame, name: string): boolean {
    if (!this.#seenNames) return false
    const { id, namesSeen = 0 } = parent
    parent.namesSeen = namesSeen + 1
    return this.#seenNames.add(id, name) && tree.childrenWithStaged(id).size === namesSeen
  }

  #closeDownTo(editor: TypedEditor, depth: number): void {
    if (depth > this.#open.length) throw new InvalidArgumentError('A node came before its parent')
    const closed = this.#open.splice(depth)
    if (!this.#placement.isStaged) return

    // The hooks of a staged commit cannot know that a node has all its children.
    const { tree, schema } = editor
    for (const { id } of closed) {
      const type = schema.typeOf(tree.linked(id))
      if (type.children.length === 0) continue
      addAutoCreatedChildren(editor, id, type)
      new TypeCheck(schema, tree).mandatoryItems(tree.linked(id))
    }
  }
}
