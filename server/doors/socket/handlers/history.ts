import { readDifference } from '../../../features/history/authorship/authorship-requests.ts'
import { revisionAt } from '../../../features/history/moments.ts'
import { listRemoved } from '../../../features/history/removals.ts'
import type { Handlers } from '../call.ts'

/** The past: what has changed, who has written it, and taking it back. */
export const historyHandlers: Handlers<'history', 'history'> = {
  'history.moment': ({ when }, { state, session }) => revisionAt(state, session.workspace, when),

  'history.changes': (params, call, { history }) => history.changes(call, params),

  'history.authorship': (params, call, { history }) => history.authorship(call, params),

  'history.difference': (params, call) => readDifference(call, params),

  'history.removed': ({ below, cursor }, call) =>
    call.readSnapshot((state) => listRemoved(call.visibleIn(state), below, cursor)),

  'history.revertTo': (params, call, { history }) => history.revertTo(call, params),

  'history.revertChanges': (params, call, { history }) => history.revertChanges(call, params),

  'history.recover': (params, call, { history }) => history.recover(call, params),

  'history.purge': (params, call, { history }) => history.purge(call, params),
}
