import { hash } from 'node:crypto'
import { EventEmitter } from 'node:events'
import type { Logger } from 'pino'
import { ClosedError, type RepositoryError } from '../../shared/errors.ts'
import { admissionProblem, affectsAdmission } from '../access/admission.ts'
import { reviewAtExpiry, type Identity } from '../access/identity.ts'
import { BackgroundTask } from '../commit/background-task.ts'
import { type Observer } from '../commit/hooks.ts'
import type { State } from '../store/state.ts'
import type { Session } from './session.ts'

/** Derives a session's identifier from its client's secret, so that nobody else can resume it. */
export function sessionIdOf(key: string, identity: Identity, workspace: string): string {
  return hash('sha256', [key, identity.accountId, workspace].join('\0'), 'base64url').slice(0, 22)
}

/** The sessions that are connected. It ends one as soon as its user or token is no longer good. */
export class SessionRegistry extends EventEmitter<{
  connected: [string]
  disconnected: [string]
  revoked: [string]
}> {
  readonly #state: State
  readonly #sessions = new Map<string, Session>()
  readonly #byKey = new Map<string, Session>()
  readonly #review: BackgroundTask

  constructor(state: State, log: Logger) {
    super()
    this.#state = state
    this.#review = new BackgroundTask('Reviewing sessions', log, () => this.reviewAll())
  }

  readonly observe: Observer = (group) => {
    if (affectsAdmission(group)) this.reviewAll()
  }

  get size(): number {
    return this.#sessions.size
  }

  isConnected(sessionId: string): boolean {
    return this.#sessions.has(sessionId)
  }

  withId(sessionId: string): Session | undefined {
    return this.#sessions.get(sessionId)
  }

  withKey(key: string): Session | undefined {
    return this.#byKey.get(key)
  }

  /** Adds a session. If it is still on an older connection, nothing more is taken from there. */
  add(session: Session): void {
    const { sessionId } = session
    this.#sessions.get(sessionId)?.end(new ClosedError('The session moved to another connection'))
    this.#sessions.set(sessionId, session)
    this.#byKey.set(session.key, session)
    reviewAtExpiry(this.#review, session.identity)
    this.emit('connected', sessionId)
  }

  remove(session: Session): void {
    if (this.#byKey.get(session.key) === session) this.#byKey.delete(session.key)
    if (this.#sessions.get(session.sessionId) !== session) return
    this.#sessions.delete(session.sessionId)
    this.emit('disconnected', session.sessionId)
  }

  /** Ends the session if it may not go on, and else looks at it again when its token expires. */
  review(session: Session): void {
    const problem = admissionProblem(this.#state, session.identity, session.workspace)
    if (problem) this.#end(session, problem)
    else reviewAtExpiry(this.#review, session.identity)
  }

  /** Ends every session that may not go on. */
  reviewAll(): void {
    for (const session of this.#sessions.values()) this.review(session)
  }

  stop(): Promise<void> {
    return this.#review.stop()
  }

  #end(session: Session, problem: RepositoryError): void {
    session.end(problem)
    // With a new token the session could come back. Without its user or its role it cannot.
    const { userId, accountId, outsideRoles, withdrawal } = session.identity
    const isForGood = admissionProblem(
      this.#state,
      { userId, accountId, outsideRoles, withdrawal },
      session.workspace,
    )
    if (isForGood) this.emit('revoked', session.sessionId)
  }
}
