import type { JobState, WireJob } from '../../../shared/protocol/results.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import { Table, type Key } from '../../core/store/table.ts'

const keptMs = 7 * 86_400_000

/** A node in some workspace. */
export interface NodeAddress {
  readonly workspace: string
  readonly id: string
}

/** What one commit did to the properties of one node. */
export interface NetChange {
  readonly revision: number
  readonly userId: string
  readonly isNew: boolean
  readonly added: readonly string[]
  readonly changed: readonly string[]
  readonly removed: readonly string[]
}

/** What a job is to do. */
export type Task =
  | { readonly kind: 'text' }
  | {
      readonly kind: 'sequence'
      readonly sequencer: string
      readonly changes: NetChange
      /** Where the source was when the output paths were worked out. */
      readonly sourcePath: string
      readonly outputs: readonly { workspace: string; path: string }[]
    }
  | {
      readonly kind: 'clean-up'
      readonly sequencer: string
      readonly outputs: readonly NodeAddress[]
    }

/** Work that follows from a commit. It is stored in that commit's own batch, so no crash can lose it. */
export interface Job {
  /** Sorts jobs in the order of their commits. */
  readonly number: string
  readonly source: NodeAddress
  readonly property: string
  readonly task: Task
  /** The sequencers whose work has led to this job. None of them is triggered by it. */
  readonly causes: readonly string[]
  readonly state: Exclude<JobState, 'running'>
  readonly problems: WireJob['problems']
  readonly expiresAt: number
}

/** Jobs by workspace, node and number. Those that have ended are kept for a week. */
export const jobs = new Table<Job>('jobs')

/** The nodes of the jobs that have not ended, by the job's number. */
export const jobQueue = new Table<NodeAddress>('jobQueue', { cached: false })

/** Where a job is stored. */
export function jobKey({ source, number }: Pick<Job, 'source' | 'number'>): Key<Job> {
  return jobs.at(source.workspace, source.id, number)
}

/** Puts a job into the queue, afresh if it has run before. */
export function enqueue(state: Overlay, job: Omit<Job, 'state' | 'problems' | 'expiresAt'>): void {
  state.put(jobKey(job), { ...job, state: 'queued', problems: [], expiresAt: Infinity })
  state.put(jobQueue.at(job.number), job.source)
}

/** Takes a job out of the queue. Without an outcome it had nothing to do, and leaves no trace. */
export function endJob(state: Overlay, job: Job, outcome?: Pick<Job, 'state' | 'problems'>): void {
  state.delete(jobQueue.at(job.number))
  if (outcome) state.put(jobKey(job), { ...job, ...outcome, expiresAt: Date.now() + keptMs })
  else state.delete(jobKey(job))
}
