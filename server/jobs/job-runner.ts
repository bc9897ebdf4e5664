import { EventEmitter } from 'node:events'
import type { Logger } from 'pino'
import { reasonOf } from '../../shared/error-at.ts'
import { ClosedError, StorageError } from '../../shared/errors.ts'
import type { WireJob } from '../../shared/protocol/results.ts'
import { BackgroundTask } from '../commit/background-task.ts'
import { system, type Commit } from '../commit/commit.ts'
import type { CommitQueue } from '../commit/commit-queue.ts'
import type { Observer } from '../commit/hooks.ts'
import type { Reporting } from '../parsing/sequencer.ts'
import { detachedNodes } from '../tree/node-record.ts'
import { Tree } from '../tree/tree.ts'
import { endJob, jobKey, jobQueue, type Job } from './job.ts'

const mostProblems = 100
const pageSize = 100

/** A job while it runs. */
export interface Run extends Reporting {
  readonly job: Job
  /** Ends the job within a commit, so that its effect and its end are one. Throws if it was cancelled. */
  finish(commit: Commit): void
}

/** Does a job. If it resolves without having called `finish`, the job had nothing to do. */
export type Worker = (run: Run) => Promise<void>

interface Running {
  readonly number: string
  readonly problems: WireJob['problems']
  readonly abort: AbortController
  progress: number
}

/** Runs the queued jobs one at a time, in the order of their commits. It emits `ended` after each. */
export class JobRunner extends EventEmitter<{ ended: [] }> {
  readonly #queue: CommitQueue
  readonly #task: BackgroundTask
  #worker: Worker | undefined
  #running: Running | undefined

  constructor(queue: CommitQueue, log: Logger) {
    super()
    this.setMaxListeners(0)
    this.#queue = queue
    this.#task = new BackgroundTask('Running jobs', log, () => this.#runAll())
  }

  /** The jobs of a staged subtree wait for its graft or its sweep, which both end in its top's going. */
  readonly observe: Observer = ({ writes }) => {
    for (const { key, value } of writes.values()) {
      const isNews = value === undefined ? key.table === detachedNodes : key.table === jobQueue
      if (isNews) return this.#task.runWithin(0)
    }
  }

  /** Starts on the queue, with what earlier runs of the server left in it. */
  employ(worker: Worker): void {
    this.#worker = worker
    this.#task.runWithin(0)
  }

  /** The job that is running stays in the queue. */
  async stop(): Promise<void> {
    const stopping = this.#task.stop()
    this.#running?.abort.abort(new ClosedError('The server is stopping'))
    await stopping
  }

  /** How far a job is, if it is running. */
  runOf(job: Job): Pick<Running, 'progress' | 'problems'> | undefined {
    return job.state === 'queued' && this.#running?.number === job.number
      ? this.#running
      : undefined
  }

  /** Ends a job that has not ended, and stops it if it is running. */
  cancel(commit: Commit, job: Job): void {
    if (job.state !== 'queued') return
    endJob(commit.state, job, { state: 'cancelled', problems: [] })
    commit.onDurable.push(() => {
      if (this.#running?.number === job.number)
        this.#running.abort.abort(new ClosedError('The job was cancelled'))
      this.emit('ended')
    })
  }

  async #runAll(): Promise<void> {
    const { state } = this.#queue
    let range = jobQueue.under()
    for (let isDone = false; !isDone;) {
      const page: Pick<Job, 'source' | 'number'>[] = []
      for await (const { parts, value } of state.scan(range)) {
        if (page.push({ number: parts[0] ?? '', source: value }) === pageSize) break
      }
      for (const queued of page) {
        const job = state.get(jobKey(queued))
        if (this.#task.isStopped || !this.#worker) return
        if (job?.state === 'queued' && !this.#isStaged(job)) await this.#run(job, this.#worker)
        range = { ...range, after: jobQueue.at(queued.number).text }
      }
      isDone = page.length < pageSize
    }
  }

  #isStaged({ source, task }: Job): boolean {
    const tree = new Tree(this.#queue.state, source.workspace)
    return task.kind !== 'clean-up' && tree.record(source.id) !== undefined && !tree.find(source.id)
  }

  async #run(job: Job, worker: Worker): Promise<void> {
    const running: Running = {
      number: job.number,
      problems: [],
      abort: new AbortController(),
      progress: 0,
    }
    const { problems } = running
    const report = (severity: 'error' | 'warning') => (message: string) => {
      if (problems.length < mostProblems)
        problems.push({ severity, message: String(message).slice(0, 2000) })
    }
    const outcome = (): Pick<Job, 'state' | 'problems'> => ({
      state: problems.some(({ severity }) => severity === 'error') ? 'failed' : 'done',
      problems: [...problems],
    })
    const isQueued = ({ state }: Commit): boolean => state.get(jobKey(job))?.state === 'queued'

    this.#running = running
    try {
      await worker({
        job,
        signal: running.abort.signal,
        problems: { error: report('error'), warning: report('warning') },
        progress: (done, total) => {
          running.progress = Math.min(Math.max(done / total || 0, 0), 1)
        },
        finish(commit) {
          if (!isQueued(commit)) throw new ClosedError('The job was cancelled')
          endJob(commit.state, job, outcome())
        },
      })
    } catch (error) {
      // A store that fails now may work again later, and the job must not be lost to that.
      if (this.#task.isStopped || error instanceof StorageError) return this.#giveWay(error)
      problems.unshift({
        severity: 'error',
        message: reasonOf(error),
      })
    } finally {
      this.#running = undefined
    }

    if (this.#queue.state.get(jobKey(job))?.state === 'queued') {
      await this.#queue.submit({
        author: system,
        run: (commit) =>
          isQueued(commit) &&
          endJob(commit.state, job, problems.length > 0 ? outcome() : undefined),
      })
    }
    this.emit('ended')
  }

  #giveWay(error: unknown): void {
    if (!this.#task.isStopped) throw error
  }
}
