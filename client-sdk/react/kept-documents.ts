import type { RepositoryError } from '../../shared/errors.ts'
import type { RemoteSession } from '../connection/remote-session.ts'
import { Emitter } from '../emitter.ts'
import type { DocumentSnapshot } from '../live/document-sync.ts'
import type { LiveNode } from '../live/live-node.ts'
import { isUnsentEdits } from '../live/unsent-edits.ts'
import { LastShown } from './last-shown.ts'

/** A document that no component shows, and that stays open for its unsent edits. */
export interface KeptDocument {
  readonly identifier: string
  readonly live: LiveNode
  /** Why the edits are refused. Undefined while they only wait for the server. */
  readonly reason: RepositoryError | undefined
}

interface Keeping {
  readonly live: LiveNode
  readonly stopListening: () => void
}

const snapshots = new LastShown<DocumentSnapshot>(20)
const bySession = new WeakMap<RemoteSession, KeptDocuments>()

/** Closes a session's documents that components have let go of, each once its edits are stored or discarded. */
export class KeptDocuments extends Emitter<{ change: [] }> {
  /** Those that are offline or refused. It is a new list after each change. */
  waiting: readonly KeptDocument[] = []
  readonly #remote: RemoteSession
  readonly #kept = new Map<string, Keeping[]>()

  private constructor(remote: RemoteSession) {
    super()
    this.#remote = remote
  }

  static of(remote: RemoteSession): KeptDocuments {
    const kept = bySession.get(remote) ?? new KeptDocuments(remote)
    bySession.set(remote, kept)
    return kept
  }

  /** Takes over a document, which `take` gives back under the same key while it is kept. */
  keep(key: string, live: LiveNode): void {
    if (!live.needsToStayOpen) return this.#close(key, live)
    // Its user's cursor is no longer there.
    live.awareness.setLocalState({})
    const review = (): void => {
      if (live.needsToStayOpen) return this.#publish()
      this.#forget(key, keeping)
      this.#close(key, live)
    }
    const stops = (['status', 'refused', 'closed'] as const).map((event) => live.on(event, review))
    const keeping = { live, stopListening: () => stops.forEach((stop) => stop()) }
    this.#kept.set(key, [...(this.#kept.get(key) ?? []), keeping])
    this.#publish()
  }

  take(key: string): LiveNode | undefined {
    const [keeping] = this.#kept.get(key) ?? []
    if (keeping) this.#forget(key, keeping)
    return keeping?.live
  }

  /** While the server is away: a recently closed document, as it was then. */
  snapshot(key: string): DocumentSnapshot | undefined {
    return snapshots.whileOffline(this.#remote, key)
  }

  #forget(key: string, keeping: Keeping): void {
    keeping.stopListening()
    const others = this.#kept.get(key)?.filter((one) => one !== keeping) ?? []
    if (others.length > 0) this.#kept.set(key, others)
    else this.#kept.delete(key)
    this.#publish()
  }

  /** A document that has ended by itself has told of its edits already. */
  #close(key: string, live: LiveNode): void {
    snapshots.keep(this.#remote, key, live.snapshot())
    const { hasEnded } = live
    live.close().catch((error: unknown) => {
      if (!isUnsentEdits(error)) throw error
      if (!hasEnded) this.#remote.tellOfUnsent(error)
    })
  }

  #publish(): void {
    this.waiting = [...this.#kept.values()]
      .flat()
      .filter(({ live }) => live.status !== 'saving')
      .map(({ live }) => ({ identifier: live.identifier, live, reason: live.obstacle }))
    this.emit('change')
  }
}
