import { randomBytes, randomUUID } from 'node:crypto'
import { errorAt } from '../../../shared/error-at.ts'
import { LockError } from '../../../shared/errors.ts'
import type { UnlockReason } from '../../../shared/events.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { isAdmin } from '../../model/access/roles.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { describeAbove, lineageOfAllPlaces, sharedBelow } from '../../model/shares/reach.ts'
import { lockedError } from './lock-hooks.ts'
import { isHeldBy, lockOn, locks, locksCovering, type Lock } from './lock-table.ts'

/** Places a lock for the commit's author. */
export async function placeLock(
  commit: Commit,
  workspace: string,
  request: CheckedParams<'locks.lock'>,
): Promise<Lock> {
  const { id, deep, sessionScoped, timeoutSeconds = null, ownerInfo } = request
  const { author } = commit
  const tree = commit.tree(workspace)
  const node = tree.get(id)
  commit.permit('lock', tree, node, 'rights')
  await checkLockable(tree, node, deep)
  for await (const shared of deep ? sharedBelow(tree, new Set([id])) : []) {
    commit.check('lock', tree, shared, 'rights')
    checkUnlocked(tree, shared)
  }

  const lock: Lock = {
    lockId: randomUUID(),
    nodeId: id,
    owner: ownerInfo ?? author.userId,
    isDeep: deep,
    sessionId: sessionScoped ? (author.sessionId ?? '') : null,
    token: sessionScoped ? null : `${id}.${randomBytes(24).toString('base64url')}`,
    timeoutSeconds,
    expiresAt: expiryFrom(commit.date, timeoutSeconds),
  }
  commit.state.put(locks.at(workspace, id), lock)
  tree.setProperty(id, 'jcr:lockOwner', { type: 'String', value: lock.owner })
  tree.setProperty(id, 'jcr:lockIsDeep', { type: 'Boolean', value: deep })
  const info = { owner: lock.owner, deep, sessionScoped }
  commit.announcements.push({ workspace, nodeId: id, type: 'locked', info })
  return lock
}

/** Removes the lock that a node holds, for its holder or for an admin. */
export function unlock(commit: Commit, workspace: string, id: string): void {
  const { author } = commit
  const tree = commit.tree(workspace)
  const node = tree.get(id)
  commit.permit('lock', tree, node, 'rights')

  const lock = lockOn(tree, node)
  if (!lock) {
    const [above] = locksCovering(tree, node)
    const hint = above
      ? `; the lock is on ${describeAbove(tree, node, tree.linked(above.nodeId))}`
      : ''
    throw errorAt(LockError, tree.pathOf(node), `It holds no lock${hint}`)
  }
  const isOwn = isHeldBy(lock, author)
  if (!isOwn && !isAdmin(commit.state, author, workspace)) {
    throw lockedError(tree, node, lock)
  }
  releaseLock(commit, workspace, lock, isOwn ? 'unlocked' : 'overridden')
}

/** Starts a lock's time-out afresh. */
export function refreshLock(
  commit: Commit,
  workspace: string,
  { id, lockId }: CheckedParams<'locks.refresh'>,
): void {
  const tree = commit.tree(workspace)
  const node = tree.get(id)
  commit.check('lock', tree, node, 'rights')
  const lock = lockOn(tree, node)
  if (lock?.lockId !== lockId) throw errorAt(LockError, tree.pathOf(node), 'The lock has ended')
  if (!isHeldBy(lock, commit.author)) throw lockedError(tree, node, lock)

  const expiresAt = expiryFrom(commit.date, lock.timeoutSeconds)
  commit.state.put(locks.at(workspace, id), { ...lock, expiresAt })
}

/** Ends a lock, with no check of who asks. */
export function releaseLock(
  commit: Commit,
  workspace: string,
  { nodeId, owner }: Lock,
  reason: UnlockReason,
): void {
  const tree = commit.tree(workspace)
  commit.state.delete(locks.at(workspace, nodeId))
  if (!tree.find(nodeId)) return
  tree.setProperty(nodeId, 'jcr:lockOwner', null)
  tree.setProperty(nodeId, 'jcr:lockIsDeep', null)
  commit.announcements.push({ workspace, nodeId, type: 'unlocked', info: { owner, reason } })
}

async function checkLockable(tree: Tree, node: NodeRecord, isDeep: boolean): Promise<void> {
  if (!schemaOf(tree.state).typeOf(node).includes('mix:lockable')) {
    throw errorAt(
      LockError,
      tree.pathOf(node),
      'Add the mixin mix:lockable and save before locking',
    )
  }
  checkUnlocked(tree, node)
  if (!isDeep) return

  // There are few locks and may be very many descendants, so the search starts from the locks.
  for await (const { value: other } of tree.state.scan(locks.under(tree.workspace))) {
    const holder = tree.find(other.nodeId)
    const isBelow = holder && lineageOfAllPlaces(tree, holder).some(({ id }) => id === node.id)
    if (isBelow) throw lockedError(tree, holder, other)
  }
}

function checkUnlocked(tree: Tree, node: NodeRecord): void {
  const [existing] = locksCovering(tree, node)
  if (existing) throw lockedError(tree, node, existing)
}

function expiryFrom(start: Date, timeoutSeconds: number | null): number | null {
  return timeoutSeconds === null ? null : start.getTime() + timeoutSeconds * 1000
}
