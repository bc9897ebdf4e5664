// What each request needs before it is answered in a repository that has external sources: nodes read
// from them, or a refusal. A write to projected nodes needs nothing here, as a rule sees to it.
import { errorAt } from '../../../shared/error-at.ts'
import { UnsupportedOperationError } from '../../../shared/errors.ts'
import { parseAbsolutePath, parseRelativePath } from '../../../shared/paths.ts'
import type { CheckedParams, SessionMethod } from '../../../shared/protocol/requests.ts'
import { isProjected, refuseProjected } from '../../core/tree/projected.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import type { Federation, Reader } from './federation.ts'

interface Context {
  readonly federation: Federation
  readonly request: SessionRequest
}

type Preparation<Params> = (params: Params, context: Context) => Promise<unknown> | void

/** It reads no projected node, or only nodes that its session has read before. */
const nothing = null

/** Every request is listed, so that one which has not been thought about does not compile. */
const preparations: { [M in SessionMethod]: Preparation<CheckedParams<M>> | typeof nothing } = {
  'session.renew': nothing,
  'session.settle': nothing,
  'session.logout': nothing,
  'session.permits': loadPath,
  'session.may': nothing,
  'channel.close': nothing,

  'nodes.read': ({ from, path }, { federation, request }) =>
    federation.loadPath(request.session, from, parseRelativePath(path).segments),
  'nodes.children': (params, context) =>
    params.after === null ? loadChildren(params, context) : undefined,
  'nodes.page': loadChildren,
  'nodes.rank': loadChildren,
  'nodes.refresh': ({ known }, { federation, request }) =>
    federation.loadKnown(
      request.session,
      known.map(([id]) => id),
    ),
  'nodes.position': nothing,
  'nodes.verify': nothing,
  'nodes.save': nothing,
  'nodes.references': nothing,
  'nodes.places': nothing,
  'nodes.fingerprint': ({ id, deep }, { federation, request }) =>
    federation.loadBelow(request.session, id, deep ? Infinity : 0),
  'nodes.sourceDigest': nothing,

  'workspaces.list': nothing,
  'workspaces.create': ({ from }, context) =>
    from === undefined ? undefined : loadWhole({ from: '/', workspace: from }, context),
  'workspaces.delete': nothing,
  'workspaces.copy': loadWhole,
  'workspaces.clone': loadWhole,
  'workspaces.move': async ({ from, to }, context) =>
    Promise.all([from, to].map((path) => loadPath({ path }, context))),
  'workspaces.corresponding': nothing,
  'workspaces.update': lackingWithin('counterparts in other workspaces'),

  'import.open': ({ parent }, context) =>
    lacking('imports: use a session')({ id: parent }, context),
  'import.write': nothing,
  'import.finish': nothing,
  'export.open': ({ id, noRecurse }, { federation, request }) =>
    federation.loadBelow(request.session, id, noRecurse ? 0 : Infinity),
  'export.read': nothing,

  'binaries.open': nothing,
  'binaries.write': nothing,
  'binaries.finish': nothing,
  'binaries.hold': nothing,
  'binaries.read': nothing,
  'binaries.text': nothing,
  'binaries.find': nothing,
  'binaries.move': nothing,
  'binaries.collect': nothing,

  'jobs.list': loadPath,
  'jobs.wait': loadPath,
  'jobs.cancel': nothing,
  'jobs.retry': nothing,

  // Queries leave projected nodes out, and their planner refuses a path into a projection.
  'query.open': nothing,
  'query.read': nothing,
  'query.count': nothing,
  'query.explain': nothing,
  'query.watch': nothing,
  'indexes.create': nothing,
  'indexes.remove': nothing,
  'indexes.list': nothing,

  'types.register': nothing,
  'types.unregister': nothing,
  'namespaces.register': nothing,
  'namespaces.unregister': nothing,

  'users.create': nothing,
  'users.update': nothing,
  'users.remove': nothing,
  'users.list': nothing,
  'tokens.create': nothing,
  'tokens.createForFile': loadPath,
  'tokens.issue': nothing,
  'tokens.issueSingleUse': nothing,
  'tokens.list': nothing,
  'tokens.revoke': nothing,

  // The rest of each group rests on what its first requests refuse.
  'locks.lock': lacking('locks'),
  'locks.unlock': nothing,
  'locks.refresh': nothing,
  'locks.find': nothing,
  'locks.addToken': nothing,
  'locks.removeToken': nothing,

  'lifecycle.assign': lacking('lifecycles'),
  'lifecycle.define': nothing,
  'lifecycle.allowed': nothing,
  'lifecycle.follow': nothing,
  'lifecycle.schedule': nothing,
  'lifecycle.cancel': nothing,
  'lifecycle.scheduled': loadPath,

  'versions.history': lacking('versions'),
  'versions.checkout': lacking('versions'),
  'versions.checkin': lackingWithin('versions'),
  'versions.restore': lackingWithin('versions'),
  'versions.merge': lackingWithin('versions'),
  'versions.list': nothing,
  'versions.get': nothing,
  'versions.compare': nothing,
  'versions.orphans': nothing,
  'versions.label': nothing,
  'versions.remove': nothing,
  'versions.prune': nothing,
  'versions.resolve': nothing,

  'history.moment': nothing,
  'history.changes': nothing,
  'history.authorship': lacking('history'),
  'history.difference': lacking('history'),
  'history.removed': nothing,
  'history.revertTo': lacking('history'),
  'history.revertChanges': nothing,
  'history.recover': nothing,
  'history.purge': nothing,

  'comments.list': nothing,
  'comments.anchors': nothing,
  'comments.create': lacking('comments'),
  'comments.reply': nothing,
  'comments.edit': nothing,
  'comments.resolve': nothing,
  'comments.remove': nothing,
  'inbox.list': nothing,
  'inbox.mark': nothing,

  'live.open': lacking('live editing'),
  'live.update': nothing,
  'live.awareness': nothing,
  'live.flush': nothing,
  'live.keep': lacking('live editing'),
  'live.shapes': nothing,
  'presence.watch': nothing,

  'access.set': refuseBelowTop,
  'access.get': loadPath,
  'access.export': nothing,
  'access.privileges': loadPath,
  'retention.hold': lackingAt('holds'),
  'retention.set': lackingAt('retention policies'),
  'retention.get': loadPath,
  'retention.release': nothing,

  // A subscription has the sources followed for as long as it lasts.
  'events.subscribe': nothing,
  'events.credit': nothing,
  'events.ack': nothing,
  'events.forget': nothing,

  // So has a webhook.
  'webhooks.create': nothing,
  'webhooks.list': nothing,
  'webhooks.get': nothing,
  'webhooks.update': nothing,
  'webhooks.rotate': nothing,
  'webhooks.resume': nothing,
  'webhooks.attempts': nothing,
  'webhooks.replay': nothing,
  'webhooks.remove': nothing,

  'backup.open': nothing,
  'backup.read': nothing,
  'check.open': nothing,
  'check.read': nothing,
}

