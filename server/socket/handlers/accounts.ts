import { AccessDeniedError, ItemNotFoundError } from '../../../shared/errors.ts'
import { anonymousAccount } from '../../access/authenticator.ts'
import { hashPassword } from '../../access/passwords.ts'
import { hasRole } from '../../access/roles.ts'
import { tokens } from '../../access/token-table.ts'
import {
  grantIdOf,
  grantToken,
  isOwnToken,
  issueToken,
  listTokens,
  newToken,
} from '../../access/tokens.ts'
import { createUser, listUsers, removeUser, updateUser } from '../../access/users.ts'
import type { Overlay } from '../../store/overlay.ts'
import type { Call, Handlers } from '../call.ts'

/** Users and their tokens. */
export const accountHandlers: Handlers<'users' | 'tokens'> = {
  async 'users.create'({ name, password, roles }, call) {
    call.requireAdmin('create users')
    const hash = await hashPassword(password)
    await call.write(({ state }) => {
      call.requireAdmin('create users', state)
      createUser(state, name, { password: hash, roles })
    })
  },

  async 'users.update'({ name, password, roles }, call) {
    const isOwnPassword = roles === undefined && hasProvedToBe(call, name)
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

  'users.list'(_params, call) {
    call.requireAdmin('list users')
    return listUsers(call.repository.state)
  },

  async 'tokens.create'({ ttlSeconds }, call) {
    const { identity } = call.session
    if (identity.accountId === anonymousAccount)
      throw new AccessDeniedError('An anonymous session needs no token')
    const token = newToken()
    await withoutReceipt(call, (state) => grantToken(state, token, identity, ttlSeconds))
    return token
  },

  async 'tokens.issue'({ name, user, ttlSeconds }, call) {
    const userId = user ?? call.session.userId
    const token = newToken()
    const described = await withoutReceipt(call, (state) => {
      if (!hasProvedToBe(call, userId))
        call.requireAdmin('issue API tokens but with their own password', state)
      return issueToken(state, token, { name, userId, ttlSeconds })
    })
    return { ...described, token }
  },

  'tokens.list'({ user }, call) {
    const { repository, session } = call
    if (hasRole(repository.state, session, { role: 'admin' }))
      return listTokens(repository.state, user)
    if (session.outsideRoles || (user ?? session.userId) !== session.userId)
      call.requireAdmin("list others' tokens")
    return listTokens(repository.state, session.userId)
  },

  async 'tokens.revoke'({ token }, call) {
    const { session } = call
    await call.write(({ state }) => {
      const key = tokens.at(isOwnToken(token) ? grantIdOf(token) : token)
      const grant = state.get(key)
      const mayRevoke =
        grant?.accountId === session.identity.accountId ||
        hasRole(state, session, { role: 'admin' })
      if (!grant || !mayRevoke) throw new ItemNotFoundError('There is no such token')
      state.delete(key)
    })
  },
}

/** A token must not be a way to take the account over, or to outlast itself. */
function hasProvedToBe({ session: { identity } }: Call, userId: string): boolean {
  return (
    identity.userId === userId &&
    !identity.token &&
    !identity.impersonator &&
    !identity.outsideRoles
  )
}

/** A receipt would store the token, and a repeat only makes another that nobody has seen. */
function withoutReceipt<T>({ repository, session }: Call, work: (state: Overlay) => T): Promise<T> {
  return repository.queue.submit({ author: session, run: ({ state }) => work(state) })
}
