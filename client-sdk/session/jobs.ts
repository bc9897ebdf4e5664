import type { WireJob } from '../../shared/protocol/results.ts'
import { checkOptions } from '../check-argument.ts'
import { catchUp } from './refresh.ts'
import type { SessionState } from './session-state.ts'

/** The extraction of one property's text, or one run of a sequencer on it. */
export type Job = WireJob

/** Which jobs are meant: a node's and its `jcr:content`'s or, with `deep`, those of all below it. */
export interface JobScope {
  deep?: boolean
}

/** What the server does with saved files. Jobs that have ended are listed for a week. */
export class Jobs {
  readonly #state: SessionState

  /** @internal */
  constructor(state: SessionState) {
    this.#state = state
  }

  /** Oldest first. */
  async list(path: string, scope: JobScope = {}): Promise<Job[]> {
    const { remote, names } = this.#state
    const jobs = await remote.call('jobs.list', this.#scopeOf(path, scope))
    return jobs.map((job) => ({ ...job, path: names.shownPath(job.path) }))
  }

  /** Resolves with the jobs once none is queued or running. The session then shows their output. */
  async wait(path: string, scope: JobScope = {}): Promise<Job[]> {
    const state = this.#state
    for (let isIdle = false; !isIdle;) {
      isIdle = (await state.remote.call('jobs.wait', this.#scopeOf(path, scope))).isIdle
    }
    await state.writer.inTurn(() => catchUp(state))
    return this.list(path, scope)
  }

  /** Stops a job that has not ended. It leaves no output. */
  async cancel(id: string): Promise<void> {
    await this.#state.writer.write('jobs.cancel', { job: id })
  }

  /** Queues a job again, such as one that a lock made fail. */
  async retry(id: string): Promise<void> {
    await this.#state.writer.write('jobs.retry', { job: id })
  }

  #scopeOf(path: string, scope: JobScope): { path: string; deep: boolean } {
    checkOptions(scope, ['deep'], 'A list of jobs')
    return { path: this.#state.names.storedPath(path), deep: scope.deep ?? false }
  }
}
