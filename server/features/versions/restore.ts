import { errorAt } from '../../../shared/error-at.ts'
import { ItemExistsError, VersionError } from '../../../shared/errors.ts'
import { primaryTypeOf } from '../../../shared/node-types/schema.ts'
import { joinPath } from '../../../shared/paths.ts'
import type { Refitting } from '../../../shared/protocol/history.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import type { PortableNode } from '../../../shared/transfer/portable-node.ts'
import { textOf, type TypedValue } from '../../../shared/values/typed-value.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { systemWorkspace } from '../../core/tree/system-tree.ts'
import { steps, type Tree } from '../../core/tree/tree.ts'
import { visiblePartOf, type VisibleTree } from '../../model/access/visible-tree.ts'
import { checkArriving } from '../../model/node-types/check-arriving.ts'
import { TypedEditor } from '../../model/node-types/typed-editor.ts'
import { listLink } from '../../model/shares/shares.ts'
import { eachPaced } from '../../support/pace.ts'
import { undatedValues } from '../live/upgrade/undated.ts'
import { ArrivingReferences } from '../transfer/arriving-references.ts'
import { Refit } from '../transfer/refit.ts'
import { SubtreeWriter } from '../transfer/subtree-writer.ts'
import { removeAllBut } from '../workspaces/stand-ins.ts'
import {
  frozenLifecycle,
  isVersioned,
  onParentVersionOfChild,
  onParentVersionOfProperty,
} from './freeze.ts'
import { baseVersionId, historyIdOf, newestVersion, rootVersionName } from './history.ts'
import { ReturningPolicies } from './returning-policies.ts'
import { baseOn } from './version-hooks.ts'

/** Which version to bring back, and how. */
export interface Restoration {
  readonly workspace: string
  readonly version: NodeRecord
  /** Where the node goes, if it has been removed. */
  readonly place: { parent: string; name: string } | undefined
  /** Whether referenceable nodes that have been moved out of the subtree are fetched back. */
  readonly removeExisting: boolean
  /** Whether formatting that may be newer than a version of format 1 is part of it. */
  readonly undatedFormatting?: boolean | undefined
  readonly refitting: Refitting
}

/**
 * Makes a subtree as a version has it, in place, so that open editors get an ordinary edit. What
 * versions do not hold stays, and so does what the author may not read.
 */
export class Restore {
  readonly #commit: Commit
  readonly #request: Restoration
  readonly #editor: TypedEditor
  readonly #before: Tree
  readonly #visible: VisibleTree
  readonly #nodeId: string
  readonly #writer: SubtreeWriter
  readonly #refit: Refit
  readonly #policies: ReturningPolicies
  /** The paths of the latest node and of those above it. */
  readonly #paths: string[] = []
  /** The frozen nodes, by the identifiers that they have been written under. */
  readonly #written = new Map<string, NodeRecord>()
  /** The nodes that are restored from versions of their own. */
  readonly #bases = new Map<string, string>()

