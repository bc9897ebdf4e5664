import { errorAt, type Where } from '../../../shared/error-at.ts'
import { ItemExistsError, UnsupportedOperationError } from '../../../shared/errors.ts'
import type { Change, ChangeOf } from '../../../shared/protocol/changes.ts'
import { unpackEntries } from '../../../shared/transfer/packing.ts'
import { convertValue } from '../../../shared/values/convert.ts'
import { restoreEarlierText } from '../../../shared/values/earlier-text.ts'
import { unpackValue } from '../../../shared/values/packing.ts'
import { stringsOf, textOf, type TypedValue } from '../../../shared/values/typed-value.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Dependencies } from '../../core/commit/hooks.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { eachPaced, pace } from '../../support/pace.ts'
import { checkMayImportPolicy, importPolicy, takePolicy } from '../access/portable-policy.ts'
import { visiblePartOf, type VisibleTree } from '../access/visible-tree.ts'
import { checkArriving } from '../node-types/check-arriving.ts'
import { TypedEditor } from '../node-types/typed-editor.ts'
import { badTarget } from '../references/integrity-rule.ts'
import { removeSparingShared } from '../shares/shares.ts'
import { checkRemoval } from './check-removal.ts'
import { checkPlace, conflictAt, removedConflict, UnsweptIdentifier } from './conflicts.ts'
import { importShapes } from './portable-shapes.ts'

/** Merges a saved text with what was typed since its base was read. Undefined means an overlap. */
export type TextMerger = (
  property: { tree: Tree; node: NodeRecord; name: string },
  texts: { base: string; saved: string; typed: string },
) => Promise<string | undefined>

/** What the commits of a staged save must know of its new nodes. */
export interface StagedNodes {
  /** Those that the last commit puts in their places, instead of adding them. */
  readonly tops: ReadonlySet<string>
  /** The imported ones. */
  readonly loaded: ReadonlySet<string>
}

/** The nodes whose current values a save is judged against. */
export function dependenciesOf(workspace: string, changes: readonly Change[]): Dependencies {
  const nodes: string[] = []
  const subtrees: string[] = []
  let formerId: string | undefined
  for (const { op, id } of changes) {
    if (op === 'remove' || op === 'move') subtrees.push(id)
    else if (op === 'add') formerId = id
    // The changes to one node mostly follow one another, and naming it twice does no harm.
    else if (op !== 'order' && id !== formerId) nodes.push((formerId = id))
  }
  return { workspace, nodes, subtrees }
}

/**
 * Replays a session's changes on the latest state. It refuses what conflicts with other sessions'
 * saves and what only the repository may write; whether the result is valid is for the rules.
 */
export class ChangeApplier {
  readonly #editor: TypedEditor
  readonly #mergeText: TextMerger | undefined
  readonly #staged: StagedNodes | undefined
  /** The tree before the commit. What the author may not read is treated as if it had been removed. */
  readonly #visible: VisibleTree
  /** Imported nodes, which may have protected children. */
  #loaded: Set<string> | undefined
  /** Shared nodes by the links whose places they have taken, which later changes may still name. */
  readonly #successors = new Map<string, string>()

  constructor(commit: Commit, workspace: string, mergeText?: TextMerger, staged?: StagedNodes) {
    this.#editor = new TypedEditor(commit, workspace)
    this.#mergeText = mergeText
    this.#staged = staged
    this.#visible = visiblePartOf(this.#editor.tree.before, commit.author)
  }

  /** Makes the changes in order. It gives a promise only if it must wait. */
  applyAll(changes: readonly Change[]): Promise<void> | undefined {
    const applying = eachPaced(changes, (change) =>
      change.op === 'remove' ? this.#checkAndRemove(change) : this.apply(change),
    )
    return applying ? applying.then(() => this.#admitLoaded()) : this.#admitLoaded()
  }

  /** Makes one change. A removal is made whatever has become of its subtree. Only a merge with typing gives a promise. */
  apply(change: Change): void | Promise<void> {
    switch (change.op) {
      case 'add':
        return this.#add(change)
      case 'set':
        return this.#set(change)
      case 'mixin':
        return this.#setMixin(change)
      case 'type':
        return this.#setType(change)
      case 'load':
        return this.#load(change)
      case 'move':
        return this.#move(change)
      case 'order':
        return this.#reorder(change)
      case 'remove':
        return this.#remove(change)
    }
  }

  #add({ id, parent: parentId, name, type }: ChangeOf<'add'>): void {
    const { tree, schema } = this.#editor
    const parent = this.#existing(parentId)
    if (this.#staged?.tops.has(id) && !this.#isStaging) {
      tree.graft(id, parentId)
      return this.#checkUnprotected(tree.linked(id))
    }
    const where = (): string => tree.pathBelow(parent, name)
    schema.checkName(name)
    schema.checkPrimaryType(type, where)
    if (tree.record(id) ?? tree.before.record(id)) {
      const isUnswept = tree.before.record(id) && !tree.before.find(id)
      throw errorAt(
        isUnswept ? UnsweptIdentifier : ItemExistsError,
        where,
        `The identifier ${id} is in use`,
      )
    }
    this.#checkUnprotected(this.#editor.add({ id, parent: parentId, name, type }))
  }

