import { checkKind } from '../check-argument.ts'
import type { SessionState } from './session-state.ts'

/** What to replace of a user. */
export interface UserChange {
  password?: string
  roles?: string[]
}

/** The repository's users. Changes take effect at once, also on sessions that are open. */
export class Users {
  readonly #state: SessionState

  /** @internal */
  constructor(state: SessionState) {
    this.#state = state
  }

  /** For admins. */
  async create(name: string, user: { password: string; roles: string[] }): Promise<void> {
    await this.#state.writer.write('users.create', { ...user, name })
  }

  /** For admins, and for users who change their own password. A new password ends the user's tokens and other sessions. */
  async update(name: string, user: UserChange): Promise<void> {
    checkKind(user, 'object', "A user's changes")
    const { remote, writer } = this.#state
    const { password } = user
    const { credentials } = remote
    const isOwn = credentials && 'user' in credentials && credentials.user === name
    if (password === undefined || !isOwn) {
      await writer.write('users.update', { ...user, name })
      return
    }

    // The session must be able to log in again after a reconnect, also one that loses the reply.
    const changed = { ...credentials, password }
    await writer.inTurn((write) => {
      remote.comingCredentials = changed
      return write(
        'users.update',
        { ...user, name },
        {
          applied() {
            remote.credentials = changed
            remote.comingCredentials = undefined
          },
          notApplied: () => (remote.comingCredentials = undefined),
        },
      )
    })
  }

  /** For admins. */
  list(): Promise<{ name: string; roles: string[] }[]> {
    return this.#state.remote.call('users.list', {})
  }

  /** For admins. */
  async remove(name: string): Promise<void> {
    await this.#state.writer.write('users.remove', { name })
  }
}
