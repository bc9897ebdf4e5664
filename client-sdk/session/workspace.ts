import { InvalidItemStateError } from '../../shared/errors.ts'
import type { LifecyclePolicy, ScheduledTransition } from '../../shared/lifecycle-policy.ts'
import type { Result } from '../../shared/protocol/results.ts'
import type { PortablePages } from '../../shared/transfer/portable-node.ts'
import type { Source } from '../../shared/transfer/source.ts'
import { checkKind } from '../check-argument.ts'
import type { RemovedNode } from '../history/read-history.ts'
import type { RefitOptions } from '../history/refit.ts'
import type { UserChanges } from '../history/take-back.ts'
import type { When } from '../history/when.ts'
import { eachOnDemand, onDemand } from '../load-on-demand.ts'
import { NamespaceRegistry } from '../node-types/namespace-registry.ts'
import { NodeTypes } from '../node-types/node-types.ts'
import { Node } from '../nodes/node.ts'
import { Indexes } from '../query/indexes.ts'
import type { ImportOptions, JsonImportOptions } from '../transfer/read-content.ts'
import type { VersionHistory } from '../versions/version-history.ts'
import { entryAt } from './find-items.ts'
import { findById } from './find-nodes.ts'
import { writeAndCatchUp } from './refresh.ts'
import type { SessionState } from './session-state.ts'

/** What a new workspace starts with. */
export interface WorkspaceOptions {
  from?: string
}

/** Where a copy comes from. */
export interface CopyOptions {
  workspace?: string
}

/** Where a clone comes from, and what it may replace. */
export interface CloneOptions {
  workspace?: string
  removeExisting?: boolean
}

/**
 * A session's workspace. What is done through it takes effect at once, all or nothing, and leaves
 * the session's pending changes pending.
 */
export class Workspace {
  readonly name: string
  readonly nodeTypes: NodeTypes
  readonly namespaces: NamespaceRegistry
  readonly indexes: Indexes
  readonly #state: SessionState

  /** @internal */
  constructor(state: SessionState) {
    this.name = state.remote.workspace ?? ''
    this.nodeTypes = new NodeTypes(state)
    this.namespaces = new NamespaceRegistry(state)
    this.indexes = new Indexes(state)
    this.#state = state
  }

  /** The workspaces that the user may log in to. */
  getAccessibleWorkspaceNames(): Promise<string[]> {
    return this.#state.remote.call('workspaces.list', {})
  }

  /** Creates an empty workspace, or with `from` a clone of a whole one. For admins. */
  async createWorkspace(name: string, options: WorkspaceOptions = {}): Promise<void> {
    checkKind(options, 'object', "A workspace's options")
    await this.#state.writer.write('workspaces.create', { ...options, name })
  }

  /** Deletes another workspace with all its content, and ends its sessions. For admins. */
  async deleteWorkspace(name: string): Promise<void> {
    await this.#state.writer.write('workspaces.delete', { name })
  }

