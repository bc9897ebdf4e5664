// `#work-scope` in Node, which can follow a function across its `await`s.
// oxlint-disable-next-line no-restricted-imports -- no browser loads this file
import { AsyncLocalStorage } from 'node:async_hooks'

/** The scopes that the running code is in. One session's work may have another's inside it. */
const scopes = new AsyncLocalStorage<readonly WorkScope[]>()
let runningCount = 0

/** Tells the code that one piece of work runs from other code that runs while the work waits. */
export class WorkScope {
  /** Whether the caller is part of the work. */
  get isCurrent(): boolean {
    return scopes.getStore()?.includes(this) ?? false
  }

  async run<T>(work: () => Promise<T> | T): Promise<T> {
    runningCount += 1
    try {
      return await scopes.run([...(scopes.getStore() ?? []), this], work)
    } finally {
      runningCount -= 1
      // While it is enabled, it slows every promise of the process.
      if (runningCount === 0) scopes.disable()
    }
  }
}
