import { errorAt } from '../../../shared/error-at.ts'
import { AccessDeniedError, ItemNotFoundError } from '../../../shared/errors.ts'
import { rootId } from '../../../shared/names.ts'
import { privilegeSet, type Privilege } from '../../../shared/privileges.ts'
import { sharedIdOf } from '../../../shared/shares.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { State } from '../../core/store/state.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { policedWorkspaces, policyOf, type Policy } from '../access/policy.ts'
import { Rights } from '../access/rights.ts'
import { purges } from './expiries.ts'
import { Lives, type Sighting } from './lives.ts'

const mostRemembered = 10_000

/** Gives the end of the life that a node had at a revision. */
type LifeFinder = (id: string, revision: number) => Sighting | undefined

/**
 * Who may read the past of a workspace. That goes by the policies of today: those over a node, or over the
 * place from which it was removed. Where an identifier has been used again, each life from the moment on
 * has its say. It takes `jcr:versionManagement`, since the past has what was taken out.
 */
export class PastRights {
  readonly lives: Lives
  readonly #actor: Actor
  readonly #rights: Rights
  readonly #isPoliced: boolean
  /** By identifier and the end of the life. */
  readonly #sightings = new Map<string, Sighting | undefined>()

  /** Throws if the workspace has no history. */
  constructor(state: State, workspace: string, actor: Actor) {
    this.lives = new Lives(state, workspace)
    this.#actor = actor
    this.#rights = new Rights(state, actor, workspace)
    this.#isPoliced = !this.#rights.isAdmin && state.get(policedWorkspaces.at(workspace)) === true
  }

  /** Whether the user may read what a node was at a revision. All that shows or uses the past asks this. */
  mayRead(id: string, revision: number, then?: Tree): boolean {
    if (revision < this.lives.earliest || this.isPurged(id, revision)) return false
    return this.allow('jcr:versionManagement', id, revision, then)
  }

  /** Whether the user has a privilege at a node of a kept revision, and may know the way to it. `then` is that tree. */
  allow(privilege: Privilege, id: string, revision: number, then?: Tree): boolean {
    const wanted = privilegeSet([privilege])
    if (!this.#isPoliced) return (this.#rights.under([]) & wanted) !== 0
    const tree = then ?? this.lives.treeAt(revision)
    const node = tree.record(id)
    if (!node) return false
    const way = tree.lineage(node)
    const isGrantedAt = (start: string | undefined): boolean =>
      start === undefined ||
      this.#holdsInEachLife(wanted, revision, (from, find) => policiesOver(start, from, find))
    return (
      isGrantedAt(id) &&
      isGrantedAt(sharedIdOf(node)) &&
      this.#holdsInEachLife(privilegeSet(['jcr:read']), revision, (from, find) =>
        policiesAlong(way, from, find),
      )
    )
  }

  /** Throws if the user may read a node of a revision, and not its past. `path` is theirs for it. */
  refuseIfOnlyPresent(id: string, revision: number, path: string): void {
    if (this.allow('jcr:versionManagement', id, revision)) return
    if (!this.allow('jcr:read', id, revision)) return
    const message = `${this.#actor.userId} lacks jcr:versionManagement, which it takes to read the past`
    throw errorAt(AccessDeniedError, path, message)
  }

  /** Whether what a node was at a revision has been purged. */
  isPurged(id: string, revision: number): boolean {
    return revision < this.purgedUpTo(id)
  }

  /** The earliest revision of a node that no purge has erased. */
  purgedUpTo(id: string): number {
    const { state, workspace } = this.lives.present
    return state.get(purges.at(workspace, id)) ?? 0
  }

  /** Asks for the policies of some nodes as of a revision, and again whenever one of them has begun another life. */
  #holdsInEachLife(
    wanted: number,
    revision: number,
    policiesFrom: (from: number, find: LifeFinder) => Policy[] | undefined,
  ): boolean {
    for (let from = revision; from < Infinity;) {
      let next = Infinity
      const policies = policiesFrom(from, (id, moment) => {
        const end = this.lives.endBeforeNext(id, moment)
        next = Math.min(next, end ?? Infinity)
        return this.#sightingOf(id, end)
      })
      if ((this.#rights.under(policies) & wanted) === 0) return false
      from = next
    }
    return true
  }

  #sightingOf(id: string, end: number | undefined): Sighting | undefined {
    const key = `${id} ${end}`
    if (!this.#sightings.has(key)) {
      if (this.#sightings.size >= mostRemembered) this.#sightings.clear()
      this.#sightings.set(key, end === undefined ? this.lives.last(id) : this.lives.before(id, end))
    }
    return this.#sightings.get(key)
  }
}

/** The error for a node that the user knows, and whose past they cannot have. It does not tell a closed one from none. */
export function noPastAt(rights: PastRights, id: string, revision: number, path: string): Error {
  const message = rights.isPurged(id, revision)
    ? `Its past as of revision ${revision} has been purged`
    : `It has no past as of revision ${revision}`
  return errorAt(ItemNotFoundError, path, message)
}

/** The policies over the place in which a life has ended, nearest first. Undefined if that is not known. */
function policiesOver(start: string, from: number, find: LifeFinder): Policy[] | undefined {
  const policies: Policy[] = []
  // Identifiers can come back, so the places of former nodes may form a ring.
  const seen = new Set<string>()
  for (let [id, revision] = [start, from]; !seen.has(`${id} ${revision}`);) {
    seen.add(`${id} ${revision}`)
    const last = find(id, revision)
    if (!last) return undefined
    const own = policyOf.of(last.node)
    if (own) policies.push(own)
    if (id === rootId) return policies
    id = last.node.parent ?? id
    revision = Math.max(revision, last.revision)
  }
  return undefined
}

/** The last policies of the nodes that have made a path, wherever those have gone. */
function policiesAlong(way: readonly NodeRecord[], from: number, find: LifeFinder): Policy[] {
  return way.flatMap((then) => {
    const policy = policyOf.of(find(then.id, from)?.node ?? then)
    return policy ? [policy] : []
  })
}
