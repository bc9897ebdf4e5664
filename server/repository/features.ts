import { deleteExpired } from '../core/commit/expiry.ts'
import type { Observer } from '../core/commit/hooks.ts'
import type { TaskContext } from '../core/coordination/duty.ts'
import { Binaries } from '../features/binaries/binaries.ts'
import { Collector } from '../features/binaries/collector.ts'
import { Files } from '../features/binaries/files.ts'
import { Federation } from '../features/federation/federation.ts'
import { Authors } from '../features/history/authorship/authors.ts'
import { Reclaimer } from '../features/history/reclaimer.ts'
import { HistoryTrimmer } from '../features/history/trimmer.ts'
import { JobRunner } from '../features/jobs/job-runner.ts'
import { jobs as jobTable } from '../features/jobs/job.ts'
import { Scheduler } from '../features/lifecycle/scheduling/scheduler.ts'
import { LiveDocuments } from '../features/live/live-documents.ts'
import { LockReaper } from '../features/locks/lock-reaper.ts'
import { Parsers } from '../features/parsing/parsers.ts'
import { Queries } from '../features/query/queries.ts'
import { Dispatcher } from '../features/webhooks/dispatcher.ts'
import { Authenticator } from '../model/access/authenticator.ts'
import { tombstones } from '../model/access/policy.ts'
import { tokens } from '../model/access/token-table.ts'
import { Sweeper } from '../model/content/sweeper.ts'
import { EventHub } from '../model/observation/event-hub.ts'
import { JournalTrimmer } from '../model/observation/journal-trimmer.ts'
import { receipts } from '../model/sessions/receipts.ts'
import { SessionRegistry } from '../model/sessions/session-registry.ts'
import { Backups } from '../operations/backup/backups.ts'
import type { Settings } from './config.ts'
import { guards } from './guards.ts'
import type { Parts } from './open-parts.ts'

/** The parts of the features that have a state or a task of their own. */
export interface Features {
  readonly authenticator: Authenticator
  readonly sessions: SessionRegistry
  readonly lockReaper: LockReaper
  readonly events: EventHub
  readonly journalTrimmer: JournalTrimmer
  readonly authors: Authors
  readonly historyTrimmer: HistoryTrimmer
  readonly reclaimer: Reclaimer
  readonly live: LiveDocuments
  readonly sweeper: Sweeper
  readonly binaries: Binaries
  readonly collector: Collector
  readonly files: Files
  readonly backups: Backups
  readonly jobs: JobRunner
  readonly scheduler: Scheduler
  readonly queries: Queries
  readonly federation: Federation
  readonly webhooks: Dispatcher
}

/** What runs in the background. */
export interface Task {
  start?(): void | Promise<void>
  stop?(): Promise<void>
}

/** Makes the features, and starts none. */
export function createFeatures(parts: Parts, context: TaskContext, settings: Settings): Features {
  const { queue, cluster, log } = context
  const sessions = new SessionRegistry(parts.store, cluster, log)
  const sweeper = new Sweeper(context)
  const binaries = new Binaries(context, parts.binaries)
  const collector = new Collector(context, { binaries, sessions }, settings)
  const parsers = new Parsers(settings.sequencing.limits, settings.textExtraction.extractors)
  const federation = new Federation(context, binaries, parts.federation)
  const authors = new Authors()
  const queries = new Queries(context, settings.query, sweeper.isSpared)
  return {
    authenticator: new Authenticator(queue, parts.providers, settings.security, log),
    sessions,
    lockReaper: new LockReaper(context, sessions, settings.locks),
    events: new EventHub(queue, log),
    journalTrimmer: new JournalTrimmer(queue, settings.journaling, log),
    authors,
    historyTrimmer: new HistoryTrimmer(context, settings.history, authors),
    reclaimer: new Reclaimer(context, queries.indexText),
    live: new LiveDocuments(context, guards.edit, settings),
    sweeper,
    binaries,
    collector,
    files: new Files(binaries, parsers, settings.sequencing.limits),
    backups: new Backups(settings.name, { queue, collector, binaryStore: binaries.store }, log),
    jobs: new JobRunner(context),
    scheduler: new Scheduler(context),
    queries,
    federation,
    webhooks: new Dispatcher(context, settings.webhooks, async ({ owner, workspace, filter }) =>
      federation.isInUse ? federation.follow({ ...owner, workspace }, filter.path) : undefined,
    ),
  }
}

/** The features that hear of each durable group, in this order. Sessions come first, so that one which has lost its rights ends before it is sent more. */
export function observersAmong(features: Features): (Task & { observe: Observer })[] {
  const { sessions, lockReaper, events, live, journalTrimmer, sweeper, jobs, queries } = features
  return [
    sessions,
    lockReaper,
    events,
    live,
    journalTrimmer,
    features.historyTrimmer,
    features.reclaimer,
    sweeper,
    jobs,
    queries,
    features.webhooks,
    features.scheduler,
  ]
}

/** The background tasks, in the order in which they start. Binaries come first, since their start clears away unfinished uploads. */
export function tasksOf(features: Features, { queue, log }: TaskContext): Task[] {
  return [
    features.binaries,
    { stop: () => features.files.parsers.stop() },
    features.collector,
    ...observersAmong(features),
    features.federation,
    deleteExpired(queue, jobTable, log),
    deleteExpired(queue, tokens, log),
    deleteExpired(queue, receipts, log),
    deleteExpired(queue, tombstones, log),
  ]
}
