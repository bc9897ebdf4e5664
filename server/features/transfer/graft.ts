// Imports, copies and clones are streams of nodes in document order. No path or identifier finds a
// staged node, so the last commit checks what may have changed meanwhile: the guards, the node types,
// and the targets of references that leave the subtree. The sweeper deletes what was never linked,
// after a crash too. A node that is written over in place cannot be hidden, and is never staged.
import { isDeepStrictEqual } from 'node:util'
import { v7 as newIdentifier } from 'uuid'
import { ClosedError, InvalidItemStateError, LimitExceededError } from '../../../shared/errors.ts'
import { rootId } from '../../../shared/names.ts'
import type { Schema } from '../../../shared/node-types/schema.ts'
import { isMerged, mergedProperties } from '../../../shared/transfer/merge-root.ts'
import {
  rootName,
  uuidOf,
  weightOf,
  type PortableNode,
  type UuidBehavior,
} from '../../../shared/transfer/portable-node.ts'
import type { TypedValue } from '../../../shared/values/typed-value.ts'
import type { Author } from '../../core/commit/author.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Claim } from '../../core/coordination/cluster.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import { Tree } from '../../core/tree/tree.ts'
import {
  checkMayImportPolicy,
  importPolicy,
  takePolicy,
} from '../../model/access/portable-policy.ts'
import { importShapes } from '../../model/content/portable-shapes.ts'
import type { Sweeper } from '../../model/content/sweeper.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { TypedEditor } from '../../model/node-types/typed-editor.ts'
import { eachPaced } from '../../support/pace.ts'
import { ArrivingReferences, hasReferences } from './arriving-references.ts'
import { takePage } from './read-subtree.ts'
import { largestReplacement, SubtreeWriter } from './subtree-writer.ts'

/** A subtree within both limits is written by one ordinary commit, with an event for every item. */
const inlineLimits = { nodes: 5000, bytes: 64 * 2 ** 20 }
const nodesPerCommit = 500

/** What a graft needs of its repository. */
export interface GraftServices {
  readonly queue: CommitQueue
  readonly sweeper: Sweeper
}

/** Where a graft goes, and how. */
export interface GraftOptions {
  readonly author: Author
  readonly workspace: string
  readonly parent: string
  readonly uuidBehavior: UuidBehavior
  /** Whether nodes stay in their lifecycle states. Otherwise they start again. */
  readonly bringsStates: boolean
  /** For nodes from a file: whether their policies need the author's right to set them. Other nodes have none. */
  readonly policies?: 'checked' | 'trusted'
  /** Hears of each node in the commit that writes it. */
  readonly onWritten?: (commit: Commit, id: string, node: PortableNode) => void
}

/**
 * Adds a subtree of any size to a workspace, all or nothing. A small one waits in memory for its
 * commit. A large one is staged out of sight, by short commits between everyone else's, and the
 * last commit only links it. Its methods must be called one after another, and `release` always.
 */
export class Graft {
  readonly #services: GraftServices
  readonly #options: GraftOptions
  readonly #schema: Schema
  readonly #references: ArrivingReferences
  #writer: SubtreeWriter
  #waiting: PortableNode[] = []
  #waitingBytes = 0
  /** The top, if it stands for the destination. */
  #merged: PortableNode | undefined
  #staged: { id: string; claim: Claim; hasReferences: boolean } | undefined
  #isReleased = false

  constructor(services: GraftServices, options: GraftOptions) {
    this.#services = services
    this.#options = options
    this.#schema = schemaOf(services.queue.state)
    this.#writer = new SubtreeWriter(options)
    this.#references = new ArrivingReferences((uuid) => this.#writer.successorOf(uuid), options)
  }

