import { isDeepStrictEqual } from 'node:util'
import { v7 as newIdentifier } from 'uuid'
import { errorAt } from '../../../../shared/error-at.ts'
import { ConstraintViolationError, ItemExistsError } from '../../../../shared/errors.ts'
import { rootId } from '../../../../shared/names.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import type { TreeEditor } from '../../../core/tree/tree-editor.ts'
import type { Tree } from '../../../core/tree/tree.ts'
import {
  attachPolicy,
  ownEntriesIn,
  policyOf,
  restrictionIn,
} from '../../../model/access/policy.ts'
import { visiblePartOf } from '../../../model/access/visible-tree.ts'
import { TypedEditor } from '../../../model/node-types/typed-editor.ts'
import { strongReferenceCounts } from '../../../model/references/reference-index.ts'
import { pace } from '../../../support/pace.ts'
import { addStandIn, removeAllBut } from '../../workspaces/stand-ins.ts'
import { markOf, publicationMark, setMark, type PublicationMark } from './marks.ts'
import { restrict, restrictKept } from './restrictions.ts'

/** Of two nodes that have one path, the one with the weaker claim gives way. */
const claims = { stalePage: 0, stalePart: 1, staleStandIn: 2, standIn: 3, full: 4 }

/**
 * The shape of a workspace that another publishes to. It puts a page at the path that the page has in
 * the source, and moves no other page unless that has the same path and has left it there.
 */
export class Target {
  readonly tree: TreeEditor
  readonly #commit: Commit
  readonly #editor: TypedEditor
  readonly #source: Tree
  /** Nodes that have lost a child, and may be the way to nothing now. */
  readonly #vacated = new Set<string>()

  constructor(commit: Commit, source: Tree, workspace: string) {
    commit.delegate(workspace)
    this.#commit = commit
    this.#editor = new TypedEditor(commit, workspace)
    this.#source = source
    this.tree = this.#editor.tree
  }

