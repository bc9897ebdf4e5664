// Loaded at the first scrape. Every figure but the histogram is read from where it is kept anyway,
// so a server that nobody watches pays nothing.
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import type { State } from '../../core/store/state.ts'
import { jobQueue } from '../../features/jobs/job.ts'
import type { Scheduler } from '../../features/lifecycle/scheduling/scheduler.ts'
import type { LiveDocuments } from '../../features/live/live-documents.ts'
import type { Dispatcher } from '../../features/webhooks/dispatcher.ts'
import { describeWebhook } from '../../features/webhooks/status.ts'
import { listWebhooks } from '../../features/webhooks/webhook.ts'
import { extentOf } from '../../model/observation/journal.ts'
import type { SessionRegistry } from '../../model/sessions/session-registry.ts'
import type { Backups } from '../backup/backups.ts'
import { rosterOf } from '../cluster/roster.ts'

const mostJobsCounted = 10_000
const writeSecondsBuckets = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5]

const processRegistry = new Registry()
collectDefaultMetrics({ register: processRegistry })

/** The parts of a repository that are measured. */
export interface Measured {
  readonly queue: CommitQueue
  readonly sessions: SessionRegistry
  readonly live: LiveDocuments
  readonly backups: Backups
  readonly scheduler: Scheduler
  readonly webhooks: Dispatcher
}

/** The figures of one repository, and of the process, in Prometheus's text format. */
export class Metrics {
  readonly contentType = Registry.PROMETHEUS_CONTENT_TYPE
  readonly #registry = new Registry()

  constructor(
    repository: string,
    { queue, sessions, live, backups, scheduler, webhooks }: Measured,
  ) {
    const { state, totals } = queue
    this.#registry.setDefaultLabels({ repository })

    this.#counter('commits_total', 'Commits made durable', () => totals.commits)
    this.#counter('writes_total', 'Groups of commits written, one fsync each', () => totals.writes)
    this.#counter(
      'write_failures_total',
      'Groups that could not be written',
      () => totals.failedWrites,
    )
    this.#gauge('commit_queue_length', 'Commits that wait for their turn', () => queue.length)
    this.#gauge('revision', 'The latest revision', () => revisionOf(state))
    this.#gauge('journal_bytes', 'The size of the retained events', () => extentOf(state).bytes)
    this.#gauge('sessions', 'Connected sessions', () => sessions.size)
    this.#gauge(
      'servers',
      'The servers that run the repository',
      () => rosterOf(state).servers.length || 1,
    )
    this.#gauge('live_documents', 'Live documents in memory', () => live.documents.loadedCount)
    this.#gauge('jobs_pending', 'Extraction and sequencing jobs to do', () => countJobs(state))
    this.#counter(
      'schedule_failures_total',
      'Scheduled transitions that failed at their time',
      () => scheduler.failures,
    )
    this.#counter('webhook_attempts_total', 'Requests to receivers', () => webhooks.totals.attempts)
    this.#counter('webhook_failures_total', 'Those that failed', () => webhooks.totals.failures)
    this.#gauge('webhooks_failing', 'Webhooks that wait to try again', () =>
      countWebhooks(state, 'failing'),
    )
    this.#gauge('webhooks_stopped', 'Webhooks that need an admin', () =>
      countWebhooks(state, 'stopped'),
    )
    this.#gauge(
      'last_backup_timestamp_seconds',
      'When the last complete backup finished, or 0 if none has since the start',
      () => (backups.lastFinishedAt ?? 0) / 1000,
    )

    const writeSeconds = new Histogram({
      ...this.#settings('write_duration_seconds', 'How long a group takes to write and fsync'),
      buckets: writeSecondsBuckets,
    })
    queue.onWrite = (seconds) => writeSeconds.observe(seconds)
  }

  async text(): Promise<string> {
    const texts = await Promise.all([this.#registry.metrics(), processRegistry.metrics()])
    return texts.join('\n')
  }

  #counter(name: string, help: string, read: () => number): void {
    const counter: Counter = new Counter({
      ...this.#settings(name, help),
      collect() {
        counter.reset()
        counter.inc(read())
      },
    })
  }

  #gauge(name: string, help: string, read: () => number | Promise<number>): void {
    const gauge: Gauge = new Gauge({
      ...this.#settings(name, help),
      collect: async () => gauge.set(await read()),
    })
  }

  #settings(name: string, help: string): { name: string; help: string; registers: Registry[] } {
    return { name: `coppice_${name}`, help, registers: [this.#registry] }
  }
}

async function countWebhooks(state: State, wanted: 'failing' | 'stopped'): Promise<number> {
  const all = await listWebhooks(state)
  return all.filter((hook) => describeWebhook(state, hook).state === wanted).length
}

async function countJobs(state: State): Promise<number> {
  let count = 0
  for await (const _job of state.scan(jobQueue.under())) {
    if (++count === mostJobsCounted) break
  }
  return count
}
