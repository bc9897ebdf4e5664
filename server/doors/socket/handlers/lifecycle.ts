import {
  advanceLifecycle,
  defineLifecycle,
  startLifecycle,
} from '../../../features/lifecycle/lifecycle-requests.ts'
import {
  cancelTransition,
  listScheduled,
  scheduleTransition,
} from '../../../features/lifecycle/scheduling/schedule-requests.ts'
import { allowedTransitions } from '../../../features/lifecycle/transitions.ts'
import type { Handlers } from '../call.ts'

/** Lifecycle policies and transitions. */
export const lifecycleHandlers: Handlers<'lifecycle'> = {
  async 'lifecycle.define'(params, call) {
    const id = await defineLifecycle(call, params)
    return { ...call.batch().addById(id).finish(), id }
  },

  async 'lifecycle.assign'(params, call) {
    await startLifecycle(call, params)
    return call.batch().addById(params.id).finish()
  },

  'lifecycle.allowed'({ id }, call) {
    const names = allowedTransitions(call.tree, id)
    return { ...call.batch().addById(id).finish(), names }
  },

  async 'lifecycle.follow'(params, call) {
    await advanceLifecycle(call, params)
    return call.batch().addById(params.id).addKnown(params.known).finish()
  },

  'lifecycle.schedule': (params, call) => scheduleTransition(call, params),

  'lifecycle.cancel': (params, call) => cancelTransition(call, params),

  'lifecycle.scheduled': ({ path }, call) => listScheduled(call, path),
}
