// Parsing and comparing cannot pause, so for a large document they run in a thread, which lives while it has work.
import { once } from 'node:events'
import { getHeapStatistics } from 'node:v8'
import type { Worker } from 'node:worker_threads'
import { fromWireError } from '../../../../shared/protocol/wire-error.ts'
import type { TypedValue } from '../../../../shared/values/typed-value.ts'
import { startWorker } from '../../../support/start-worker.ts'
import { tasks, type Tasks } from './tasks.ts'
import type { Answer, Order } from './worker.ts'

/** A task for fewer characters than this takes less time than the thread's start. */
export const threadLength = 131_072

const idleMs = 10_000

let worker: Worker | undefined
let idleTimer: NodeJS.Timeout | undefined
let latest: Promise<unknown> = Promise.resolve()

/** Runs a task that is about `length` characters: a small one at once, and a large one in the thread. */
export function runTask<Name extends keyof Tasks>(
  name: Name,
  length: number,
  ...args: Parameters<Tasks[Name]>
): ReturnType<Tasks[Name]> | Promise<ReturnType<Tasks[Name]>> {
  if (length >= threadLength) return runInThread(name, ...args)
  const result: ReturnType<Tasks[Name]> = Reflect.apply(tasks[name], undefined, args)
  return result
}

/** Runs a task in the thread, after those that it has been given before. */
export function runInThread<Name extends keyof Tasks>(
  name: Name,
  ...args: Parameters<Tasks[Name]>
): Promise<ReturnType<Tasks[Name]>> {
  const running = latest.then(() => ask<ReturnType<Tasks[Name]>>({ name, args }))
  latest = Promise.allSettled([running])
  return running
}

/** How many characters a value's string and shape have. */
export function sizeOf(value: TypedValue | undefined): number {
  const text = typeof value?.value === 'string' ? value.value : ''
  return text.length + (value?.shape?.content?.length ?? 0)
}

/** A value without its pieces, which would be copied for nothing. */
export function forThread({ pieces: _pieces, ...value }: TypedValue): TypedValue {
  return value
}

async function ask<T>(order: Order): Promise<T> {
  clearTimeout(idleTimer)
  const thread = (worker ??= startWorker(import.meta.url, getHeapStatistics().heap_size_limit))
  thread.ref()
  thread.postMessage(order)
  const [answer]: Answer<T>[] = await once(thread, 'message').catch((fault: unknown) => {
    endThread()
    return [{ fault }]
  })
  thread.unref()
  idleTimer = setTimeout(endThread, idleMs).unref()
  if (answer && 'result' in answer) return answer.result
  throw answer && 'refusal' in answer ? fromWireError(answer.refusal) : answer?.fault
}

function endThread(): void {
  void worker?.terminate()
  worker = undefined
}
