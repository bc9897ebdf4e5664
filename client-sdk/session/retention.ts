import { InvalidArgumentError } from '../../shared/errors.ts'
import type { SessionState } from './session-state.ts'

/** How far a hold reaches. */
export interface HoldOptions {
  deep?: boolean
}

/** Keeps a node as it is, until it is removed. */
export interface Hold {
  name: string
  /** Whether it covers everything below the node too. */
  deep: boolean
}

/** Keeps a node as it is, until a date. */
export interface RetentionPolicy {
  until: Date
  /** True by default. */
  deep?: boolean
}

/** Holds and retention policies. They take effect at once, and bind admins too until they are removed. */
export class Retention {
  readonly #state: SessionState

  /** @internal */
  constructor(state: SessionState) {
    this.#state = state
  }

  /** A hold is shallow by default. */
  async addHold(path: string, name: string, options: HoldOptions = {}): Promise<void> {
    await this.#state.writer.write('retention.hold', { ...options, ...this.#at(path), name })
  }

  async removeHold(path: string, name: string): Promise<void> {
    await this.#state.writer.write('retention.release', { ...this.#at(path), name })
  }

  /** A node's own holds. */
  async getHolds(path: string): Promise<Hold[]> {
    return (await this.#state.remote.call('retention.get', this.#at(path))).holds
  }

  async setRetentionPolicy(path: string, policy: RetentionPolicy): Promise<void> {
    const until = policy?.until instanceof Date ? policy.until.getTime() : Number.NaN
    if (Number.isNaN(until))
      throw new InvalidArgumentError('A retention policy needs the Date "until"')
    await this.#state.writer.write('retention.set', {
      ...this.#at(path),
      policy: { ...policy, until },
    })
  }

  async removeRetentionPolicy(path: string): Promise<void> {
    await this.#state.writer.write('retention.set', { ...this.#at(path), policy: null })
  }

  /** A node's own policy, also if its date has passed. */
  async getRetentionPolicy(path: string): Promise<RetentionPolicy | null> {
    const { policy } = await this.#state.remote.call('retention.get', this.#at(path))
    return policy && { until: new Date(policy.until), deep: policy.deep }
  }

  #at(path: string): { path: string } {
    return { path: this.#state.names.storedPath(path) }
  }
}
