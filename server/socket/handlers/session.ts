import { isRefusal } from '../../../shared/error-at.ts'
import { validityOf } from '../../access/identity.ts'
import { hasPermission } from '../../access/permissions.ts'
import { grantToken, newToken } from '../../access/tokens.ts'
import { receipts, settle } from '../../sessions/receipts.ts'
import type { Handlers } from '../call.ts'

/** The life of a session after its login. */
export const sessionHandlers: Handlers<'session' | 'tokens' | 'channel'> = {
  'session.renew'({ token }, { repository, session }) {
    session.identity = repository.authenticator.renew(session.identity, token)
    repository.sessions.watchExpiry(session)
    return validityOf(session.identity)
  },

  async 'session.settle'({ sequence }, { repository, session }) {
    const applied = await repository.queue.submit({
      author: session,
      run: ({ state }) => settle(state, { sessionId: session.sessionId, sequence }),
    })
    return { applied }
  },

  async 'session.logout'(_params, { repository, session }) {
    await repository.queue.submit({
      author: session,
      isTrusted: true,
      run(commit) {
        const receipt = receipts.at(session.sessionId)
        if (commit.state.get(receipt)) commit.state.delete(receipt)
        repository.lockReaper.releaseSession(commit)
      },
    })
    session.channel.close()
  },

  'session.permits': ({ path, actions }, { tree, session }) =>
    actions.every((permission) => hasPermission(tree, session, path, permission)),

  'session.may'({ id, action }, call) {
    const { repository, session, tree } = call
    try {
      repository.guard({ author: session, tree, node: call.node(id), action })
      return true
    } catch (error) {
      if (isRefusal(error)) return false
      throw error
    }
  },

  // No receipt: it would store the token, and a repeat only makes another that nobody has seen.
  async 'tokens.create'({ ttlSeconds }, { repository, session }) {
    const token = newToken()
    await repository.queue.submit({
      author: session,
      run: ({ state }) => grantToken(state, token, session.identity, ttlSeconds),
    })
    return token
  },

  'channel.close'({ channel }, { session }) {
    session.channels.find(channel)?.close()
  },
}