  constructor(commit: Commit, request: Restoration) {
    const { workspace, version, place } = request
    this.#commit = commit
    this.#request = request
    this.#editor = new TypedEditor(commit, workspace)
    this.#before = this.#editor.tree.before
    this.#visible = visiblePartOf(this.#before, commit.author)
    this.#nodeId = this.#before.linked(version.parent ?? '').name
    this.#refit = new Refit(this.#editor.tree, request.refitting)
    this.#policies = new ReturningPolicies(commit, workspace)
    this.#writer = new SubtreeWriter({
      parent: place?.parent ?? this.#nodeId,
      uuidBehavior: 'remove-existing',
      keeps: ({ id }) => this.#stays(id),
      drop: (child) => this.#drop(child),
    })
  }

  /** Says what has been left out since it no longer fits. */
  async run(): Promise<string[]> {
    const { workspace, version, place } = this.#request
    const { tree } = this.#editor
    if (version.name === rootVersionName)
      throw new VersionError('The root version has nothing to restore')
    await this.#thawVersion(version, 0, place?.name ?? '')
    await this.#settleLinks()
    await this.#writer.close(this.#editor)
    // A shared node may have taken the place of its link.
    const written: string[] = []
    await eachPaced(this.#written.keys(), (id) => {
      if (tree.record(id)) written.push(id)
    })
    await this.#refit.dropDangling(tree, written)
    const skipped = this.#refit.finish()
    await new ArrivingReferences((id) => id, { bringsStates: false }).settle(this.#editor, written)

    await eachPaced(this.#bases, ([id, versionId]) => {
      // A simple history is one line, which goes on from its newest version.
      const isFull = this.#editor.schema.typeOf(tree.linked(id)).includes('mix:versionable')
      const newest = newestVersion(this.#commit.tree(systemWorkspace), historyIdOf(id))
      tree.setProperty(id, 'jcr:mergeFailed', null)
      baseOn(this.#commit, { tree, id }, isFull ? versionId : newest.id, { isCheckedOut: false })
    })
    const info = { version: version.name }
    this.#commit.announcements.push({ workspace, nodeId: this.#nodeId, type: 'restored', info })
    return skipped
  }

  #thawVersion(version: NodeRecord, depth: number, name: string): Promise<void> | undefined {
    const top = this.#before.linked(this.#before.children(version.id).at(0)?.id ?? '')
    this.#bases.set(originalIdOf(top), version.id)
    return eachPaced(steps(this.#visible, top), ({ node: frozen, depth: below, descend }) => {
      const place = { depth: depth + below, name: frozen === top ? name : frozen.name }
      if (primaryTypeOf(frozen) === 'nt:versionedChild')
        return this.#seeToVersionedChild(frozen, place)
      if (frozen !== top && this.#hasBecomeVersionable(frozen)) {
        return this.#writer.keep(this.#editor, place.depth, originalIdOf(frozen))
      }
      return this.#thaw(frozen, place) ? descend(frozen.id) : undefined
    })
  }

  /** Such a node has a history of its own by now, which this version knows nothing of. */
  #hasBecomeVersionable(frozen: NodeRecord): boolean {
    const node = this.#editor.tree.find(originalIdOf(frozen))
    if (!node || !hasOwnVersions(node)) return false
    const { schema } = this.#editor
    const then = { properties: thawedProperties(frozen) }
    return schema.hasTypesOf(then) && !schema.typeOf(then).includes('mix:simpleVersionable')
  }

  /** False if the node no longer fits. */
  #thaw(frozen: NodeRecord, place: { depth: number; name: string }): boolean {
    const { tree } = this.#editor
    const id = originalIdOf(frozen)
    const existing = tree.find(id)
    const properties = this.#propertiesFrom(frozen, existing, place)
    if (!properties) return false
    for (const [name, value] of this.#undatedIn(frozen)) properties.set(name, value)
    const node: PortableNode = { ...place, id, properties }
    if (place.depth === 0 && !this.#request.place) {
      this.#writer.writeOver(this.#editor, id, node)
      this.#written.set(id, frozen)
      return true
    }

    const hasLeft = existing && !this.#before.isAtOrBelow(this.#before.linked(id), this.#nodeId)
    const isReferenceable = this.#editor.schema.typeOf(node).includes('mix:referenceable')
    if (hasLeft && isReferenceable && !this.#request.removeExisting) {
      const message = 'The version has this node too; the option removeExisting fetches it back'
      throw errorAt(ItemExistsError, tree.pathOf(existing), message)
    }
    const writtenId = this.#writer.write(
      this.#editor,
      hasLeft && !isReferenceable ? { ...node, id: undefined } : node,
    )
    if (!existing) this.#policies.giveBack(writtenId, frozen)
    this.#written.set(writtenId, frozen)
    return true
  }

  /** Throws unless the caller has said whether to take those values. */
  #undatedIn(frozen: NodeRecord): Iterable<readonly [string, TypedValue]> {
    const undated = undatedValues.of(frozen)
    const { undatedFormatting } = this.#request
    if (!undated || undatedFormatting === false) return []
    if (undatedFormatting) return undated
    const names = undated.map(([name]) => name).join(', ')
    const message = `An earlier release made this version, and did not store whether some formatting of ${names} came before or after it. Set the option undatedFormatting to true to restore it with that formatting, or to false to restore it without`
    throw errorAt(VersionError, this.#before.pathOf(frozen), message)
  }

  /** A version holds a link and not its shared node, which may have been removed since, or may be about to be. */
  #settleLinks(): Promise<void> | undefined {
    const { tree } = this.#editor
    return eachPaced(this.#written.keys(), (id) => {
      const node = tree.linked(id)
      const sharedId = sharedIdOf(node)
      if (sharedId === undefined) return
      if (tree.find(sharedId)) listLink(tree, sharedId, id)
      else tree.erase(node)
    })
  }

  /** A child with versions of its own stays as it is. If it is gone, it comes back as it then was. */
  async #seeToVersionedChild(
    note: NodeRecord,
    { depth, name }: { depth: number; name: string },
  ): Promise<void> {
    const id = originalIdOf(note)
    if (this.#editor.tree.find(id)) return this.#writer.keep(this.#editor, depth, id)
    const system = this.#commit.tree(systemWorkspace)
    if (!system.record(historyIdOf(id))) return
    const noted = system.record(baseVersionId.of(note) ?? '')
    const version =
      noted && noted.name !== rootVersionName ? noted : newestVersion(system, historyIdOf(id))
    if (version.name !== rootVersionName && this.#visible.show(version))
      await this.#thawVersion(version, depth, name)
  }

  #propertiesFrom(
    frozen: NodeRecord,
    existing: NodeRecord | undefined,
    place: { depth: number; name: string },
  ): Map<string, TypedValue> | undefined {
    const { schema } = this.#editor
    const path = this.#pathOf(place)
    const thawed = this.#refit.node({
      ...place,
      path,
      properties: thawedProperties(frozen),
      existing,
    })
    if (!thawed) return undefined
    const policyId = frozenLifecycle.of(frozen)
    if (policyId && !existing) {
      thawed.set('jcr:lifecyclePolicy', { type: 'Reference', value: policyId })
      // Like any node that arrives, it is then put into the initial state.
      thawed.set('jcr:currentLifecycleState', { type: 'String', value: '' })
    }
    const properties = checkArriving(schema, thawed, () => this.#before.pathOf(frozen))

    const type = schema.typeOf({ properties })
    for (const [name, value] of existing?.properties ?? []) {
      const isLeftOut =
        name !== 'jcr:mixinTypes' && !isVersioned(onParentVersionOfProperty(type, name, value))
      if (isLeftOut && !properties.has(name)) properties.set(name, value)
    }
    return properties
  }

  #pathOf({ depth, name }: { depth: number; name: string }): string {
    const { place } = this.#request
    const top = this.#before.linked(place?.parent ?? this.#nodeId)
    const above = this.#paths[depth - 1] ?? this.#before.pathOf(top)
    return (this.#paths[depth] = depth === 0 && !place ? above : joinPath(above, name))
  }

  #stays(childId: string): boolean {
    const child = this.#before.linked(childId)
    if (!this.#visible.show(child) || hasOwnVersions(child)) return true
    return !isVersioned(onParentVersionOfChild(this.#before, child))
  }

  /** Removes a child that has been added since. It stays without its content if it is the way to a versionable node. */
  async #drop(child: NodeRecord): Promise<void> {
    const { tree } = this.#editor
    const spared: NodeRecord[] = []
    await eachPaced(tree.subtree(child), (node) => {
      if (hasOwnVersions(node)) spared.push(node)
    })
    await removeAllBut(this.#editor, child, hasOwnVersions)
    const lost = spared.find(({ id }) => !tree.find(id))
    if (!lost) return
    const above = this.#before.pathOf(this.#before.linked(child.id))
    const message = `It has versions of its own, and the restore would remove it with ${above}: move or remove it first`
    throw errorAt(VersionError, this.#before.pathOf(this.#before.linked(lost.id)), message)
  }
}

function thawedProperties(frozen: NodeRecord): Map<string, TypedValue> {
  const thawed = new Map<string, TypedValue>()
  for (const [name, value] of frozen.properties) {
    if (name === 'jcr:frozenPrimaryType') thawed.set('jcr:primaryType', value)
    else if (name === 'jcr:frozenMixinTypes') thawed.set('jcr:mixinTypes', value)
    else if (!['jcr:primaryType', 'jcr:uuid', 'jcr:frozenUuid'].includes(name))
      thawed.set(name, value)
  }
  return thawed
}

function hasOwnVersions(node: NodeRecord): boolean {
  return baseVersionId.of(node) !== undefined
}

function originalIdOf(frozen: NodeRecord): string {
  return textOf(frozen.properties.get('jcr:frozenUuid')) ?? ''
}
