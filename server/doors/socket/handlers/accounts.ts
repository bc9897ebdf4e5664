import { createFileToken } from '../../../features/accounts/file-tokens.ts'
import {
  createApiToken,
  createSessionToken,
  createSingleUseToken,
  listOwnTokens,
  revokeToken,
} from '../../../features/accounts/manage-tokens.ts'
import {
  addUser,
  changeUser,
  dropUser,
  listAllUsers,
} from '../../../features/accounts/manage-users.ts'
import { fileUrlOf } from '../../http/rest/file-url.ts'
import type { Handlers } from '../call.ts'

/** Users and their tokens. */
export const accountHandlers: Handlers<'users' | 'tokens', 'name'> = {
  'users.create': (params, call) => addUser(call, params),

  'users.update': (params, call) => changeUser(call, params),

  'users.remove': ({ name }, call) => dropUser(call, name),

  'users.list': (_params, call) => listAllUsers(call),

  'tokens.create': ({ ttlSeconds }, call) => createSessionToken(call, ttlSeconds),

  async 'tokens.createForFile'(params, call, { name }) {
    const { file, token, expiresAt = null } = await createFileToken(call, params)
    return { url: fileUrlOf(name, file, token), expiresAt }
  },

  'tokens.issue': (params, call) => createApiToken(call, params),

  'tokens.issueSingleUse': ({ user }, call) => createSingleUseToken(call, user),

  'tokens.list': ({ user }, call) => listOwnTokens(call, user),

  'tokens.revoke': ({ token }, call) => revokeToken(call, token),
}
