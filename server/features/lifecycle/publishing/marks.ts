// What a publication leaves on the nodes of both workspaces, so that later ones know what is theirs.
import { isDeepStrictEqual } from 'node:util'
import { Attachment } from '../../../core/tree/attachment.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import type { TreeEditor } from '../../../core/tree/tree-editor.ts'
import type { Tree } from '../../../core/tree/tree.ts'
import type { StoredEntry } from '../../../model/access/policy.ts'
import { lifecycleOf } from '../state-machine.ts'

/** Says where a node of a target workspace is from, and what it is there. */
export type PublicationMark = {
  readonly source: string
  /** The policy entries that came with it. While it has just these, they follow the source. */
  readonly entries?: readonly StoredEntry[]
  /** Who may read it although the source keeps them out. */
  readonly audience?: readonly string[]
} & (
  | { readonly kind: 'page' }
  /** A node that was published with a page above it. */
  | { readonly kind: 'part' }
  /** Only the way to pages. It was made, or emptied, in `revision`, and may have an identifier of its own. */
  | { readonly kind: 'stand-in'; readonly of: string; readonly revision: number }
)

/** On a node of the target. */
export const publicationMark = new Attachment<PublicationMark>('publication')

/** On a page in the source: the workspaces that it has been published to, and not withdrawn from. */
export const publishedTo = new Attachment<readonly string[]>('publishedTo')

/** A node's mark, if it is from this source. A stand-in that someone has written to is the target's own. */
export function markOf(node: NodeRecord, source: string): PublicationMark | undefined {
  const mark = publicationMark.of(node)
  const isTakenOver = mark?.kind === 'stand-in' && node.revision > mark.revision
  return mark?.source === source && !isTakenOver ? mark : undefined
}

/** Marks a node, unless it has this mark. */
export function setMark(tree: TreeEditor, id: string, mark: PublicationMark): void {
  if (isDeepStrictEqual(publicationMark.of(tree.linked(id)), mark)) return
  tree.attach(id, publicationMark, mark)
}

/** Notes whether a page is published to a workspace. */
export function setPublished(
  source: TreeEditor,
  id: string,
  { workspace, isPublished }: { workspace: string; isPublished: boolean },
): void {
  const former = publishedTo.of(source.linked(id)) ?? []
  if (former.includes(workspace) === isPublished) return
  const targets = isPublished ? [...former, workspace] : former.filter((one) => one !== workspace)
  source.attach(id, publishedTo, targets.length > 0 ? targets : undefined)
}

/** A page's lifecycle, if the page is published to a workspace and its state says so. */
export function publishedStateOf(
  source: Tree,
  page: NodeRecord,
  workspace: string,
): ReturnType<typeof lifecycleOf> {
  const lifecycle = publishedTo.of(page)?.includes(workspace)
    ? lifecycleOf(source, page)
    : undefined
  return lifecycle?.machine.meansPublished(lifecycle.state, workspace) ? lifecycle : undefined
}
