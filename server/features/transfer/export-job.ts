import { isRefusal } from '../../../shared/error-at.ts'
import type { Change } from '../../../shared/protocol/changes.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import { linkType, sharedIdOf } from '../../../shared/shares.ts'
import { packNode, type PackedNode } from '../../../shared/transfer/packing.ts'
import {
  policyProperty,
  shapesProperty,
  type PortableNode,
} from '../../../shared/transfer/portable-node.ts'
import type { TypedValue } from '../../../shared/values/typed-value.ts'
import { Commit, noHooks } from '../../core/commit/commit.ts'
import type { Snapshot, State } from '../../core/store/state.ts'
import { Tree } from '../../core/tree/tree.ts'
import { exportPolicy } from '../../model/access/portable-policy.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import { ChangeApplier } from '../../model/content/apply-changes.ts'
import { exportShapes } from '../../model/content/portable-shapes.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import type { Session } from '../../model/sessions/session.ts'
import { longestPastPageMs, readSubtree, takePage } from './read-subtree.ts'

type Request = Omit<CheckedParams<'export.open'>, 'channel'>

/** Reads a subtree page by page, as a session sees it: one snapshot, with its pending changes. */
export class ExportJob {
  readonly #nodes: Iterator<PortableNode>
  readonly #tree: VisibleTree
  readonly #request: Request
  readonly #snapshot: Snapshot
  readonly #longestPageMs: number

  constructor(snapshot: Snapshot, reader: SessionRequest, request: Request) {
    const { id, changes, noRecurse } = request
    const tree = reader.visibleIn(withChanges(snapshot, reader.session, changes))
    const nodes = readSubtree(tree, tree.get(id))
    this.#nodes = noRecurse ? firstOf(nodes) : nodes
    this.#tree = tree
    this.#longestPageMs = reader.at === undefined ? Infinity : longestPastPageMs
    this.#request = request
    this.#snapshot = snapshot
  }

  /** The next nodes. None means the end. */
  read(): PackedNode[] {
    return takePage(this.#nodes, this.#longestPageMs).map((node) =>
      packNode({ ...node, properties: this.#shown(node) }),
    )
  }

  close(): Promise<void> {
    return this.#snapshot.close()
  }

  #shown(node: PortableNode): PortableNode['properties'] {
    const sharedId = sharedIdOf(node)
    if (sharedId !== undefined) {
      return new Map([
        ['jcr:primaryType', { type: 'Name', value: linkType }],
        ['jcr:uuid', { type: 'String', value: sharedId }],
      ])
    }
    const { skipBinary, skipPolicies } = this.#request
    const properties = new Map(
      Array.from(node.properties, ([name, value]) => [
        name,
        skipBinary ? withoutBytes(value) : value,
      ]),
    )
    const policy = node.id && !skipPolicies ? exportPolicy(this.#tree, node.id) : undefined
    if (policy) properties.set(policyProperty, { type: 'String', value: policy })
    const shapes = exportShapes(node.properties)
    if (shapes) properties.set(shapesProperty, { type: 'String', value: shapes })
    return properties
  }
}

function* firstOf<T>([first]: Iterable<T>): Generator<T> {
  if (first) yield first
}

function withoutBytes(typed: TypedValue): TypedValue {
  const { type, value } = typed
  if (type !== 'Binary') return typed
  return {
    type,
    value: Array.isArray(value) ? value.map(() => new Uint8Array()) : new Uint8Array(),
  }
}

/** The changes are never stored, so they need obey no rule, and they win over what others saved. */
function withChanges(snapshot: State, session: Session, changes: Change[]): State {
  if (changes.length === 0) return snapshot
  const commit = new Commit(snapshot, { author: session }, noHooks)
  const applier = new ChangeApplier(commit, session.workspace)
  const saved = new Tree(snapshot, session.workspace)
  for (const change of changes) {
    try {
      void applier.apply(rebased(change, saved))
    } catch (error) {
      // A change to a node that others have removed has nothing to show.
      if (!isRefusal(error)) throw error
    }
  }
  return commit.state
}

function rebased(change: Change, saved: Tree): Change {
  switch (change.op) {
    case 'set':
      return {
        ...change,
        base: saved.record(change.id)?.properties.get(change.name)?.revision ?? null,
      }
    case 'load':
    case 'move':
      return { ...change, base: Infinity }
    default:
      return change
  }
}
