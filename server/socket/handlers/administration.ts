import { UnsupportedOperationError } from '../../../shared/errors.ts'
import { hashPassword } from '../../access/passwords.ts'
import { hasRole, requireRole } from '../../access/roles.ts'
import { createUser, removeUser, updateUser } from '../../access/users.ts'
import { registerTypes } from '../../node-types/register-types.ts'
import type { State } from '../../store/state.ts'
import { createWorkspace, listWorkspaces } from '../../workspaces/workspaces.ts'
import type { Call, Handlers } from '../call.ts'

/** Users, workspaces and node types, which belong to the repository as a whole. */
export const administrationHandlers: Handlers<'users' | 'workspaces' | 'types'> = {
  async 'users.create'({ name, password, roles }, call) {
    requireAdmin(call.repository.state, call, 'create users')
    const hash = await hashPassword(password)
    await call.write(({ state }) => {
      requireAdmin(state, call, 'create users')
      createUser(state, name, { password: hash, roles })
    })
  },

  async 'users.update'({ name, password, roles }, call) {
    // A token must not be a way to take the account over.
    const { userId, token } = call.session.identity
    const isOwnPassword = name === userId && roles === undefined && token === undefined
    if (!isOwnPassword) requireAdmin(call.repository.state, call, 'change users')
    const hash = password === undefined ? undefined : await hashPassword(password)
    await call.write(({ state }) => {
      if (!isOwnPassword) requireAdmin(state, call, 'change users')
      return updateUser(state, name, { password: hash, roles })
    })
  },

  async 'users.remove'({ name }, call) {
    await call.write(({ state }) => {
      requireAdmin(state, call, 'remove users')
      return removeUser(state, name)
    })
  },

  async 'workspaces.list'(_params, { repository: { state }, session: { userId } }) {
    const names = await listWorkspaces(state)
    return names.filter((workspace) => hasRole(state, { userId, workspace }, 'readonly'))
  },

  async 'workspaces.create'({ name }, call) {
    await call.write(({ state }) => {
      requireAdmin(state, call, 'create workspaces')
      if (!call.repository.settings.workspaces.allowCreation) {
        throw new UnsupportedOperationError(
          'The configuration sets workspaces.allowCreation to false',
        )
      }
      createWorkspace(state, name)
    })
  },

  async 'types.register'({ source }, call) {
    await call.write((commit) => {
      requireAdmin(commit.state, call, 'register node types')
      registerTypes(commit, source)
    })
  },
}

function requireAdmin(state: State, { session: { userId } }: Call, deed: string): void {
  requireRole(state, { userId }, 'admin', deed)
}