  /** Gives a page a counterpart at its present path: the one that it has, or an empty one. */
  async place(page: NodeRecord, audience: readonly string[]): Promise<void> {
    const parent = await this.#wayTo(page, audience)
    const { tree } = this
    const existing = tree.find(page.id)
    if (existing?.parent) this.#vacated.add(existing.parent)
    if (!existing) addStandIn(this.#editor, page, { parent })
    else if (existing.parent !== parent) tree.move(page.id, parent, page.name)
    else if (existing.name !== page.name) tree.rename(page.id, page.name)

    // Until it has been written, it must not pass for a stand-in.
    const { entries, audience: admitted } = publicationMark.of(existing) ?? {}
    setMark(tree, page.id, this.mark('page', { entries, audience: admitted }))
    await this.#settleNamesakes(page.id)
    this.#orderAmongNamesakes(page.id)
  }

  /** A mark for a page or one of its parts. */
  mark(
    kind: 'page' | 'part',
    {
      entries,
      audience,
    }: { [Field in 'entries' | 'audience']?: PublicationMark[Field] | undefined },
  ): PublicationMark {
    return {
      kind,
      source: this.#source.workspace,
      ...(entries?.length ? { entries } : {}),
      ...(audience?.length ? { audience } : {}),
    }
  }

  /** Removes a node with all below it, but for what `keeps` picks and the way to that. */
  async remove(top: NodeRecord, keeps: (node: NodeRecord) => boolean): Promise<void> {
    if (top.parent) this.#vacated.add(top.parent)
    for (const id of await removeAllBut(this.#editor, top, keeps, { mayShareName: true })) {
      const former = markOf(this.tree.before.record(id) ?? top, this.#source.workspace)
      this.#markStandIn(id, former?.kind === 'stand-in' ? former.of : id, former?.audience ?? [])
    }
  }

  /** Has what was here before give way to the nodes that have just been written, where it has their paths. */
  async makeRoomFor(written: ReadonlySet<string>): Promise<void> {
    const { tree } = this
    const places = new Set<string>()
    for (const id of written) {
      await pace()
      const { parent, name } = tree.find(id) ?? {}
      if (!parent || !name || places.has(`${parent}/${name}`)) continue
      places.add(`${parent}/${name}`)
      if (tree.children(parent, name).size < 2) continue
      for (const other of tree.childRecords(parent, name)) {
        const isWeaker = !written.has(other.id) && this.#claimOf(other) < claims.full
        if (isWeaker) await this.#settleNamesakes(other.id)
      }
    }
  }

  /** Removes the stand-ins that lead to nothing any more, unless the target has a use for them. */
  prune(): void {
    const { tree } = this
    for (const id of this.#vacated) {
      this.#vacated.delete(id)
      const node = tree.find(id)
      if (!node?.parent || this.#markOf(node)?.kind !== 'stand-in') continue
      const { entries = [] } = publicationMark.of(node) ?? {}
      const hasOwnPolicy = !isDeepStrictEqual(ownEntriesIn(policyOf.of(node)), entries)
      const isReferredTo = tree.state.get(strongReferenceCounts.at(tree.workspace, id))
      if (tree.children(id).size > 0 || hasOwnPolicy || isReferredTo) continue
      tree.remove(id)
      this.#vacated.add(node.parent)
    }
  }

  /** The node that has the path of a page's parent. Missing ones appear as stand-ins. */
  async #wayTo(page: NodeRecord, audience: readonly string[]): Promise<string> {
    let parent = rootId
    for (const ancestor of this.#source.lineage(page).slice(1, -1).reverse()) {
      const step = this.#stepFor(ancestor, parent)
      if (!step) {
        await this.#addStep(ancestor, parent, page)
        // What has given way to the new step may have changed the way above it.
        return this.#wayTo(page, audience)
      }
      const mark = this.#markOf(step)
      if (mark?.kind === 'stand-in') {
        const admitted = [...new Set([...(mark.audience ?? []), ...audience])]
        this.#markStandIn(step.id, ancestor.id, admitted)
        this.#restrictLike(step.id, ancestor, admitted)
      }
      parent = step.id
    }
    return parent
  }

  /** An ancestor's own counterpart if it is at its path, or else a node that the target has there itself. */
  #stepFor(ancestor: NodeRecord, parent: string): NodeRecord | undefined {
    const namesakes = this.tree.childRecords(parent, ancestor.name)
    const isUsable = (node: NodeRecord): boolean =>
      !this.#markOf(node) && !areSiblings(this.#originalOf(node), ancestor)
    const found =
      namesakes.find((node) => this.#originalOf(node)?.id === ancestor.id) ??
      namesakes.find(isUsable)
    return found && this.tree.follow(found)
  }

  /** The ancestor's counterpart may be elsewhere, as the way to pages that are not being published. */
  async #addStep(ancestor: NodeRecord, parent: string, page: NodeRecord): Promise<void> {
    const elsewhere = this.tree.record(ancestor.id)
    const id = elsewhere ? newIdentifier() : ancestor.id
    addStandIn(this.#editor, ancestor, { parent, id })
    this.#markStandIn(id, ancestor.id, [])
    const formerWay = this.#formerWayFor(ancestor, page) ?? elsewhere
    if (formerWay) this.#inheritPolicy(id, formerWay)
    await this.#settleNamesakes(id)
    this.#orderAmongNamesakes(id)
  }

  /** The node above a page's counterpart that stands for one of its ancestors under another path. */
  #formerWayFor(ancestor: NodeRecord, page: NodeRecord): NodeRecord | undefined {
    const counterpart = this.tree.find(page.id)
    const lineage = counterpart ? this.tree.lineage(counterpart) : []
    return lineage.find((node) => this.#originalOf(node)?.id === ancestor.id)
  }

  #markStandIn(id: string, of: string, audience: readonly string[]): void {
    const node = this.tree.linked(id)
    const { entries } = publicationMark.of(node) ?? {}
    const mark = this.mark('part', { entries, audience })
    setMark(this.tree, id, { ...mark, kind: 'stand-in', of, revision: node.revision })
  }

  #restrictLike(id: string, original: NodeRecord, audience: readonly string[]): void {
    restrict(this.tree, id, { source: this.#source, node: original, topId: original.id, audience })
  }

  /** Leaves a node no namesake but those that it has in the source too. */
  async #settleNamesakes(id: string): Promise<void> {
    const { tree } = this
    for (let node = tree.find(id); node?.parent; node = tree.find(id)) {
      const own = node
      const other = tree
        .childRecords(node.parent, node.name)
        .find((one) => one.id !== id && !this.#belongTogether(own, one))
      if (!other) return
      if (this.#claimOf(other) <= this.#claimOf(own)) await this.#giveWay(other, own)
      else await this.#giveWay(own, other)
    }
  }

  #belongTogether(left: NodeRecord, right: NodeRecord): boolean {
    const original = this.#originalOf(left)
    return original?.name === left.name && areSiblings(original, this.#originalOf(right))
  }

  #claimOf(node: NodeRecord): number {
    const kind = this.#markOf(node)?.kind
    const original = this.#originalOf(node)
    const isCurrent = !!original && namesTo(this.#source, original) === namesTo(this.tree, node)
    if (kind === 'stand-in') return isCurrent ? claims.standIn : claims.staleStandIn
    if (kind === undefined || isCurrent) return claims.full
    return kind === 'page' && original ? claims.stalePage : claims.stalePart
  }

  async #giveWay(node: NodeRecord, to: NodeRecord): Promise<void> {
    const claim = this.#claimOf(node)
    if (claim === claims.stalePage) return this.#relocate(node)
    if (claim === claims.stalePart) {
      return this.remove(
        node,
        (below) => below.id !== node.id && this.#markOf(below)?.kind === 'page',
      )
    }
    if (claim !== claims.full) return this.#dissolve(node, this.tree.follow(to))
    throw this.#pathTaken(
      node,
      'a node that was not published from here: remove or rename that there',
    )
  }

  /** Moves a page as it was published to the path that it has in the source by now. */
  async #relocate(counterpart: NodeRecord): Promise<void> {
    const page = this.#source.get(counterpart.id)
    if (!visiblePartOf(this.#source, this.#commit.author).show(page)) {
      throw this.#pathTaken(
        counterpart,
        'another page, which must be published anew or withdrawn first',
      )
    }
    const { audience = [] } = publicationMark.of(counterpart) ?? {}
    await this.place(page, audience)
    // Its new path may have names that are not for its former readers.
    this.#restrictLike(page.id, page, audience)
    await restrictKept(this.tree, page.id, this.#source)
  }

  /** Hands a stand-in's children to the node that has its path. */
  async #dissolve(standIn: NodeRecord, heir: NodeRecord): Promise<void> {
    const { tree } = this
    const children = tree.childRecords(standIn.id)
    for (const { id, name } of children) tree.move(id, heir.id, name)
    this.#inheritPolicy(heir.id, standIn)
    tree.remove(standIn.id)
    for (const { id } of children) await this.#settleNamesakes(id)
  }

  /** What the target's admins have set over some pages stays over them. */
  #inheritPolicy(heirId: string, former: NodeRecord): void {
    const entries = ownEntriesIn(policyOf.of(former))
    if (entries.length === 0) return
    if (isDeepStrictEqual(entries, publicationMark.of(former)?.entries)) return
    const heir = this.tree.linked(heirId)
    const present = ownEntriesIn(policyOf.of(heir))
    const isOwn = !isDeepStrictEqual(present, publicationMark.of(heir)?.entries ?? [])
    if (isOwn && !isDeepStrictEqual(present, entries)) {
      const message = `Two nodes of ${this.tree.workspace} would become one here, and have different access policies`
      throw errorAt(ConstraintViolationError, this.tree.pathOf(heir), message)
    }
    attachPolicy(this.tree, heirId, entries, restrictionIn(policyOf.of(heir)))
  }

