import { UnsupportedOperationError } from '../../shared/errors.ts'
import type { SessionState } from '../session/session-state.ts'
import { Action } from './action.ts'

/** For each session in which an action's work is running, what starts those that wait for it. */
const queues = new WeakMap<SessionState, Set<() => void>>()

/**
 * Runs work as an action, and saves it. A browser could not tell the changes of two that are waiting
 * apart, so their work takes turns. None waits for an earlier one's save before it shows.
 */
export async function runAction<T>(state: SessionState, work: () => Promise<T> | T): Promise<T> {
  const waiting = queues.get(state)
  if (waiting) await turnAmong(waiting, state.remote.connection.timeoutMs)
  else queues.set(state, new Set())
  return new Action(state).perform(work, () => startNext(state))
}

/** An action that awaits another would wait for ever, so the wait has a limit. */
function turnAmong(waiting: Set<() => void>, timeoutMs: number): Promise<void> {
  return new Promise((resolve, reject) => {
    const start = (): void => {
      clearTimeout(watchdog)
      waiting.delete(start)
      resolve()
    }
    const watchdog = setTimeout(() => {
      waiting.delete(start)
      const message = 'Another action of this session is still running. They cannot be nested.'
      reject(new UnsupportedOperationError(message))
    }, timeoutMs)
    waiting.add(start)
  })
}

function startNext(state: SessionState): void {
  const [start] = queues.get(state) ?? []
  if (start) start()
  else queues.delete(state)
}
