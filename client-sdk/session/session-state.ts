import { errorAt } from '../../shared/error-at.ts'
import { InvalidItemStateError, RepositoryError } from '../../shared/errors.ts'
import type { NodeBatch } from '../../shared/protocol/results.ts'
import { fromWireError } from '../../shared/protocol/wire-error.ts'
import { storedBinariesIn } from '../../shared/values/typed-value.ts'
import type { Entry } from '../cache/entry.ts'
import { NodeCache, type Absorption } from '../cache/node-cache.ts'
import type { RemoteSession } from '../connection/remote-session.ts'
import { Writer } from '../connection/writer.ts'
import { eachOnDemand } from '../load-on-demand.ts'
import type { Fetch } from '../nodes/binary.ts'
import { PendingChanges } from '../transient/pending-changes.ts'
import type { SessionView } from '../transient/session-view.ts'
import type { StepOf } from '../transient/steps.ts'
import { ChangeSignal } from './change-signal.ts'
import type { ReadSet } from './read-set.ts'
import { SessionNames } from './session-names.ts'

/** What one session has, shared by the modules that do its work. */
export class SessionState {
  readonly remote: RemoteSession
  readonly writer: Writer
  readonly names: SessionNames
  readonly signal = new ChangeSignal()
  readonly cache = new NodeCache(this.signal)
  /** The keys that the server keeps for this session since their upload, and that it has not set yet. */
  readonly uploads = new Set<string>()
  readonly pending: PendingChanges
  /** Whether it has followed other sessions' saves since its login. */
  isAutoRefreshed = false
  /** Set while a transaction's work runs. */
  reads: ReadSet | undefined

  constructor(remote: RemoteSession, names = new SessionNames(remote.connection)) {
    this.remote = remote
    this.writer = new Writer(remote)
    this.names = names
    this.pending = new PendingChanges(remote, this.signal)
  }

  /** Fetches a range of a stored binary. */
  readonly fetch: Fetch = (key, start, end) =>
    eachOnDemand(this, (sdk) => sdk.download(this.remote, key, start, end))

  /** Records a step that sets a property, and has the server keep the stored binaries in it. */
  recordSet(step: StepOf<'set'>): void {
    this.pending.record(step)
    for (const { key } of step.value ? storedBinariesIn(step.value) : []) {
      if (this.uploads.delete(key)) continue
      // If it cannot be kept, the save says so.
      void Promise.allSettled([this.remote.call('binaries.hold', { key })])
    }
    this.signal.edited()
  }

  get view(): SessionView {
    return this.pending.view
  }

  /** Takes in nodes from the server, and lays the pending changes over them. */
  absorb(batch: NodeBatch, mode: Absorption): Map<string, Entry> {
    const { displacements } = this.cache
    const entries = this.cache.absorb(batch, mode)
    this.remote.offline?.note(batch)
    const isReshaped = this.cache.displacements !== displacements
    if (isReshaped || (mode !== 'keep' && this.pending.retypesAny(entries.values()))) {
      this.pending.replay()
    }
    return entries
  }

  /** Throws if the node has been removed, or can be read no longer. */
  checkExists(entry: Entry): void {
    const isHidden = entry.status === 'saved' && !entry.content
    if (isHidden || !this.view.exists(entry)) {
      throw errorAt(InvalidItemStateError, this.view.pathOf(entry), 'The node has been removed')
    }
  }

  /** Throws unless the server has the node, as it must for what takes effect without a save. */
  checkSaved(entry: Entry): void {
    this.checkExists(entry)
    if (entry.status === 'new') {
      throw errorAt(InvalidItemStateError, this.view.pathOf(entry), 'The node must be saved first')
    }
  }

  /** Throws if there are pending changes. `deed` completes "before". */
  checkNothingPending(deed: string): void {
    if (this.pending.steps.size > 0) {
      throw new InvalidItemStateError(`Save or drop the pending changes before ${deed}`)
    }
  }

  /** The server names a removed node by its identifier. The session knows where it was. */
  withPathsRestored(error: unknown): unknown {
    if (!(error instanceof RepositoryError) || !error.path?.startsWith('[')) return error
    const entry = this.cache.get(error.path.slice(1, -1))
    if (!entry) return error
    const path = this.view.pathOf(entry)
    return fromWireError({
      code: error.code,
      message: error.message.replace(error.path, () => path),
      path,
    })
  }
}
