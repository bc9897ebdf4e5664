import { onDemand } from '../load-on-demand.ts'
import type { Webhooks } from '../observation/webhooks.ts'
import type { SessionState } from './session-state.ts'

/** A session's webhooks, whose code is loaded at the first call. */
export function webhooksOnDemand(state: SessionState): Webhooks {
  const use = <T>(call: (webhooks: Webhooks) => Promise<T>): Promise<T> =>
    onDemand(state, (sdk) => call(sdk.webhooksOf(state)))
  return {
    create: (...args) => use((webhooks) => webhooks.create(...args)),
    list: () => use((webhooks) => webhooks.list()),
    get: (...args) => use((webhooks) => webhooks.get(...args)),
    update: (...args) => use((webhooks) => webhooks.update(...args)),
    rotateSecret: (...args) => use((webhooks) => webhooks.rotateSecret(...args)),
    resume: (...args) => use((webhooks) => webhooks.resume(...args)),
    listAttempts: (...args) => use((webhooks) => webhooks.listAttempts(...args)),
    replay: (...args) => use((webhooks) => webhooks.replay(...args)),
    remove: (...args) => use((webhooks) => webhooks.remove(...args)),
  }
}
