import { EventEmitter } from 'node:events'
import type { Logger } from 'pino'
import { accessIndexer, carryPolicy } from '../access/access-hooks.ts'
import { Authenticator } from '../access/authenticator.ts'
import type { Identity } from '../access/identity.ts'
import { tombstones } from '../access/policy.ts'
import { tokens } from '../access/token-table.ts'
import { users } from '../access/users.ts'
import { Binaries } from '../binaries/binaries.ts'
import { binaryRule, indexBinaries } from '../binaries/binary-hooks.ts'
import { Collector } from '../binaries/collector.ts'
import { Files } from '../binaries/files.ts'
import { CommitQueue } from '../commit/commit-queue.ts'
import { deleteExpired } from '../commit/expiry.ts'
import { guardRule } from '../commit/guards.ts'
import { writesTo, type Editor, type Observer } from '../commit/hooks.ts'
import { Sweeper } from '../content/sweeper.ts'
import { JobRunner } from '../jobs/job-runner.ts'
import { jobs } from '../jobs/job.ts'
import { jobIndexer } from '../jobs/triggers.ts'
import { keepLifecycleRule, policyRule, publicationRule } from '../lifecycle/lifecycle-hooks.ts'
import { LiveDocuments } from '../live/live-documents.ts'
import { liveFormRule } from '../live/save-hooks.ts'
import { announceRemovedLocks, dropRemovedLocks, lockableRule } from '../locks/lock-hooks.ts'
import { LockReaper } from '../locks/lock-reaper.ts'
import { referrerRule } from '../node-types/check-content.ts'
import { maintainItems } from '../node-types/maintained-items.ts'
import { registeredTypesKey } from '../node-types/stored-schema.ts'
import { indexTypes } from '../node-types/type-index.ts'
import { typeRule } from '../node-types/type-rule.ts'
import { EventHub } from '../observation/event-hub.ts'
import { Retention } from '../observation/retention.ts'
import { writeJournal } from '../observation/write-journal.ts'
import { Parsers } from '../parsing/parsers.ts'
import { Queries } from '../query/queries.ts'
import { integrityRule } from '../references/integrity-rule.ts'
import { indexReferences } from '../references/reference-index.ts'
import { indexRetention } from '../retention/holds.ts'
import type { ConfiguredSequencer } from '../sequencing/load-sequencers.ts'
import { receipts } from '../sessions/receipts.ts'
import { SessionRegistry } from '../sessions/session-registry.ts'
import { listLinks, shareRule } from '../shares/shares.ts'
import type { State } from '../store/state.ts'
import type { Store } from '../store/store.ts'
import type { Carrier } from '../transfer/carrier.ts'
import { carryVersions, keepHistories } from '../versions/version-hooks.ts'
import type { Settings } from './config.ts'
import { openParts, type Parts } from './open-parts.ts'
import { guard, removalRule } from './prohibitions.ts'
import { setUp } from './set-up.ts'

interface Service {
  start?(): void | Promise<void>
  stop(): Promise<void>
}

