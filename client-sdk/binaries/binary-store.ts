import type { SessionState } from '../session/session-state.ts'

/** The repository's binary store. For admins. */
export class BinaryStore {
  readonly #state: SessionState

  /** @internal */
  constructor(state: SessionState) {
    this.#state = state
  }

  /** The name of the store within a composite one that holds a key, or null. */
  findStore(key: string): Promise<string | null> {
    return this.#state.remote.call('binaries.find', { key })
  }

  /** Moves a value to a named store within a composite one. */
  async moveValue(key: string, destination: string): Promise<void> {
    await this.#state.remote.call('binaries.move', { key, destination })
  }

  /** Removes the values whose quarantine is over, now. Resolves with how many. */
  collect(): Promise<number> {
    return this.#state.remote.call('binaries.collect', {})
  }
}