  /** Same-name siblings get the order that they have in the source, and with it their indexes. */
  #orderAmongNamesakes(id: string): void {
    const { tree } = this
    const node = tree.find(id)
    const order = node && this.#originalOf(node)?.order
    if (!node?.parent || order === undefined) return
    const others = tree.childRecords(node.parent, node.name).filter((one) => one.id !== id)
    const next = others.find((one) => (this.#originalOf(one)?.order ?? '') > order)
    const previous = next ? others[others.indexOf(next) - 1] : others.at(-1)
    const isInOrder =
      (!next || node.order < next.order) && (!previous || previous.order < node.order)
    if (!isInOrder) tree.reorder(id, next?.id ?? null)
  }

  #pathTaken(node: NodeRecord, by: string): Error {
    const { tree } = this
    const path = tree.pathBelow(tree.linked(node.parent ?? rootId), node.name)
    return errorAt(ItemExistsError, path, `In ${tree.workspace} the path is taken by ${by}`)
  }

  #markOf(node: NodeRecord): PublicationMark | undefined {
    return markOf(node, this.#source.workspace)
  }

  /** The node of the source that one here was made from or stands for, if that still exists. */
  #originalOf(node: NodeRecord): NodeRecord | undefined {
    const mark = publicationMark.of(node)
    return this.#source.find(mark?.kind === 'stand-in' ? mark.of : node.id)
  }
}

/** Whether two different nodes have one parent and one name. */
function areSiblings(left: NodeRecord | undefined, right: NodeRecord | undefined): boolean {
  if (!left || !right || left.id === right.id) return false
  return left.parent === right.parent && left.name === right.name
}

/** A node's path without indexes, which depend on what has been published. */
function namesTo(tree: Tree, node: NodeRecord): string {
  return tree
    .lineage(node)
    .map(({ name }) => name)
    .join('/')
}