/** Does what a request needs of the external sources. Gives a promise only if that takes time. */
export function prepareRequest<M extends SessionMethod>(
  federation: Federation,
  request: SessionRequest,
  method: M,
  params: CheckedParams<M>,
): Promise<unknown> | void {
  if (federation.isInUse) return preparations[method]?.(params, { federation, request })
}

function loadPath(
  { path }: { path: string },
  { federation, request }: Context,
  reader: Reader = request.session,
): Promise<string | undefined> {
  const { origin, segments } = parseAbsolutePath(path)
  return federation.loadPath(reader, origin, segments)
}

function loadChildren(
  { parent }: { parent: string },
  { federation, request }: Context,
): Promise<void> {
  return federation.loadBelow(request.session, parent, 1)
}

async function loadWhole(
  { from, workspace }: { from: string; workspace?: string | undefined },
  context: Context,
): Promise<void> {
  const { session } = context.request
  const { userId, accountId, outsideRoles } = session
  const reader = { userId, accountId, outsideRoles, workspace: workspace ?? session.workspace }
  const id = await loadPath({ path: from }, context, reader)
  if (id !== undefined) await context.federation.loadBelow(reader, id)
}

function lacking(feature: string): Preparation<{ id: string }> {
  return ({ id }, { request: { tree } }) => refuseProjected(tree, tree.find(id), feature)
}

function lackingAt(feature: string): Preparation<{ path: string }> {
  return async (params, context) =>
    lacking(feature)({ id: (await loadPath(params, context)) ?? '' }, context)
}

/** For what takes in a whole subtree. */
function lackingWithin(feature: string): Preparation<{ id: string }> {
  return ({ id }, { federation, request }) => {
    const [path] = federation.mountsWithin(request.session, id)
    if (!path) return
    throw errorAt(UnsupportedOperationError, path, `Nodes of an external source have no ${feature}`)
  }
}

/** A policy on a node that a source can take away would be lost with it. */
function refuseBelowTop({ path }: { path: string }, { request: { tree } }: Context): void {
  const { origin, segments } = parseAbsolutePath(path)
  const top = segments
    .map((_step, at) => tree.resolve(origin, segments.slice(0, at)))
    .find(isProjected)
  const parent = tree.find(tree.resolve(origin, segments)?.parent ?? '')
  refuseProjected(tree, top ?? parent, 'policies below their top')
}
