// How a transaction makes sure that what a request has told it still holds.
import { digest } from 'lib0/hash/sha256'
import { encode } from '../codec.ts'
import type { Method, SessionMethod } from './requests.ts'
import type { Result } from './results.ts'

/**
 * - `{ same }`: the server repeats the request in the commit's turn, and this part of its answer must
 *   be the same. So its handler must write nothing, and wait for no commit.
 * - `'by-caller'`: its caller notes finer preconditions, as it does for what it takes from the cache.
 * - `'subtree'`, `'revision'`: nothing may have changed below its node, or in the whole repository.
 * - `{ alters }`: it takes no preconditions, and changes the answer to another request.
 * - `'no-read'`: it is a write, goes on with a channel, follows changes, or tells of no content.
 */
export type ReadCheck<M extends Method> =
  | { same(result: Result<M>): unknown }
  | { alters: Method }
  | 'by-caller'
  | 'subtree'
  | 'revision'
  | 'no-read'

const sameAnswer = { same: (result: unknown): unknown => result }

/** Every request is listed, so that one which has not been thought about does not compile. */
export const readChecks: { [M in Method]: ReadCheck<M> } = {
  hello: 'no-read',
  login: 'no-read',

  'session.renew': 'no-read',
  'session.settle': 'no-read',
  'session.logout': 'no-read',
  'session.permits': sameAnswer,
  'session.may': sameAnswer,

  'nodes.read': 'by-caller',
  'nodes.children': 'by-caller',
  'nodes.page': 'by-caller',
  'nodes.position': 'by-caller',
  'nodes.sourceDigest': 'by-caller',
  'nodes.rank': 'by-caller',
  'nodes.refresh': 'by-caller',
  'nodes.verify': 'no-read',
  'nodes.save': 'no-read',
  'nodes.references': 'by-caller',
  'nodes.places': { same: ({ places }) => places },
  'nodes.fingerprint': 'by-caller',

  'workspaces.list': sameAnswer,
  'workspaces.create': 'no-read',
  'workspaces.delete': 'no-read',
  'workspaces.copy': 'no-read',
  'workspaces.clone': 'no-read',
  'workspaces.move': 'no-read',
  'workspaces.corresponding': sameAnswer,
  'workspaces.update': 'no-read',

  'import.open': 'no-read',
  'import.write': 'no-read',
  'import.finish': 'no-read',

  'export.open': 'subtree',
  'export.read': 'no-read',

  'binaries.open': 'no-read',
  'binaries.write': 'no-read',
  'binaries.finish': 'no-read',
  'binaries.hold': 'no-read',
  'binaries.read': 'no-read',
  'binaries.text': 'by-caller',
  'binaries.find': 'no-read',
  'binaries.move': 'no-read',
  'binaries.collect': 'no-read',

  'jobs.list': { same: (jobs) => jobs.map(({ id, path, state }) => [id, path, state]) },
  'jobs.wait': 'no-read',
  'jobs.cancel': 'no-read',
  'jobs.retry': 'no-read',

  'query.open': 'by-caller',
  'query.read': 'by-caller',
  'query.count': 'by-caller',
  'query.explain': 'no-read',
  'query.watch': 'no-read',

  'indexes.create': 'no-read',
  'indexes.remove': 'no-read',
  'indexes.list': sameAnswer,

  'types.register': 'no-read',
  'types.unregister': 'no-read',

  'namespaces.register': 'no-read',
  'namespaces.unregister': 'no-read',

  'users.create': 'no-read',
  'users.update': 'no-read',
  'users.remove': 'no-read',
  'users.list': sameAnswer,

  'tokens.issue': { alters: 'tokens.list' },
  'tokens.issueSingleUse': 'no-read',
  'tokens.list': sameAnswer,
  'tokens.revoke': 'no-read',
  'tokens.create': 'no-read',
  'tokens.createForFile': 'no-read',

  'locks.lock': 'no-read',
  'locks.unlock': 'no-read',
  'locks.refresh': 'no-read',
  'locks.find': { same: (lock) => lock && [lock.lockId, lock.path] },
  'locks.addToken': { alters: 'session.may' },
  'locks.removeToken': { alters: 'session.may' },

  'lifecycle.define': 'no-read',
  'lifecycle.assign': 'no-read',
  'lifecycle.allowed': { same: ({ names }) => names },
  'lifecycle.follow': 'no-read',
  'lifecycle.schedule': 'no-read',
  'lifecycle.cancel': 'no-read',
  'lifecycle.scheduled': sameAnswer,

  'versions.checkin': 'no-read',
  'versions.checkout': 'no-read',
  'versions.restore': 'no-read',
  'versions.history': sameAnswer,
  'versions.list': sameAnswer,
  'versions.get': sameAnswer,
  'versions.compare': sameAnswer,
  'versions.orphans': sameAnswer,
  'versions.label': 'no-read',
  'versions.remove': 'no-read',
  'versions.prune': 'no-read',
  'versions.merge': 'no-read',
  'versions.resolve': 'no-read',

  'history.moment': 'no-read',
  'history.changes': 'revision',
  'history.authorship': 'revision',
  'history.difference': 'revision',
  'history.removed': 'revision',
  'history.revertTo': 'no-read',
  'history.revertChanges': 'no-read',
  'history.recover': 'no-read',
  'history.purge': 'no-read',

  'comments.list': 'revision',
  'comments.anchors': 'no-read',
  'comments.create': 'no-read',
  'comments.reply': 'no-read',
  'comments.edit': 'no-read',
  'comments.resolve': 'no-read',
  'comments.remove': 'no-read',

  'inbox.list': 'no-read',
  'inbox.mark': 'no-read',

  'access.set': 'no-read',
  'access.get': sameAnswer,
  'access.export': sameAnswer,
  'access.privileges': sameAnswer,

  'retention.get': sameAnswer,
  'retention.hold': 'no-read',
  'retention.release': 'no-read',
  'retention.set': 'no-read',

  'events.subscribe': 'no-read',
  'events.credit': 'no-read',
  'events.ack': 'no-read',
  'events.forget': 'no-read',

  'webhooks.create': 'no-read',
  'webhooks.list': { same: (all) => all.map(({ name, url, filter }) => [name, url, filter]) },
  'webhooks.get': { same: ({ url, filter }) => [url, filter] },
  'webhooks.update': 'no-read',
  'webhooks.rotate': 'no-read',
  'webhooks.resume': 'no-read',
  'webhooks.attempts': 'no-read',
  'webhooks.replay': 'no-read',
  'webhooks.remove': 'no-read',

  'live.open': 'no-read',
  'live.update': 'no-read',
  'live.awareness': 'no-read',
  'live.flush': 'no-read',
  'live.keep': 'no-read',
  'live.shapes': sameAnswer,

  'presence.watch': 'no-read',

  'backup.open': 'revision',
  'backup.read': 'no-read',

  'check.open': 'revision',
  'check.read': 'no-read',

  'channel.close': 'no-read',
}

/** Whether the server may repeat a request as a precondition. */
export function isRepeatable(method: string): method is SessionMethod {
  const checks: Partial<Record<string, unknown>> = readChecks
  const check = checks[method]
  return typeof check === 'object' && check !== null && 'same' in check
}

/** Stands for the part of an answer that has to stay the same. */
export function digestOfAnswer<M extends Method>(method: M, result: Result<M>): Uint8Array {
  const check: ReadCheck<M> = readChecks[method]
  const essence = typeof check === 'object' && 'same' in check ? check.same(result) : result
  return digest(encode(essence ?? null))
}
