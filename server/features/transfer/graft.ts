// Imports, copies and clones are streams of nodes in document order. A node that is written over in
// place cannot be hidden, and is never staged.
import { LimitExceededError } from '../../../shared/errors.ts'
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
import type { Commit } from '../../core/commit/commit.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import { Tree } from '../../core/tree/tree.ts'
import {
  checkMayImportPolicy,
  importPolicy,
  takePolicy,
} from '../../model/access/portable-policy.ts'
import { importShapes } from '../../model/content/portable-shapes.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { TypedEditor } from '../../model/node-types/typed-editor.ts'
import { eachPaced } from '../../support/pace.ts'
import { ArrivingReferences } from './arriving-references.ts'
import { takePage } from './read-subtree.ts'
import {
  checkNamespaces,
  givenUp,
  largestInlineAddition,
  Staging,
  type StagingServices,
} from './staging.ts'
import { largestReplacement, SubtreeWriter } from './subtree-writer.ts'

/** A subtree within both limits is written by one ordinary commit, with an event for every item. */
const inlineLimits = { nodes: largestInlineAddition, bytes: 64 * 2 ** 20 }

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
  readonly #services: StagingServices
  readonly #options: GraftOptions
  readonly #schema: Schema
  readonly #references: ArrivingReferences
  #writer: SubtreeWriter
  #waiting: PortableNode[] = []
  #waitingBytes = 0
  /** The top, if it stands for the destination. */
  #merged: PortableNode | undefined
  #staging: Staging | undefined
  #isReleased = false

  constructor(services: StagingServices, options: GraftOptions) {
    this.#services = services
    this.#options = options
    this.#schema = schemaOf(services.queue.state)
    this.#writer = new SubtreeWriter(options)
    this.#references = new ArrivingReferences((uuid) => this.#writer.successorOf(uuid), options)
  }

  /** Takes the next nodes. */
  async write(nodes: readonly PortableNode[]): Promise<void> {
    if (this.#isReleased) throw givenUp()
    for (const node of nodes) {
      this.#waiting.push(node)
      this.#waitingBytes += weightOf(node)
    }
    const mayDisplace = this.#options.uuidBehavior.endsWith('-existing')
    const mostNodes = mayDisplace ? largestReplacement : inlineLimits.nodes
    const isLarge = this.#waiting.length > mostNodes || this.#waitingBytes > inlineLimits.bytes
    if (isLarge && !this.#staging) await this.#startStaging()
    if (this.#staging) await this.#stageWaiting(this.#staging)
  }

  /** Does all that can be done before the last commit. */
  async prepare(): Promise<void> {
    if (!this.#staging) return this.#awaitIdentifiers(this.#waiting)
    await this.#staging.commit((editor) => this.#writer.close(editor))
    await this.#staging.settleReferences()
  }

  /** The work of the last commit. */
  async link(commit: Commit): Promise<void> {
    const { workspace, parent, onWritten } = this.#options
    const editor = new TypedEditor(commit, workspace)
    const { tree, schema } = editor
    tree.get(parent)
    if (this.#staging) {
      await this.#linkStaged(editor, this.#staging)
    } else {
      checkNamespaces(this.#schema, schema)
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
    this.#staging?.release()
  }

  async #startStaging(): Promise<void> {
    const { author, workspace, parent, uuidBehavior } = this.#options
    const [schema, references] = [this.#schema, this.#references]
    this.#staging = new Staging(this.#services, { author, workspace, parent, schema, references })
    this.#writer = new SubtreeWriter({ parent: this.#staging.topId, uuidBehavior, isStaged: true })
    await this.#staging.start()
  }

  async #stageWaiting(staging: Staging): Promise<void> {
    const waiting = this.#waiting.splice(0).values()
    for (let page = takePage(waiting); page.length > 0; page = takePage(waiting)) {
      const nodes = page
      await this.#awaitIdentifiers(nodes)
      await staging.commit(async (editor) => {
        for (const [id, node] of await this.#writeAll(editor, nodes)) {
          this.#options.onWritten?.(editor.commit, id, node)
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

  async #linkStaged(editor: TypedEditor, staging: Staging): Promise<void> {
    const { tree } = editor
    staging.confirm(editor)
    const tops = tree.children(staging.topId)
    if (tops.size > largestReplacement) {
      const limit = `${largestReplacement} nodes can go directly below the destination`
      throw new LimitExceededError(`Up to ${limit}: put them below one top node`)
    }
    await eachPaced(tops.slice(0, Infinity), ({ id }) => {
      tree.graft(id, this.#options.parent)
      editor.checkUnprotected(tree.linked(id))
    })
    await this.#references.checkOutside(editor)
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
}
