import type * as onDemandModule from './on-demand.ts'
import type { SessionState } from './session/session-state.ts'

/** The part of the SDK that loads on first use. */
type OnDemand = typeof onDemandModule

let loaded: OnDemand | undefined

/** Calls into that part. While it loads, the session's later writes wait, so that none overtakes the call. */
export async function onDemand<T>(
  state: SessionState,
  use: (sdk: OnDemand) => T | Promise<T>,
): Promise<T> {
  const { writer } = state
  if (loaded && !writer.pause) return use(loaded)
  await (writer.pause ?? writer.pauseFor(load()))
  return onDemand(state, use)
}

/** Like `onDemand`, for a call that gives a sequence. */
export async function* eachOnDemand<T>(
  state: SessionState,
  use: (sdk: OnDemand) => AsyncIterable<T>,
): AsyncGenerator<T, void> {
  yield* await onDemand(state, use)
}

async function load(): Promise<void> {
  loaded = await import('./on-demand.ts')
}
