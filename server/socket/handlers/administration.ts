import { hashPassword } from '../../access/passwords.ts'
import { requireRole } from '../../access/roles.ts'
import { createUser, removeUser, updateUser } from '../../access/users.ts'
import { registerNamespaces, unregisterNamespace } from '../../node-types/namespaces.ts'
import { registerTypes, unregisterTypes } from '../../node-types/register-types.ts'
import type { Handlers } from '../call.ts'

/** Users, node types and namespaces, which belong to the repository as a whole. */
export const administrationHandlers: Handlers<'users' | 'types' | 'namespaces'> = {
  async 'users.create'({ name, password, roles }, call) {
    call.requireAdmin('create users')
    const hash = await hashPassword(password)
    await call.write(({ state }) => {
      call.requireAdmin('create users', state)
      createUser(state, name, { password: hash, roles })
    })
  },

  async 'users.update'({ name, password, roles }, call) {
    // A token must not be a way to take the account over.
    const { userId, token, impersonator } = call.session.identity
    const isOwnPassword = name === userId && roles === undefined && !token && !impersonator
    if (!isOwnPassword) call.requireAdmin('change users')
    const hash = password === undefined ? undefined : await hashPassword(password)
    await call.write(({ state }) => {
      if (!isOwnPassword) call.requireAdmin('change users', state)
      return updateUser(state, name, { password: hash, roles })
    })
  },

  async 'users.remove'({ name }, call) {
    await call.write(({ state }) => {
      call.requireAdmin('remove users', state)
      return removeUser(state, name)
    })
  },

  async 'types.register'({ source, allowUpdate }, call) {
    await call.write(({ state }) => {
      call.requireAdmin('register node types', state)
      return registerTypes(state, source, { allowUpdate })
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
    const { userId, workspace } = call.session
    await call.write(({ state }) => {
      requireRole(state, { userId, workspace }, 'readwrite', 'register namespaces')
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
