import type { Logger } from 'pino'
import type { TaskContext } from '../core/coordination/duty.ts'
import { Logins } from '../features/accounts/logins.ts'
import { BinaryRequests } from '../features/binaries/binary-requests.ts'
import type { Federation } from '../features/federation/federation.ts'
import { HistoryRequests } from '../features/history/history-requests.ts'
import { JobRequests } from '../features/jobs/job-requests.ts'
import type { LiveDocuments } from '../features/live/live-documents.ts'
import { LockRequests } from '../features/locks/lock-requests.ts'
import { Preconditions } from '../features/preconditions/preconditions.ts'
import type { Queries } from '../features/query/queries.ts'
import { Saves } from '../features/saves/saves.ts'
import { SchemaChanges } from '../features/schema/schema-changes.ts'
import { Transfers } from '../features/transfer/transfers.ts'
import { VersionRequests } from '../features/versions/version-requests.ts'
import { WebhookRequests } from '../features/webhooks/webhook-requests.ts'
import { WorkspaceRequests } from '../features/workspaces/workspace-requests.ts'
import type { EventHub } from '../model/observation/event-hub.ts'
import { AdminRequests } from '../operations/check/admin-requests.ts'
import type { Metrics } from '../operations/monitoring/metrics.ts'
import { Readiness } from '../operations/monitoring/readiness.ts'
import type { Settings } from './config.ts'
import type { Features } from './features.ts'

/**
 * The operations that a door can call. A handler names those that it needs. The queue is not among
 * them, so a handler writes through its request alone, which no write can pass unguarded.
 */
export interface Services {
  /** The repository's. */
  readonly name: string
  readonly admin: AdminRequests
  readonly binaries: BinaryRequests
  readonly events: EventHub
  readonly federation: Federation
  readonly history: HistoryRequests
  readonly jobs: JobRequests
  readonly live: LiveDocuments
  readonly locks: LockRequests
  readonly log: Logger
  readonly logins: Logins
  /** Loads the code for metrics when they are first asked for. */
  readonly metrics: () => Promise<Metrics>
  readonly preconditions: Preconditions
  readonly queries: Queries
  readonly readiness: Readiness
  readonly saves: Saves
  readonly schema: SchemaChanges
  readonly transfers: Transfers
  readonly versions: VersionRequests
  readonly webhooks: WebhookRequests
  readonly workspaces: WorkspaceRequests
}

/** Gives each group of operations what it needs of the running features. */
export function servicesOf(
  features: Features,
  { queue, cluster, log }: TaskContext,
  settings: Settings,
): Services {
  const { authenticator, backups, binaries, events, federation } = features
  const { live, lockReaper, queries, sessions, sweeper } = features
  const { limits } = settings
  const onRolesChanged = (): void => {
    live.reviewNow()
    queries.watches.refresh()
  }
  let metrics: Promise<Metrics> | undefined
  const loadMetrics = async (): Promise<Metrics> => {
    const { Metrics } = await import('../operations/monitoring/metrics.ts')
    return new Metrics(settings.name, { queue, ...features })
  }
  return {
    admin: new AdminRequests(backups),
    name: settings.name,
    binaries: new BinaryRequests(binaries, features.files, features.collector),
    events,
    federation,
    history: new HistoryRequests({ ...features, queue, documents: live.documents }),
    jobs: new JobRequests(features.jobs),
    live,
    locks: new LockRequests(() => live.reviewSoon()),
    log,
    logins: new Logins({
      state: queue.state,
      cluster,
      authenticator,
      sessions,
      lockReaper,
      onRolesChanged,
    }),
    metrics: () => (metrics ??= loadMetrics()),
    preconditions: new Preconditions({ queue, queries, settings }),
    queries,
    readiness: new Readiness(queue),
    saves: new Saves({
      queue,
      cluster,
      sweeper,
      binaries,
      sessions,
      writeThrough: federation.writeThrough,
      limits,
    }),
    schema: new SchemaChanges(live.documents, sweeper.isSpared),
    transfers: new Transfers({ queue, sweeper, binaries, limits }),
    versions: new VersionRequests(sweeper),
    webhooks: new WebhookRequests(features.webhooks),
    workspaces: new WorkspaceRequests({ queue, sweeper, binaries }, settings.workspaces),
  }
}
