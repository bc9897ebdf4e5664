import { errorAt } from '../../../shared/error-at.ts'
import { PathNotFoundError } from '../../../shared/errors.ts'
import { parseAbsolutePath } from '../../../shared/paths.ts'
import { resolveRoom } from '../../../shared/room-names.ts'
import type { Author } from '../../core/commit/author.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { State } from '../../core/store/state.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { refuseProjected } from '../../core/tree/projected.ts'
import { visiblePartOf, VisibleTree } from '../../model/access/visible-tree.ts'
import { ensurePath } from '../../model/node-types/ensure-path.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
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

/** A room that a client asks for, and whether to add its node if that is missing. */
export interface WantedRoom extends Omit<WantedNode, 'path'> {
  readonly room: string
}

/** The path that a room's name leads to. Hidden nodes count only with `create`, which must not give a room a second node. */
export function pathOfRoom(
  state: State,
  author: Author,
  { workspace, room, create }: WantedRoom,
): Promise<string> {
  return resolveRoom(room, {
    isRegistered: (prefix) => Object.hasOwn(schemaOf(state).definitions.namespaces, prefix),
    exists(path) {
      const tree = new VisibleTree(state, workspace, author)
      const { origin, segments } = parseAbsolutePath(path)
      return (create ? tree.whole : tree).resolve(origin, segments) !== undefined
    },
  })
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
