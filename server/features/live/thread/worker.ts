// The entry point of the thread for large documents.
import { parentPort } from 'node:worker_threads'
import { RepositoryError } from '../../../../shared/errors.ts'
import { toWireError, type WireError } from '../../../../shared/protocol/wire-error.ts'
import { tasks, type Tasks } from './tasks.ts'

/** What the thread is sent. */
export interface Order {
  readonly name: keyof Tasks
  readonly args: unknown[]
}

/** What it answers, in the order of the orders. */
export type Answer<T = unknown> = { result: T } | { refusal: WireError } | { fault: unknown }

parentPort?.on('message', (order: Order) => parentPort?.postMessage(answerTo(order)))

function answerTo({ name, args }: Order): Answer {
  try {
    return { result: Reflect.apply(tasks[name], undefined, args) }
  } catch (error) {
    return error instanceof RepositoryError ? { refusal: toWireError(error) } : { fault: error }
  }
}
