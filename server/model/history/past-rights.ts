import { errorAt } from '../../../shared/error-at.ts'
import { AccessDeniedError } from '../../../shared/errors.ts'
import { rootId } from '../../../shared/names.ts'
import { privilegeSet, type Privilege } from '../../../shared/privileges.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { State } from '../../core/store/state.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { Tree } from '../../core/tree/tree.ts'
import { policedWorkspaces, policyOf, type Policy } from '../access/policy.ts'
import { Rights } from '../access/rights.ts'
import { purges } from './expiries.ts'
import { lastSighting } from './last-seen.ts'

const mostRemembered = 10_000

/**
 * Who may read the past of a workspace. That goes by the policies of today: those over a node, or over the
 * place from which it was removed. It takes `jcr:versionManagement`, since the past has what was taken out.
 */
export class PastRights {
  readonly #present: Tree
  readonly #actor: Actor
  readonly #rights: Rights
  readonly #isPoliced: boolean
  readonly #removed = new Map<string, NodeRecord | undefined>()

  constructor(state: State, workspace: string, actor: Actor) {
    this.#present = new Tree(state, workspace)
    this.#actor = actor
    this.#rights = new Rights(state, actor, workspace)
    this.#isPoliced = !this.#rights.isAdmin && state.get(policedWorkspaces.at(workspace)) === true
  }

  /** Whether the user has a privilege at a node, or where it last was. */
  allow(privilege: Privilege, id: string): boolean {
    const policies = this.#isPoliced ? this.#policiesOver(id) : []
    return (this.#rights.under(policies) & privilegeSet([privilege])) !== 0
  }

  /** Whether the user may read what a node has been. */
  allowReading(id: string): boolean {
    return this.allow('jcr:versionManagement', id)
  }

  /** Throws if the user may read a node, and not its past. `path` is theirs for it. */
  refuseIfOnlyPresent(id: string, path: string): void {
    if (this.allowReading(id) || !this.allow('jcr:read', id)) return
    const message = `${this.#actor.userId} lacks jcr:versionManagement, which it takes to read the past`
    throw errorAt(AccessDeniedError, path, message)
  }

  /** Whether the user may know of a path that some nodes have made, nearest first, wherever those are now. */
  allowWay(way: readonly NodeRecord[]): boolean {
    if (!this.#isPoliced) return true
    const policies = way.flatMap((then) => {
      const policy = policyOf.of(this.#lastRecord(then.id) ?? then)
      return policy ? [policy] : []
    })
    return this.#rights.under(policies) !== 0
  }

  /** Whether what a node was at a revision has been purged. */
  isPurged(id: string, revision: number): boolean {
    const { state, workspace } = this.#present
    return revision < (state.get(purges.at(workspace, id)) ?? 0)
  }

  #policiesOver(start: string): Policy[] | undefined {
    const policies: Policy[] = []
    // Identifiers can come back, so the places of former nodes may form a ring.
    const seen = new Set<string>()
    for (let id = start; !seen.has(id);) {
      const node = this.#lastRecord(id)
      const own = policyOf.of(node)
      if (own) policies.push(own)
      if (id === rootId) return policies
      seen.add(id)
      id = node?.parent ?? id
    }
    return undefined
  }

  #lastRecord(id: string): NodeRecord | undefined {
    const node = this.#present.find(id) ?? this.#removed.get(id)
    if (node || this.#removed.has(id)) return node
    if (this.#removed.size >= mostRemembered) this.#removed.clear()
    const last = lastSighting(this.#present.state, this.#present.workspace, id)?.node
    this.#removed.set(id, last)
    return last
  }
}
