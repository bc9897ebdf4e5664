import { errorAt } from '../../../shared/error-at.ts'
import { PathNotFoundError } from '../../../shared/errors.ts'
import { parseAbsolutePath } from '../../../shared/paths.ts'
import type { Author } from '../../core/commit/author.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { refuseProjected } from '../../core/tree/projected.ts'
import { visiblePartOf, VisibleTree } from '../../model/access/visible-tree.ts'
import { ensurePath } from '../../model/node-types/ensure-path.ts'
import { TypedEditor } from '../../model/node-types/typed-editor.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import type { DocumentAddress } from './document/tables.ts'

/** Where an editor's node is, and whether to add it if it is missing. */
export interface WantedNode {
  readonly workspace: string
  readonly path: string
  readonly create: boolean
}

/** The document of a node that a session asks for by identifier. A hidden node is not found. */
export function documentOf({ tree }: SessionRequest, id: string): DocumentAddress {
  return { workspace: tree.workspace, id: tree.get(id).id }
}

/** The node whose document an editor asks for by path. With `create`, a missing one is added in the editor's name. */
export async function nodeToEdit(
  queue: CommitQueue,
  author: Author,
  { workspace, path, create }: WantedNode,
): Promise<NodeRecord> {
  const tree = new VisibleTree(queue.state, workspace, author)
  const { origin, segments } = parseAbsolutePath(path)
  const place = tree.resolve(origin, segments)
  let node = place && tree.follow(place)
  if (!node && create) {
    node = await queue.submit({
      author,
      run(commit) {
        const editor = new TypedEditor(commit, workspace)
        return visiblePartOf(editor.tree, author).find(ensurePath(editor, path).id)
      },
    })
  }
  if (!node) throw errorAt(PathNotFoundError, path, 'There is no such node; create=true makes one')
  refuseProjected(tree, node, 'live editing')
  return node
}
