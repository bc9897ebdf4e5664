import type { RemoteSession } from '../connection/remote-session.ts'

/** What a session's components have shown last, so that going back to it needs no server. */
export class LastShown<T> {
  readonly #bySession = new WeakMap<RemoteSession, Map<string, T>>()
  readonly #most: number

  constructor(most: number) {
    this.#most = most
  }

  /** Keeps a value in place of the oldest. Undefined forgets the key. */
  keep(remote: RemoteSession, key: string, value: T | undefined): void {
    const values = this.#bySession.get(remote) ?? new Map<string, T>()
    this.#bySession.set(remote, values)
    values.delete(key)
    if (value !== undefined) values.set(key, value)
    const [oldest] = values.keys()
    if (oldest !== undefined && values.size > this.#most) values.delete(oldest)
  }

  /** Gives nothing while the server can be asked, or once the session has ended. */
  whileOffline(remote: RemoteSession, key: string): T | undefined {
    return remote.line || remote.endedBy ? undefined : this.#bySession.get(remote)?.get(key)
  }
}
