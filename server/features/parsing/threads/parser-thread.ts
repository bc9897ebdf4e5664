import { setImmediate } from 'node:timers/promises'
import type { Worker } from 'node:worker_threads'
import { reasonOf } from '../../../../shared/error-at.ts'
import { ConfigurationError, InvalidSerializedDataError } from '../../../../shared/errors.ts'
import { fromWireError } from '../../../../shared/protocol/wire-error.ts'
import { startWorker } from '../../../support/start-worker.ts'
import { cancelled, pastLimit } from '../failures.ts'
import type { ParserLimits } from '../limits.ts'
import type { FileInput, Reporting } from '../sequencer.ts'
import { hardHeapLimit, watchMemory } from './memory-watch.ts'
import { subjectOf, type Findings, type Job, type Order, type Report } from './messages.ts'

/** Who follows a job, and may cancel it. */
export type Follower = { [Key in keyof Reporting]?: Reporting[Key] | undefined }

/** What a job found, with the serialized pages of its output. */
export type Outcome = Findings & { pages: Uint8Array[] }

const copyStep = 4 * 2 ** 20

/** One worker, which does one job at a time and is ended if a job passes a limit. */
export class ParserThread {
  readonly #limits: ParserLimits
  readonly #worker: Worker
  /** Aborted, with the error for the job in hand, once the worker is of no more use. */
  readonly #life = new AbortController()
  #subject = 'the file'

  constructor(limits: ParserLimits) {
    this.#limits = limits
    this.#worker = startWorker(import.meta.url, hardHeapLimit(limits))
    this.#worker.on('error', (error: unknown) => {
      const code = error instanceof Error && 'code' in error ? error.code : undefined
      const isOutOfMemory = code === 'ERR_WORKER_OUT_OF_MEMORY'
      this.#kill(isOutOfMemory ? this.#outOfMemory() : this.#crash(reasonOf(error)))
    })
    this.#worker.on('exit', (code) => this.#kill(this.#crash(`it exited with code ${code}`)))
  }

  /** Whether it can take another job. */
  get isAlive(): boolean {
    return !this.#life.signal.aborted
  }

  /** Does a job. The thread keeps the process running only meanwhile. */
  async run(job: Job, follower: Follower): Promise<Outcome> {
    this.#subject = 'input' in job ? JSON.stringify(job.input.name) : subjectOf(job)
    const cancel = (): void => this.#kill(cancelled())
    const cleanUps = [() => follower.signal?.removeEventListener('abort', cancel)]
    follower.signal?.addEventListener('abort', cancel)
    this.#worker.ref()
    try {
      await this.#send(job)
      return await this.#receive(job, follower, cleanUps)
    } finally {
      for (const cleanUp of cleanUps) cleanUp()
      if (this.isAlive) this.#worker.unref()
    }
  }

  /** Ends the worker. A job in hand fails with the reason. */
  async end(reason: Error): Promise<void> {
    this.#life.abort(reason)
    this.#worker.ref()
    await this.#worker.terminate()
  }

  async #send(job: Job): Promise<void> {
    const input = 'input' in job ? await copyOf(job.input) : undefined
    const order: Order = {
      job: input && 'input' in job ? { ...job, input } : job,
      limits: this.#limits,
    }
    try {
      this.#worker.postMessage(order, input ? [input.bytes.buffer] : [])
    } catch (cause) {
      const message = `A parser's options must be plain data: ${reasonOf(cause)}`
      throw new ConfigurationError(message, { cause })
    }
  }

  #receive(job: Job, follower: Follower, cleanUps: (() => void)[]): Promise<Outcome> {
    const { signal } = this.#life
    signal.throwIfAborted()
    const pages: Uint8Array[] = []
    return new Promise((resolve, reject) => {
      const onEnd = (): void => reject(signal.reason)
      const onReport = (report: Report): void => {
        try {
          if (report.kind === 'started') cleanUps.push(this.#enforceLimits(job))
          else if (report.kind === 'page') pages.push(report.page)
          else if (report.kind === 'progress') follower.progress?.(report.done, report.total)
          else if (report.kind === 'problem') follower.problems?.[report.severity](report.message)
          else if (report.kind === 'done') resolve({ ...report.findings, pages })
          else if (report.kind === 'failed') reject(fromWireError(report.error))
        } catch (error) {
          this.#kill(this.#crash(reasonOf(error)))
        }
      }
      signal.addEventListener('abort', onEnd)
      this.#worker.on('message', onReport)
      cleanUps.push(() => {
        signal.removeEventListener('abort', onEnd)
        this.#worker.off('message', onReport)
      })
    })
  }

  /** Called once the worker has the job, so that its own start is not held against the file. */
  #enforceLimits(job: Job): () => void {
    const limits = this.#limits
    const timeOut = (): void =>
      this.#kill(pastLimit(limits, 'seconds', `Reading ${this.#subject} takes longer`))
    const timer = setTimeout(timeOut, limits.seconds * 1000)
    const inputSize = 'input' in job ? job.input.bytes.length : 0
    const stopWatching = watchMemory(limits, inputSize, () => this.#kill(this.#outOfMemory()))
    return () => {
      clearTimeout(timer)
      stopWatching()
    }
  }

  #kill(reason: Error): void {
    if (this.isAlive) void this.end(reason)
  }

  #outOfMemory(): Error {
    return pastLimit(this.#limits, 'heapBytes', `Reading ${this.#subject} takes more memory`)
  }

  #crash(reason: string): Error {
    return new InvalidSerializedDataError(`The parser stopped on ${this.#subject}: ${reason}`)
  }
}

/** A transfer would take the caller's bytes away. Copying in steps lets other work go on. */
async function copyOf(input: FileInput): Promise<FileInput & { bytes: Uint8Array<ArrayBuffer> }> {
  const { name, mimeType, encoding } = input
  const bytes = new Uint8Array(input.bytes.length)
  for (let at = 0; at < bytes.length; at += copyStep) {
    if (at > 0) await setImmediate()
    bytes.set(input.bytes.subarray(at, at + copyStep), at)
  }
  return { bytes, name, mimeType, encoding }
}