  /**
   * Copies a subtree from this workspace or another. The copies get new identifiers, references
   * among them follow, and live documents come along.
   */
  async copy(from: string, to: string, options: CopyOptions = {}): Promise<void> {
    checkKind(options, 'object', "A copy's options")
    await writeAndCatchUp(this.#state, 'workspaces.copy', { ...options, ...this.#paths(from, to) })
  }

  /**
   * Copies a subtree from another workspace with its identifiers, so that the nodes correspond.
   * With `removeExisting`, nodes here that have those identifiers give way. Within this workspace
   * it gives a `mix:shareable` node one more place.
   */
  async clone(from: string, to: string, options: CloneOptions = {}): Promise<void> {
    checkKind(options, 'object', "A clone's options")
    const params = {
      ...options,
      workspace: options.workspace ?? this.name,
      ...this.#paths(from, to),
    }
    await writeAndCatchUp(this.#state, 'workspaces.clone', params)
  }

  /** Moves a node, to be the last child of its new parent. `to` is its new path. */
  async move(from: string, to: string): Promise<void> {
    await writeAndCatchUp(this.#state, 'workspaces.move', this.#paths(from, to))
  }

  /** Streams system view or document view XML of any size in below a node. */
  importXML(parentPath: string, source: Source, options: ImportOptions = {}): Promise<void> {
    return onDemand(this.#state, (sdk) =>
      sdk.importToWorkspace(this.#state, { format: 'xml', parentPath, source, options }),
    )
  }

  /** Streams a JSON document, or a sequence of them, in below a node. */
  importJSON(parentPath: string, source: Source, options: JsonImportOptions = {}): Promise<void> {
    return onDemand(this.#state, (sdk) =>
      sdk.importToWorkspace(this.#state, { format: 'json', parentPath, source, options }),
    )
  }

  /** @internal Like `importXML`, for nodes that need no reading. */
  async importNodes(parentPath: string, pages: PortablePages): Promise<void> {
    const place = await entryAt(this.#state, parentPath)
    const parent = place.shared ?? place
    await onDemand(this.#state, (sdk) =>
      sdk.importContent(this.#state, { parent, pages, uuidBehavior: 'throw', namespaces: {} }),
    )
  }

  /** The history of the node with an identifier, which may have been removed. */
  async getVersionHistory(identifier: string): Promise<VersionHistory> {
    await this.#state.remote.call('versions.history', { id: identifier })
    return this.#historyOf(identifier)
  }

  /** The histories whose nodes no workspace has any more. Each can be restored from, or pruned. */
  async *getOrphanedVersionHistories(): AsyncIterableIterator<VersionHistory> {
    let after: string | null = null
    do {
      const page: Result<'versions.orphans'> = await this.#state.remote.call('versions.orphans', {
        after,
      })
      for (const id of page.ids) yield await this.#historyOf(id)
      after = page.next
    } while (after !== null)
  }

  /** The transitions at and below a path that wait for their date or have failed, from the earliest. */
  getScheduledTransitions(path = '/'): Promise<ScheduledTransition[]> {
    return onDemand(this.#state, (sdk) => sdk.scheduledTransitions(this.#state, path))
  }

  /** Undoes one user's work, and keeps what others have done since. `skipped` has the paths of what it could not undo. */
  async revertChanges(what: UserChanges): Promise<{ skipped: string[] }> {
    return onDemand(this.#state, (sdk) => sdk.revertChanges(this.#state, what))
  }

  /** The tops of the subtrees that have been removed at or below a path, from the latest. */
  async *getRemovedNodes(below = '/'): AsyncIterableIterator<RemovedNode> {
    yield* eachOnDemand(this.#state, (sdk) => sdk.readRemoved(this.#state, below))
  }

  /** Brings a removed subtree back whole, to where it was or else to the path `to`. */
  async recover(identifier: string, options: RefitOptions & { to?: string } = {}): Promise<Node> {
    return Node.of(
      this.#state,
      await onDemand(this.#state, (sdk) => sdk.recover(this.#state, identifier, options)),
    )
  }

  /** Erases the past of a node and all below it for good, up to now or to `before`. For admins. */
  async purgeHistory(what: { identifier: string; before?: When }): Promise<void> {
    return onDemand(this.#state, (sdk) => sdk.purgeHistory(this.#state, what))
  }

  /** Stores a policy as a node, with any missing ancestors. Only an admin may change an existing one. */
  async defineLifecycle(path: string, policy: LifecyclePolicy): Promise<Node> {
    const state = this.#state
    const wirePolicy = { ...policy, states: Object.entries(policy?.states ?? {}) }
    const params = { path: state.names.storedPath(path), policy: wirePolicy }
    const { id } = await writeAndCatchUp(state, 'lifecycle.define', params)
    const entry = await findById(state, id)
    if (!entry) throw new InvalidItemStateError(`${path} was removed at once`, { path })
    return Node.of(state, entry)
  }

  #historyOf(id: string): Promise<VersionHistory> {
    const state = this.#state
    return onDemand(
      state,
      (sdk) => new sdk.VersionHistory(state, id, (entry) => Node.of(state, entry)),
    )
  }

  #paths(from: string, to: string): { from: string; to: string } {
    const { names } = this.#state
    return { from: names.storedPath(from), to: names.storedPath(to) }
  }
}
