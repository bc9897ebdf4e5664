import { rootId } from '../../../shared/names.ts'
import type { Schema } from '../../../shared/node-types/schema.ts'
import type { Change } from '../../../shared/protocol/changes.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { ChangeApplier } from '../../model/content/apply-changes.ts'
import { conflictAt, removedConflict } from '../../model/content/conflicts.ts'
import { addAutoCreatedChildren } from '../../model/node-types/maintained-items.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { typesNamedBy } from '../../model/node-types/type-index.ts'
import { TypeCheck } from '../../model/node-types/type-rule.ts'
import { TypedEditor } from '../../model/node-types/typed-editor.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import { eachPaced } from '../../support/pace.ts'
import { mergeWithTyping } from '../live/save-hooks.ts'
import { ArrivingReferences } from '../transfer/arriving-references.ts'
import { nodesPerCommit, Staging, type StagingServices } from '../transfer/staging.ts'
import type { NodeChanges, StagingPlan } from './staging-plan.ts'

/** A short commit ends with the node that takes it past this. */
const changesPerCommit = 5000

/** A save whose new subtrees are written out of sight, and shown by the commit that makes its other changes. */
export class StagedSave {
  readonly #services: StagingServices
  readonly #request: SessionRequest
  readonly #plan: StagingPlan
  readonly #schema: Schema
  readonly #references = new ArrivingReferences((id) => id, { bringsStates: true })
  readonly #stagings: Staging[] = []
  readonly #parentTypes = new Map<string, string>()

  constructor(services: StagingServices, request: SessionRequest, plan: StagingPlan) {
    this.#services = services
    this.#request = request
    this.#plan = plan
    this.#schema = schemaOf(request.state)
  }