  /** Takes the next nodes. */
  async write(nodes: readonly PortableNode[]): Promise<void> {
    this.#checkOpen()
    for (const node of nodes) {
      this.#waiting.push(node)
      this.#waitingBytes += weightOf(node)
    }
    const mayDisplace = this.#options.uuidBehavior.endsWith('-existing')
    const mostNodes = mayDisplace ? largestReplacement : inlineLimits.nodes
    const isLarge = this.#waiting.length > mostNodes || this.#waitingBytes > inlineLimits.bytes
    if (isLarge && !this.#staged) await this.#startStaging()
    if (this.#staged) await this.#stageWaiting()
  }

  /** Does all that can be done before the last commit. */
  async prepare(): Promise<void> {
    if (!this.#staged) return this.#awaitIdentifiers(this.#waiting)
    await this.#stage((editor) => this.#writer.close(editor))
    if (!this.#staged.hasReferences) return

    const stagedId = this.#staged.id
    const tree = new Tree(this.#services.queue.state, this.#options.workspace)
    const batch: string[] = []
    const settleBatch = (): Promise<void> =>
      this.#stage((editor) => this.#references.settle(editor, batch.splice(0), stagedId))
    let looked = 0
    for (const node of tree.subtree(tree.linked(stagedId))) {
      if (hasReferences(node)) batch.push(node.id)
      if (++looked % nodesPerCommit === 0) await settleBatch()
    }
    await settleBatch()
  }

  /** The work of the last commit. */
  async link(commit: Commit): Promise<void> {
    const { workspace, parent, onWritten } = this.#options
    const editor = new TypedEditor(commit, workspace)
    const { tree, schema } = editor
    tree.get(parent)
    this.#checkNamespaces(schema)
    if (this.#staged) {
      this.#staged.claim.confirm(commit.state)
      await this.#linkStaged(editor, this.#staged.id)
    } else {
      this.#writer.expect(editor, this.#waiting)
      const written = await this.#writeAll(editor, this.#waiting)
      await this.#writer.close(editor)
      await this.#references.settle(editor, written.keys())
      await eachPaced(written, ([id, node]) => onWritten?.(commit, id, node))
    }
    if (!this.#merged) return
    const { node: top, policy } = this.#apart(this.#merged)
    editor.overwrite(parent, mergedProperties(schema, tree.linked(parent).properties, top))
    if (policy) this.#setPolicy(tree, parent, policy)
    this.#references.follow(tree, parent)
  }

  /** Leaves whatever was staged and not linked to the sweeper. */
  release(): void {
    this.#isReleased = true
    this.#staged?.claim.release()
  }

  async #startStaging(): Promise<void> {
    const { parent, uuidBehavior } = this.#options
    const id = newIdentifier()
    const claim = await this.#services.sweeper.spare(id)
    this.#staged = { id, claim, hasReferences: false }
    if (this.#isReleased) claim.release()
    this.#writer = new SubtreeWriter({ parent: id, uuidBehavior, isStaged: true })
    await this.#stage(({ tree }) => {
      const path = parent === rootId ? '/' : tree.pathOf(tree.get(parent))
      tree.stage(id, path, [['jcr:primaryType', { type: 'Name', value: 'nt:unstructured' }]])
    })
  }

  async #stageWaiting(): Promise<void> {
    const waiting = this.#waiting.splice(0).values()
    for (let page = takePage(waiting); page.length > 0; page = takePage(waiting)) {
      const nodes = page
      if (this.#staged) this.#staged.hasReferences ||= nodes.some(hasReferences)
      await this.#awaitIdentifiers(nodes)
      await this.#stage(async (editor, commit) => {
        for (const [id, node] of await this.#writeAll(editor, nodes)) {
          this.#options.onWritten?.(commit, id, node)
        }
      })
    }
  }

  async #writeAll(editor: TypedEditor, nodes: PortableNode[]): Promise<Map<string, PortableNode>> {
    const written = new Map<string, PortableNode>()
    await eachPaced(nodes, (node) => {
      if (!this.#merged && isMerged(node, { isRoot: this.#options.parent === rootId })) {
        this.#merged = node
        this.#writer.passOverTop()
      } else {
        const { node: plain, policy } = this.#apart(node.name ? node : { ...node, name: rootName })
        const id = this.#writer.write(editor, plain)
        if (policy) this.#setPolicy(editor.tree, id, policy)
        written.set(id, node)
      }
    })
    return written
  }

  /** A file has a node's policy and its shapes among its properties. */
  #apart(node: PortableNode): { node: PortableNode; policy?: TypedValue } {
    if (!this.#options.policies) return { node }
    const { properties, policy } = takePolicy(importShapes(node.properties, () => node.name))
    return { node: { ...node, properties }, policy }
  }

  #setPolicy(tree: TreeEditor, id: string, policy: TypedValue): void {
    const { author: importer, parent: destination, policies } = this.#options
    if (policies === 'checked') checkMayImportPolicy(tree, id, { importer, destination })
    importPolicy(tree, id, policy)
  }

  async #linkStaged(editor: TypedEditor, stagedId: string): Promise<void> {
    const { tree, schema } = editor
    const isAltered = this.#schema.definitions.nodeTypes.some(
      (type) => !isDeepStrictEqual(type, schema.find(type.name)),
    )
    if (isAltered) throw new InvalidItemStateError('A node type was changed meanwhile: try again')
    if (tree.children(stagedId).size > largestReplacement) {
      const limit = `${largestReplacement} nodes can go directly below the destination`
      throw new LimitExceededError(`Up to ${limit}: put them below one top node`)
    }
    await eachPaced(tree.children(stagedId).slice(0, Infinity), ({ id }) => {
      tree.graft(id, this.#options.parent)
      editor.checkUnprotected(tree.linked(id))
    })
    await this.#references.checkOutside(tree)
  }

  /** The nodes came with the prefixes of their time, which nothing has held while they waited. */
  #checkNamespaces({ definitions }: Schema): void {
    for (const [prefix, uri] of Object.entries(this.#schema.definitions.namespaces)) {
      if (definitions.namespaces[prefix] === uri) continue
      throw new InvalidItemStateError(
        `The prefix "${prefix}" was unregistered meanwhile: try again`,
      )
    }
  }

  /** A large removal frees its identifiers only once it has been swept. */
  async #awaitIdentifiers(nodes: PortableNode[]): Promise<void> {
    const { workspace, uuidBehavior } = this.#options
    if (uuidBehavior === 'create-new') return
    const tree = new Tree(this.#services.queue.state, workspace)
    const schema = schemaOf(tree.state)
    const isUnswept = (id?: string): boolean => !!id && !!tree.record(id) && !tree.find(id)
    if (nodes.some((node) => isUnswept(node.id ?? uuidOf(schema, node)))) {
      await this.#services.sweeper.finish(workspace)
    }
  }

  #stage(work: (editor: TypedEditor, commit: Commit) => void | Promise<void>): Promise<void> {
    const { author, workspace } = this.#options
    return this.#services.queue.submit({
      author,
      mode: 'staged',
      run: (commit) => {
        this.#checkOpen()
        this.#staged?.claim.confirm(commit.state)
        return work(new TypedEditor(commit, workspace), commit)
      },
    })
  }

  #checkOpen(): void {
    if (this.#isReleased) throw new ClosedError('It was given up, and nothing has changed')
  }
}
