import { errorAt } from '../../shared/error-at.ts'
import { InvalidItemStateError } from '../../shared/errors.ts'
import type { WireLock } from '../../shared/protocol/results.ts'
import type { Entry } from '../cache/entry.ts'
import { checkKind } from '../check-argument.ts'
import type { SessionState } from '../session/session-state.ts'

/** How to lock a node. */
export interface LockOptions {
  /** Covers everything below the node too. False by default. */
  deep?: boolean
  /** True by default. An open-scoped lock outlives the session, and is held through its token. */
  sessionScoped?: boolean
  /** The lock ends after this long, unless it is refreshed. */
  timeoutSeconds?: number
  /** What `jcr:lockOwner` says. The user's name by default. */
  ownerInfo?: string
}

/** A lock, as it was when it was made, found or refreshed. */
export class Lock {
  readonly #state: SessionState
  #wire: WireLock
  #receivedAt = Date.now()

  /** @internal */
  constructor(state: SessionState, wire: WireLock) {
    this.#state = state
    this.#wire = wire
  }

  /** Holds an open-scoped lock in any session. Null if it is session-scoped, or another's. */
  get token(): string | null {
    return this.#wire.token
  }

  get owner(): string {
    return this.#wire.owner
  }

  /** The path of the node that holds the lock. */
  get path(): string {
    return this.#state.names.shownPath(this.#wire.path)
  }

  isDeep(): boolean {
    return this.#wire.isDeep
  }

  isSessionScoped(): boolean {
    return this.#wire.isSessionScoped
  }

  /** Whether this session may write under the lock. */
  isLockOwningSession(): boolean {
    const { token, isHeld } = this.#wire
    return token === null ? isHeld : this.#state.remote.lockTokens.has(token)
  }

  /** Infinity for a lock without a time-out. */
  getSecondsRemaining(): number {
    const elapsed = (Date.now() - this.#receivedAt) / 1000
    return Math.max(0, (this.#wire.secondsRemaining ?? Infinity) - elapsed)
  }

  /** Starts the time-out afresh. */
  async refresh(): Promise<void> {
    const { nodeId: id, lockId } = this.#wire
    this.#wire = await this.#state.writer.write('locks.refresh', { id, lockId })
    this.#receivedAt = Date.now()
  }
}

/** Locks a node. */
export async function lockNode(
  state: SessionState,
  entry: Entry,
  options: LockOptions,
): Promise<Lock> {
  checkKind(options, 'object', "A lock's options")
  const { lock } = await state.writer.inTurn((write) => {
    checkUnchanged(state, entry)
    return write(
      'locks.lock',
      { ...options, id: entry.id },
      {
        applied(result) {
          state.absorb(result, 'reveal')
          if (result.lock.token) state.remote.lockTokens.add(result.lock.token)
        },
      },
    )
  })
  return new Lock(state, lock)
}

/** Removes the lock that a node holds. */
export async function unlockNode(state: SessionState, entry: Entry): Promise<void> {
  const { lockTokens } = state.remote
  await state.writer.inTurn((write) => {
    checkUnchanged(state, entry)
    return write(
      'locks.unlock',
      { id: entry.id },
      {
        applied(result) {
          state.absorb(result, 'reveal')
          for (const token of lockTokens) {
            if (token.startsWith(`${entry.id}.`)) lockTokens.delete(token)
          }
        },
      },
    )
  })
}

/** The lock that applies to a node now, its own or a deep one above. */
export async function findLock(state: SessionState, entry: Entry): Promise<Lock | undefined> {
  state.checkExists(entry)
  const nearestSaved = state.view.lineage(entry).find(({ status }) => status === 'saved') ?? entry
  const wire = await state.remote.call('locks.find', { id: nearestSaved.id })
  return wire && (nearestSaved === entry || wire.isDeep) ? new Lock(state, wire) : undefined
}

function checkUnchanged(state: SessionState, entry: Entry): void {
  state.checkSaved(entry)
  if (!state.view.isChanged(entry)) return
  const message = 'Save or drop its pending changes before locking or unlocking it'
  throw errorAt(InvalidItemStateError, state.view.pathOf(entry), message)
}
