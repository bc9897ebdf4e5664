// Who may read a publication: nobody whom the source's policies keep out, but for a transition's audience.
import { isDeepStrictEqual } from 'node:util'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import type { TreeEditor } from '../../../core/tree/tree-editor.ts'
import type { Tree } from '../../../core/tree/tree.ts'
import {
  attachPolicy,
  ownEntriesIn,
  policiesOver,
  policyOf,
  restrictionIn,
  type Policy,
  type StoredEntry,
} from '../../../model/access/policy.ts'
import { everyone, parsePrincipal } from '../../../model/access/principals.ts'
import { storedEntryOf } from '../../../model/access/set-policy.ts'
import { eachPaced } from '../../../support/pace.ts'
import { markOf, publicationMark } from './marks.ts'

/** A node of the source, and the one at or above it from where upwards an audience is let in. */
export interface Original {
  readonly source: Tree
  readonly node: NodeRecord
  readonly topId: string
  readonly audience: readonly string[]
}

/**
 * Gives a node of the target what it must obey to be no more open than its original. Where neither
 * workspace has anything to obey it gets nothing, so that the target's rights stay cheap to work out.
 */
export function restrict(tree: TreeEditor, id: string, original: Original): void {
  const node = tree.linked(id)
  const policies = policiesFor(original)
  const inherited = node.parent
    ? restrictionIn(...(policiesOver(tree, node.parent) ?? []))
    : undefined
  const isPlainPart = original.node.id !== original.topId && !policyOf.of(original.node)
  const isNeedless = isPlainPart || (policies.length === 0 && !inherited)
  const restriction = isNeedless
    ? undefined
    : { publishedFrom: original.source.workspace, policies }
  attachPolicy(tree, id, ownEntriesIn(policyOf.of(node)), restriction)
}

function policiesFor({ source, node, topId, audience }: Original): Policy[] {
  const lineage = source.lineage(node)
  const policiesOf = (nodes: NodeRecord[]): Policy[] =>
    nodes.map((one) => policyOf.of(one)).filter((policy) => policy !== undefined)
  const top = lineage.findIndex(({ id }) => id === topId)
  const [below, above] = [policiesOf(lineage.slice(0, top)), policiesOf(lineage.slice(top))]
  const opening = audience.length > 0 && above.length > 0 ? [audience.map(grantTo)] : []
  return [...below, ...opening, ...above]
}

/**
 * Brings up to date the restrictions of what stays below a page as it was published before: other
 * pages, and nodes that are hidden from the publisher. It looks into another page only if that one's has changed.
 */
export async function restrictKept(
  tree: TreeEditor,
  pageId: string,
  source: Tree,
  written: ReadonlySet<string> = new Set(),
): Promise<void> {
  const waiting = [{ id: pageId, page: tree.linked(pageId) }]
  await eachPaced(waiting, (parent) =>
    eachPaced(tree.eachChild(parent.id), (node) => {
      const kind = markOf(node, source.workspace)?.kind
      const page = kind === 'page' ? node : parent.page
      const isKept = (kind === 'page' || kind === 'part') && !written.has(node.id)
      const original = isKept ? source.find(node.id) : undefined
      if (original) restrict(tree, node.id, asPartOf(page, source, original))
      const isSettled = kind === 'page' && tree.linked(node.id) === node
      if (!isSettled) waiting.push({ id: node.id, page })
    }),
  )
}

/** A node that has left its page in the source is under the policies of its present place alone. */
function asPartOf(page: NodeRecord, source: Tree, node: NodeRecord): Original {
  if (!source.isAtOrBelow(node, page.id)) return { source, node, topId: node.id, audience: [] }
  return { source, node, topId: page.id, audience: publicationMark.of(page)?.audience ?? [] }
}

/**
 * The entries that a node is to have once it has been written from its original, and the last that it
 * got from there. Those that were set in the target stay.
 */
export function entriesFor(
  counterpart: NodeRecord,
  { node, topId, audience }: Original,
): { entries: readonly StoredEntry[]; brought: readonly StoredEntry[] } {
  const present = ownEntriesIn(policyOf.of(counterpart))
  const broughtBefore = publicationMark.of(counterpart)?.entries ?? []
  if (!isDeepStrictEqual(present, broughtBefore))
    return { entries: present, brought: broughtBefore }
  const isOpened = node.id === topId && audience.length > 0
  const entries = isOpened ? [] : ownEntriesIn(policyOf.of(node))
  return { entries, brought: entries }
}

function grantTo(name: string): StoredEntry {
  const isSpelledOut = name === everyone || parsePrincipal(name).kind === 'role'
  return storedEntryOf({ principal: isSpelledOut ? name : `role:${name}`, allow: ['jcr:read'] })
}
