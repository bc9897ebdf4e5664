import type { Permission } from '../../shared/actions.ts'
import { parseAbsolutePath } from '../../shared/paths.ts'
import type { Author } from '../commit/commit.ts'
import type { Tree } from '../tree/tree.ts'
import { hasRole } from './roles.ts'

/** Whether a user's rights allow something at a path, whatever locks and node types say. */
export function hasPermission(
  tree: Tree,
  { userId }: Author,
  path: string,
  permission: Permission,
): boolean {
  parseAbsolutePath(path)
  const role = permission === 'read' ? 'readonly' : 'readwrite'
  return hasRole(tree.state, { userId, workspace: tree.workspace }, role)
}
