import { UnsupportedOperationError } from '../../shared/errors.ts'
import { Line, type Interceptor } from '../connection/line.ts'
import { RemoteSession, type RemoteSessionEvents } from '../connection/remote-session.ts'
import { SessionState } from '../session/session-state.ts'
import { wireMoment, type When } from './when.ts'

/** The state of a session that reads its workspace as it was. */
export async function stateAt({ remote, names }: SessionState, when: When): Promise<SessionState> {
  const revision = await remote.call('history.moment', { when: wireMoment(when) })
  return new SessionState(new PastRemote(remote, revision), names)
}

/** Has no login of its own: it sends its requests through another session, and names a revision in each. */
class PastRemote extends RemoteSession {
  readonly #present: RemoteSession
  readonly #revision: number
  #unfollow: (() => void) | undefined

  constructor(present: RemoteSession, revision: number) {
    super(present.connection, undefined, present.workspace)
    // Then nothing holds on to it, and an application need not log it out.
    this.stopListening()
    this.userId = present.userId
    this.#present = present
    this.#revision = revision
  }

  override get isLive(): boolean {
    return super.isLive && this.#present.isLive
  }

  override checkLive(): void {
    super.checkLive()
    this.#present.checkLive()
  }

  override checkWritable(): void {
    throw new UnsupportedOperationError(
      `A session as of revision ${this.#revision} cannot change anything`,
    )
  }

  override async onLine<T>(work: (line: Line) => Promise<T>): Promise<T> {
    this.checkLive()
    return this.#present.onLine(({ exchange, session }) => {
      const interceptor: Interceptor = {
        request: (_line, method, params) =>
          exchange.request(session, method, { ...params, at: this.#revision }),
      }
      return work(new Line(exchange, session, { interceptor }))
    })
  }

  override on<E extends keyof RemoteSessionEvents>(
    event: E,
    listener: (...args: RemoteSessionEvents[E]) => void,
  ): () => void {
    if (event === 'ended' && !this.#unfollow) {
      this.#unfollow = this.#present.on('ended', (reason) => this.end(reason))
      super.on('ended', this.#unfollow)
    }
    return super.on(event, listener)
  }
}
