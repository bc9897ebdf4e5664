import { useCallback, useInsertionEffect, useRef, useState } from 'react'
import { asRepositoryError } from '../../shared/error-at.ts'
import type { RepositoryError } from '../../shared/errors.ts'
import { checkKind } from '../check-argument.ts'
import { runAction } from './action-queue.ts'
import { useSessionState } from './provider.ts'

/** How one run of an action has ended. */
export type ActionOutcome<T> =
  | { readonly saved: true; readonly value: T }
  | { readonly saved: false; readonly error: RepositoryError }

/** What `useAction` gives. */
export interface ActionResult<Args extends unknown[], T> {
  /** Runs the action. It never rejects, and stays the same function between renders. */
  readonly run: (...args: Args) => Promise<ActionOutcome<T>>
  /** Whether a run has not ended yet. */
  readonly running: boolean
  /** Why a run has failed, until the next one starts. */
  readonly error: RepositoryError | undefined
}

/**
 * Makes the changes of a function a save of their own. They show at once, and are taken back if the
 * function throws or the save is refused. The session's other pending changes stay pending.
 */
export function useAction<Args extends unknown[], T>(
  action: (...args: Args) => Promise<T> | T,
): ActionResult<Args, T> {
  checkKind(action, 'function', 'An action')
  const state = useSessionState()
  const [runs, setRuns] = useState(0)
  const [error, setError] = useState<RepositoryError>()
  const latest = useRef(action)
  useInsertionEffect(() => {
    latest.current = action
  })

  const run = useCallback(
    async (...args: Args): Promise<ActionOutcome<T>> => {
      const work = latest.current
      setRuns((count) => count + 1)
      setError(undefined)
      try {
        return { saved: true, value: await runAction(state, () => work(...args)) }
      } catch (thrown) {
        const refusal = asRepositoryError(thrown)
        setError(refusal)
        return { saved: false, error: refusal }
      } finally {
        setRuns((count) => count - 1)
      }
    },
    [state],
  )
  return { run, running: runs > 0, error }
}
