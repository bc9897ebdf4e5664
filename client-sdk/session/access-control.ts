import { InvalidArgumentError } from '../../shared/errors.ts'
import { privileges, privilegeSet, type PolicyEntry } from '../../shared/privileges.ts'
import type { SessionState } from './session-state.ts'

/** The policies of a workspace's saved nodes. A change takes effect at once, also on what is open. */
export class AccessControl {
  readonly #state: SessionState

  /** @internal */
  constructor(state: SessionState) {
    this.#state = state
  }

  /** Replaces a node's entries. They hold for it and for everything below it. */
  async setPolicy(path: string, entries: PolicyEntry[]): Promise<void> {
    await this.#state.writer.write('access.set', { ...this.#at(path), entries })
  }

  /** Removes a node's entries, and the restriction that its last publication has brought. */
  async removePolicy(path: string): Promise<void> {
    await this.#state.writer.write('access.set', { ...this.#at(path), entries: null })
  }

  /** A node's own entries. */
  async getPolicy(path: string): Promise<PolicyEntry[]> {
    const policies = await this.#state.remote.call('access.get', this.#at(path))
    return policies.find(({ isOwn }) => isOwn)?.entries ?? []
  }

  /**
   * A node's own policy and those above it, nearest first, as far as the user may read them. After
   * them come those that a publication has brought, with the workspace that they are from.
   */
  async getEffectivePolicies(
    path: string,
  ): Promise<{ path: string; entries: PolicyEntry[]; publishedFrom?: string }[]> {
    const policies = await this.#state.remote.call('access.get', this.#at(path))
    return policies.map(({ isOwn: _isOwn, ...policy }) => ({
      ...policy,
      path: this.#state.names.shownPath(policy.path),
    }))
  }

  /** The simple privileges that this user has at a node. */
  async getPrivileges(path: string): Promise<string[]> {
    return this.#state.remote.call('access.privileges', this.#at(path))
  }

  async hasPrivileges(path: string, wanted: string[]): Promise<boolean> {
    if (typeof wanted === 'string') throw new InvalidArgumentError('Privileges are given as a list')
    const needed = privilegeSet(wanted)
    return (privilegeSet(await this.getPrivileges(path)) & needed) === needed
  }

  getSupportedPrivileges(): string[] {
    return [...privileges, 'jcr:write', 'jcr:all']
  }

  #at(path: string): { path: string } {
    return { path: this.#state.names.storedPath(path) }
  }
}