  /** Does all that can be done before the last commit. */
  async prepare(userData: string | undefined): Promise<void> {
    const { destinations, inPlace } = this.#plan
    await eachPaced([...destinations.keys(), ...inPlace.keys()], (parent) => {
      if (!this.#request.tree.find(parent)) throw removedConflict(parent)
      // No guard is asked about a staged node.
      this.#request.checkAhead('add-child', parent)
    })
    for (const [parent, nodes] of destinations) {
      const staging = await this.#start(parent, userData)
      await this.#stage(staging, nodes)
      await staging.settleReferences()
    }
    if (inPlace.size === 0) return
    const staging = await this.#start(rootId, userData)
    const nodes = [...inPlace.values()].flat()
    await this.#stage(staging, nodes)
    await staging.settleReferences(this.#topsInPlace(nodes))
  }

  /** The work of the last commit. */
  async link(commit: Commit): Promise<void> {
    const { destinations, inPlace, rest } = this.#plan
    const editor = new TypedEditor(commit, this.#request.session.workspace)
    for (const staging of this.#stagings) staging.confirm(editor)
    await eachPaced(inPlace, ([parent, nodes]) => this.#show(editor, parent, nodes))
    await this.#apply(commit, rest)
    // Someone else may have moved a destination below a node that this save removes.
    await eachPaced([...destinations.keys(), ...inPlace.keys()], (parent) => {
      if (!editor.tree.find(parent)) throw removedConflict(parent)
    })
    await this.#references.checkOutside(editor)
  }

  /** Leaves whatever has not been linked to the sweeper. It never rejects. */
  async release(): Promise<void> {
    for (const staging of this.#stagings) staging.release()
    await Promise.all(this.#stagings.map((staging) => staging.released()))
  }

  async #start(parent: string, userData: string | undefined): Promise<Staging> {
    const { session: author } = this.#request
    const { workspace } = author
    const [schema, references] = [this.#schema, this.#references]
    const options = { author, userData, workspace, parent, schema, references }
    const staging = new Staging(this.#services, options)
    this.#stagings.push(staging)
    await staging.start()
    return staging
  }

  async #stage(staging: Staging, nodes: readonly NodeChanges[]): Promise<void> {
    const unfinished: string[] = []
    const commit = async (
      work: (editor: TypedEditor) => Promise<void> | undefined,
    ): Promise<void> => {
      for (const { id, before, after } of await staging.commit(work)) {
        if (after && !before && needsFinishing(this.#schema, after)) unfinished.push(id)
      }
    }
    for (const changes of this.#pagesOf(nodes, staging.topId)) {
      await commit((editor) => {
        this.#boundParents(editor.tree, changes, staging.topId)
        return this.#apply(editor.commit, changes)
      })
    }
    while (unfinished.length > 0) {
      const ids = unfinished.splice(-nodesPerCommit)
      await commit((editor) => eachPaced(ids, (id) => finish(editor, id)))
    }
  }

  /** A node's changes share a commit, so that the hooks see it once, and whole. */
  *#pagesOf(nodes: readonly NodeChanges[], topId: string): Generator<Change[]> {
    let page: Change[] = []
    let nodeCount = 0
    for (const [addition, ...others] of nodes) {
      page.push(this.#plan.tops.has(addition.id) ? { ...addition, parent: topId } : addition)
      for (const change of others) page.push(change)
      if (++nodeCount < nodesPerCommit && page.length < changesPerCommit) continue
      yield page
      page = []
      nodeCount = 0
    }
    if (page.length > 0) yield page
  }

  /** Sees to it that the new children of saved nodes are out of sight. */
  #boundParents(tree: TreeEditor, changes: readonly Change[], topId: string): void {
    const parents = new Set(changes.flatMap((change) => (change.op === 'add' ? change.parent : [])))
    for (const id of parents) {
      if (!this.#plan.inPlace.has(id)) continue
      const parent = tree.find(id)
      if (!parent) throw removedConflict(id)
      this.#checkTypes(tree, parent)
      tree.stageChildren(id, topId)
    }
  }

  /** The children that are staged in place have been checked against the types that their parent had then. */
  #checkTypes(tree: Tree, parent: NodeRecord): void {
    const types = typesNamedBy(parent).join(' ')
    const first = this.#parentTypes.get(parent.id) ?? types
    if (types !== first) throw conflictAt(tree.pathOf(parent), 'given other types')
    this.#parentTypes.set(parent.id, types)
  }

  /** The diff has none of the nodes that are staged in place, so this asks the guards and tells the subscribers. */
  #show({ commit, tree }: TypedEditor, parentId: string, nodes: readonly NodeChanges[]): void {
    const parent = this.#request.visibleIn(commit.before).find(parentId)
    if (!parent) throw removedConflict(parentId)
    this.#checkTypes(tree, parent)
    commit.check('add-child', tree.before, parent)
    tree.showStaged(parentId)
    const info = { newChildren: this.#topsInPlace(nodes).length }
    commit.announcements.push({
      workspace: tree.workspace,
      nodeId: parentId,
      type: 'node-added',
      info,
    })
  }

  #topsInPlace(nodes: readonly NodeChanges[]): string[] {
    return nodes.flatMap(([{ id, parent }]) => (this.#plan.inPlace.has(parent) ? id : []))
  }

  #apply(commit: Commit, changes: readonly Change[]): Promise<void> | undefined {
    const { workspace } = this.#request.session
    return new ChangeApplier(commit, workspace, mergeWithTyping, this.#plan).applyAll(changes)
  }
}

/** The hooks of a staged commit leave out what concerns a node's children, and the prefixes in its values. */
function needsFinishing(schema: Schema, node: NodeRecord): boolean {
  for (const [name, { type }] of node.properties) {
    const namesTypes = name === 'jcr:primaryType' || name === 'jcr:mixinTypes'
    if ((type === 'Name' || type === 'Path') && !namesTypes) return true
  }
  return schema.typeOf(node).children.some(({ autoCreated, mandatory }) => autoCreated || mandatory)
}

function finish(editor: TypedEditor, id: string): void {
  const { tree, schema } = editor
  const node = tree.linked(id)
  addAutoCreatedChildren(editor, id, schema.typeOf(node))
  const check = new TypeCheck(schema, tree)
  check.properties(node, node.properties.keys())
  check.mandatoryItems(node)
}