  #set(change: ChangeOf<'set'>): void | Promise<void> {
    const { tree, schema } = this.#editor
    const { id, name } = change
    const node = this.#existing(id)
    const where = (): string => tree.pathBelow(node, name)
    const type = schema.typeOf(node)
    schema.checkName(name)
    type.checkUnprotected(name, where)

    let value: TypedValue | null = null
    if (change.value) {
      const given = unpackValue(change.value)
      const shape = { type: given.type, multiple: Array.isArray(given.value) }
      const checked = convertValue(given, given.type, where)
      const required = type.typeToStore(name, shape, where)
      value = required === given.type ? checked : convertValue(checked, required, where)
    }
    if (value?.type === 'Reference')
      this.#checkTargetsVisible(value, node.properties.get(name), where)
    const reconciled = this.#reconcile(change, value)
    if (!(reconciled instanceof Promise)) return tree.setProperty(id, name, reconciled)
    return reconciled.then((merged) => tree.setProperty(id, name, merged))
  }

  /** A reference to a hidden node may stay, but cannot be made. */
  #checkTargetsVisible(value: TypedValue, former: TypedValue | undefined, where: Where): void {
    const kept = new Set(stringsOf(former))
    const hidden = stringsOf(value).find((id) => !kept.has(id) && this.#visible.hides(id))
    if (hidden) throw badTarget(this.#editor.tree, hidden, where)
  }

  /** The value to store, given what has become of the property since the session read it. */
  #reconcile(
    change: ChangeOf<'set'>,
    value: TypedValue | null,
  ): TypedValue | null | Promise<TypedValue> {
    const { id, name, base, earlier } = change
    const tree = this.#editor.tree.before
    const node = tree.record(id)
    const current = node?.properties.get(name)
    if (!node || (current?.revision ?? null) === base) return value
    if (!current && !value) return null
    const path = tree.pathBelow(node, name)

    const saved = textOf(value ?? undefined)
    const typed = textOf(current)
    const wasOnlyTyped = base !== null && (current?.typedSince ?? Infinity) <= base
    if (
      !this.#mergeText ||
      !wasOnlyTyped ||
      !earlier ||
      saved === undefined ||
      typed === undefined
    ) {
      throw conflictAt(path, current ? 'changed' : 'removed')
    }
    const texts = { base: restoreEarlierText(earlier, saved), saved, typed }
    return this.#mergeText({ tree, node, name }, texts).then((merged) => {
      if (merged === undefined) throw conflictAt(path, 'typed in, at the same place,')
      return convertValue({ type: 'String', value: merged }, 'String', () => path)
    })
  }

  #setMixin(change: ChangeOf<'mixin'>): void {
    const node = this.#existing(change.id)
    this.#editor.schema.checkMixin(change.mixin, () => this.#editor.tree.pathOf(node))
    this.#checkUnprotected(node)
    this.#editor.setMixin(change.id, change)
  }

  #setType({ id, type }: ChangeOf<'type'>): void {
    const node = this.#existing(id)
    this.#editor.schema.checkPrimaryType(type, () => this.#editor.tree.pathOf(node))
    this.#checkUnprotected(node)
    this.#editor.setPrimaryType(id, type)
  }

  #load({ id, properties, base }: ChangeOf<'load'>): void {
    const { tree, schema } = this.#editor
    const node = this.#existing(id)
    const where = (): string => tree.pathOf(node)
    if ((tree.before.record(id)?.revision ?? 0) > base) throw conflictAt(where(), 'changed')
    this.#checkUnprotected(node)
    const { policy, properties: given } = takePolicy(importShapes(unpackEntries(properties), where))
    this.#editor.overwrite(id, checkArriving(schema, given, where))
    if (policy) {
      checkMayImportPolicy(tree, id, { importer: this.#visible.actor })
      importPolicy(tree, id, policy)
    }
    this.#loaded = (this.#loaded ?? new Set<string>()).add(id)
  }

  #move({ id: placeId, parent: parentId, name, inPlace, base }: ChangeOf<'move'>): void {
    const { tree, schema } = this.#editor
    const id = this.#occupantOf(placeId)
    const node = this.#existing(id)
    schema.checkName(name)
    checkPlace(tree, placeId, base)
    // A rename needs no parent, and the one that the session saw may have been replaced since.
    const parent = inPlace ? undefined : this.#existing(parentId)
    // The session saw no cycle when it made the move, so another session's move has closed it.
    if (parent && node.parent !== null && tree.isAtOrBelow(parent, id)) {
      throw conflictAt(tree.pathOf(parent), `moved below ${tree.pathOf(node)}`)
    }

    this.#checkUnprotected(node)
    if (inPlace) tree.rename(id, name)
    else tree.move(id, parentId, name)
    this.#checkUnprotected(tree.linked(id))
  }

  #reorder({ parent: parentId, ...places }: ChangeOf<'order'>): void {
    const { tree, schema } = this.#editor
    const id = this.#occupantOf(places.id)
    const before = places.before === null ? null : this.#occupantOf(places.before)
    const parent = this.#existing(parentId)
    const type = schema.typeOf(parent)
    if (!type.orderable) {
      throw errorAt(UnsupportedOperationError, tree.pathOf(parent), `${type.name} is not orderable`)
    }
    for (const siblingId of before === null ? [id] : [id, before]) {
      const sibling = this.#existing(siblingId)
      if (sibling.parent !== parentId) throw conflictAt(tree.pathOf(sibling), 'moved')
    }
    this.#checkUnprotected(tree.linked(id))
    tree.reorder(id, before)
  }

  #admitLoaded(): Promise<void> | undefined {
    if (!this.#loaded) return undefined
    const { tree, commit } = this.#editor
    return eachPaced(this.#loaded, (id) => {
      if (this.#find(id)) commit.admit({ tree, id, bringsState: true })
    })
  }

  /** One removal may be of thousands of nodes. */
  async #checkAndRemove(change: ChangeOf<'remove'>): Promise<void> {
    await this.#checkRemoval(change)
    this.#remove(change)
    await pace()
  }

  async #checkRemoval(change: ChangeOf<'remove'>): Promise<void> {
    const { tree } = this.#editor
    const node = tree.find(this.#occupantOf(change.id))
    // The link may have gone because its shared node was left with no other place.
    if (!node && change.shared && !this.#visible.hides(change.shared))
      checkPlace(tree, change.shared, change.asOf)
    // A successor was checked with the subtree that it came from.
    if (node?.id === change.id && !this.#visible.hides(node.id)) await checkRemoval(tree, change)
  }

  #remove({ id }: ChangeOf<'remove'>): void {
    const { tree } = this.#editor
    const node = tree.find(this.#occupantOf(id))
    // Two sessions that remove one node agree.
    if (!node || this.#visible.hides(node.id)) return
    this.#checkUnprotected(node)
    for (const [link, shared] of removeSparingShared(tree, node)) this.#successors.set(link, shared)
  }

  #occupantOf(placeId: string): string {
    return this.#successors.get(placeId) ?? placeId
  }

  get #isStaging(): boolean {
    return this.#editor.commit.mode === 'staged'
  }

  /** The changes that are staged name no nodes but the save's own. */
  #find(id: string): NodeRecord | undefined {
    const { tree } = this.#editor
    return this.#isStaging ? tree.record(id) : tree.find(id)
  }

  #existing(id: string): NodeRecord {
    const node = this.#find(id)
    if (!node || this.#visible.hides(id)) throw removedConflict(id)
    return node
  }

  #checkUnprotected(node: NodeRecord): void {
    const parent = node.parent ?? ''
    if (!this.#loaded?.has(parent) && !this.#staged?.loaded.has(parent))
      this.#editor.checkUnprotected(node)
  }
}