/** One running repository. This is the one place where the features are put together. */
export class Repository extends EventEmitter<{
  schemaChanged: []
  rightsChanged: [workspace?: string]
}> {
  readonly settings: Settings
  readonly log: Logger
  /** What is durable. */
  readonly state: State
  readonly queue: CommitQueue
  readonly authenticator: Authenticator
  readonly sessions: SessionRegistry
  readonly lockReaper: LockReaper
  readonly events: EventHub
  readonly live: LiveDocuments
  readonly sweeper: Sweeper
  readonly binaries: Binaries
  readonly collector: Collector
  readonly files: Files
  readonly jobs: JobRunner
  readonly queries: Queries
  readonly sequencers: readonly ConfiguredSequencer[]
  readonly carry: Carrier
  readonly #store: Store
  readonly #addedEditors = new Set<Editor>()
  readonly #services: Service[]

  private constructor(parts: Parts, settings: Settings, log: Logger) {
    super()
    this.setMaxListeners(0)
    const { store, providers, sequencers } = parts
    const queue = new CommitQueue(store, log)
    const sessions = new SessionRegistry(store, log)
    const lockReaper = new LockReaper(queue, sessions, settings.locks.graceSeconds, log)
    const events = new EventHub(queue, log)
    const live = new LiveDocuments(queue, guard, settings.live, log)
    const retention = new Retention(queue, settings.journaling, log)
    const sweeper = new Sweeper(queue, log)
    const binaries = new Binaries(queue, parts.binaries)
    const collector = new Collector({ queue, binaries, sessions }, settings.garbageCollection, log)
    const parsers = new Parsers(settings.sequencing.limits, settings.textExtraction.extractors)
    const jobRunner = new JobRunner(queue, log)
    const queueJobs = jobIndexer({
      triggers: sequencers,
      removesWithOriginal: settings.sequencing.removeDerivedContentWithOriginal,
      canExtract: (mimeType) => parsers.canExtract(mimeType),
    })
    const queries = new Queries(queue, settings.query, sweeper.isSpared, log)
    const tellSessions: Observer = (group) => {
      if (group.writes.has(registeredTypesKey.text)) this.emit('schemaChanged')
      if (writesTo(group, users).length > 0) this.emit('rightsChanged')
    }
    const indexAccess = accessIndexer(settings.journaling.maxAgeSeconds, (workspace, cause) => {
      live.reviewNow()
      if (cause === 'policy') this.emit('rightsChanged', workspace)
    })

    const editByPlugIns: Editor = (commit, diff) => {
      for (const edit of this.#addedEditors) edit(commit, commit.tree(diff.after.workspace).diff())
    }
    const carriers = [live.carry, carryVersions, carryPolicy]

    const observing = [sessions, lockReaper, events, live, retention, sweeper, jobRunner, queries]
    queue.plugIn({
      preparers: [live.checkpoints.prepare],
      editors: [editByPlugIns, maintainItems, listLinks, keepHistories, announceRemovedLocks],
      rules: [
        guardRule(guard),
        typeRule,
        lockableRule,
        keepLifecycleRule,
        policyRule,
        publicationRule,
        removalRule,
        shareRule,
        liveFormRule,
        integrityRule,
        referrerRule,
        binaryRule,
      ],
      indexers: [
        indexAccess,
        indexRetention,
        indexTypes,
        ...queries.indexers,
        indexReferences,
        indexBinaries,
        queueJobs,
        dropRemovedLocks,
        live.mirror,
        live.noticeAccessChanges,
        writeJournal,
      ],
      forecasters: [queries.watches.forecast],
      observers: [tellSessions, ...observing.map(({ observe }) => observe)],
    })

    this.settings = settings
    this.log = log
    this.state = store
    this.queue = queue
    this.authenticator = new Authenticator(store, providers, settings.security.anonymous)
    this.sessions = sessions
    this.lockReaper = lockReaper
    this.events = events
    this.live = live
    this.sweeper = sweeper
    this.binaries = binaries
    this.collector = collector
    this.files = new Files(binaries, parsers, settings.sequencing.limits)
    this.jobs = jobRunner
    this.queries = queries
    this.on('schemaChanged', () => queries.watches.refresh())
    this.on('rightsChanged', (workspace) => queries.watches.refresh(workspace))
    this.sequencers = sequencers
    this.carry = (passage) => carriers.forEach((carry) => carry(passage))
    this.#store = store
    this.#services = [
      binaries,
      parsers,
      collector,
      ...observing,
      deleteExpired(queue, jobs, log),
      deleteExpired(queue, tokens, log),
      deleteExpired(queue, receipts, log),
      deleteExpired(queue, tombstones, log),
    ]
  }

  /** Opens or creates the repository in a folder, and finishes what a crash left undone. */
  static async open(folder: string, settings: Settings, log: Logger): Promise<Repository> {
    const parts = await openParts(folder, settings)
    const repository = new Repository(parts, settings, log.child({ repository: settings.name }))
    try {
      await setUp(repository, settings)
      for (const service of repository.#services) await service.start?.()
    } catch (error) {
      await repository.close()
      throw error
    }
    return repository
  }

  /** Lets a new token take over for someone who is connected. It may bring other roles. */
  async renew(holder: { identity: Identity }, token: string): Promise<void> {
    const former = holder.identity
    holder.identity = await this.authenticator.renew(former, token)
    if (former.outsideRoles?.join() === holder.identity.outsideRoles?.join()) return
    this.live.reviewNow()
    this.queries.watches.refresh()
  }

  /** Lets a plug-in edit every commit, before the features do. Returns what ends that. */
  addEditor(editor: Editor): () => void {
    this.#addedEditors.add(editor)
    return () => void this.#addedEditors.delete(editor)
  }

  /** Checkpoints the live documents, finishes the waiting commits and closes the store. */
  async close(): Promise<void> {
    await Promise.all(this.#services.map((service) => service.stop()))
    await this.queue.close()
    await this.binaries.store.close()
    await this.#store.close()
  }
}
