// The one way in which a subtree becomes a reply. It asks for each page of children and each target, so a reader of
// the server's tree can answer at once and a session when it has fetched them.
import { rootId } from '../../../../shared/names.ts'
import type { EffectiveType } from '../../../../shared/node-types/effective-type.ts'
import type { TypedValue } from '../../../../shared/values/typed-value.ts'
import { systemName } from '../../../core/tree/system-tree.ts'
import { linksIn } from './expansion.ts'
import {
  ReadBudget,
  shownProperties,
  type Extent,
  type NodeItem,
  type ShownNode,
  type Target,
} from './item.ts'

/** How to look at one reader's nodes. */
export interface NodeView<N> {
  /** The last step of the node's path. */
  stepTo(node: N): string
  /** For a link, those of its shared node. */
  contentOf(node: N): { id: string; properties: ReadonlyMap<string, TypedValue> }
  typeOf(node: N): EffectiveType
  pathOf(node: N): string
}

/** Asks for up to `limit` children, which is at least 1. */
export interface PageRequest<N> {
  readonly parent: N
  readonly parentId: string
  readonly limit: number
  /** The order key at which the page starts. Unlike a position, it holds while siblings come and go. */
  readonly cursor: string | undefined
  /** Whether `jcr:system` is wanted too. */
  readonly withSystem: boolean
}

/** The children that the user may read. */
export interface Page<N> {
  readonly children: readonly N[]
  readonly system?: N | undefined
  /** The cursor of the next page, if there may be one. */
  readonly next?: string | undefined
}

/** Asks for the node at a path that may be relative, or at `[identifier]`. Its page has that node, if the user may read it. */
export interface TargetRequest<N> {
  readonly from: N
  readonly target: string
}

type Reading<N, Result> = Generator<PageRequest<N> | TargetRequest<N>, Result, Page<N>>

/** Reads a subtree. Each request that it yields is to be answered with its page. */
export function* traverse<N>(
  view: NodeView<N>,
  node: N,
  extent: Extent,
  budget = new ReadBudget(),
): Reading<N, NodeItem> {
  const { depth, limit, after: cursor } = extent
  const shown = yield* show(view, node, extent.expand, budget)
  const id = shown.identifier
  const withSystem = id === rootId && cursor === undefined
  const page: Page<N> =
    limit > 0 ? yield { parent: node, parentId: id, limit, cursor, withSystem } : { children: [] }

  const children: NodeItem['children'] = []
  for (const child of page.system ? [page.system, ...page.children] : page.children) {
    const isSystem = child === page.system
    const step = isSystem ? systemName : view.stepTo(child)
    // Whoever reads the whole workspace does not mean all versions too.
    const below = { ...extent, depth: isSystem ? 1 : depth - 1, after: undefined }
    budget.spend(step, depth > 1 ? view.contentOf(child).properties : undefined)
    const item = depth > 1 ? yield* traverse(view, child, below, budget) : undefined
    children.push({ step, node: item })
  }
  return { ...shown, extent, children, next: page.next }
}

function* show<N>(
  view: NodeView<N>,
  node: N,
  chains: readonly string[] | undefined,
  budget: ReadBudget,
): Reading<N, ShownNode> {
  const { id, properties } = view.contentOf(node)
  const expanded = chains?.length ? new Map<string, Target | null | (Target | null)[]>() : undefined
  for (const link of expanded ? linksIn(properties, chains ?? []) : []) {
    const targets: (Target | null)[] = []
    for (const target of link.targets) {
      const [found] = (yield { from: node, target }).children
      budget.spend(link.name, found && view.contentOf(found).properties)
      const shown = found && (yield* show(view, found, link.chains, budget))
      targets.push(found && shown ? { ...shown, path: view.pathOf(found) } : null)
    }
    expanded?.set(link.name, link.isMultiple ? targets : (targets[0] ?? null))
  }
  const nodeType = view.typeOf(node)
  return { identifier: id, nodeType, properties: shownProperties(id, properties), expanded }
}
