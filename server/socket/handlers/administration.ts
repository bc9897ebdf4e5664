import { rootId } from '../../../shared/names.ts'
import { requireWriter } from '../../access/grants.ts'
import { registerNamespaces, unregisterNamespace } from '../../node-types/namespaces.ts'
import { registerTypes, unregisterTypes } from '../../node-types/register-types.ts'
import { listWorkspaces } from '../../workspaces/workspaces.ts'
import type { Handlers } from '../call.ts'

/** Node types and namespaces, which belong to the repository as a whole. */
export const administrationHandlers: Handlers<'types' | 'namespaces'> = {
  async 'types.register'({ source, allowUpdate }, call) {
    await call.writeInTurn(async (turn, write) => {
      call.requireAdmin('register node types', turn.state)
      // What has been typed is content too, which an update must not break.
      for (const workspace of allowUpdate ? await listWorkspaces(turn.state) : []) {
        await turn.prepare({ workspace, nodes: [], subtrees: [rootId] })
      }
      return write(({ state }) => registerTypes(state, source, { allowUpdate }))
    })
  },

  async 'types.unregister'({ names }, call) {
    await call.write(({ state }) => {
      call.requireAdmin('unregister node types', state)
      return unregisterTypes(state, names)
    })
  },

  // Any writer may, as an import does so for the namespaces of its file.
  async 'namespaces.register'({ namespaces }, call) {
    const { session } = call
    await call.write(({ state }) => {
      requireWriter(state, session, session.workspace, 'register namespaces')
      for (const [prefix, uri] of namespaces) registerNamespaces(state, { [prefix]: uri })
    })
  },

  async 'namespaces.unregister'({ prefix }, call) {
    await call.write(({ state }) => {
      call.requireAdmin('unregister namespaces', state)
      return unregisterNamespace(state, prefix)
    })
  },
}
