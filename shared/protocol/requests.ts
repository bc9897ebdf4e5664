// Every request of the socket protocol. The SDK's calls and the server's handlers take their types
// from here; only the server runs the schemas, so zod stays out of browser bundles.
import * as z from 'zod'
import { actions, permissions } from '../actions.ts'
import { eventTypes } from '../events.ts'
import { uuidBehaviors } from '../transfer/portable-node.ts'
import { change, packedEntries } from './changes.ts'
import { commentRequests } from './comments.ts'
import {
  binaryKey,
  bytes,
  channel,
  count,
  fileUrlSeconds,
  identifier,
  label,
  listOf,
  seconds,
} from './fields.ts'
import { chunkBytes } from './messages.ts'
import { nodeTypeDefinition } from './node-types.ts'
import { precondition, queryFields, referencesFields, subtreeFields } from './preconditions.ts'
import { newWebhook, webhookChange, webhookName } from './webhooks.ts'

const nothing = z.object({})
const onNode = z.object({ id: identifier })
const onChannel = z.object({ channel })
const onWebhook = z.strictObject({ name: webhookName })
const token = z.string().max(8192)
const password = z.string().min(1).max(1024)
const roles = listOf(label).max(1000)
const sessionKey = z.string().min(16).max(128)
const names = z.array(z.string())
const namespaces = z.record(z.string(), z.string())
const fromTo = { from: z.string(), to: z.string() }
const credentials = z.union([
  z.object({ user: z.string().max(256), password: z.string().max(1024) }),
  z.object({ token }),
])

/** Nodes that the client has, with the revision of their properties or null if it has none. */
const knownNodes = listOf(z.tuple([identifier, count.nullable()]))

/** One session's part of a save. */
const delta = {
  changes: listOf(change),
  /** Nodes to return as they are after the save. */
  known: knownNodes,
  /** The version of the schema by whose prefixes the oldest change was written. */
  schemaVersion: count.optional(),
}

const eventFilter = z.strictObject({
  path: z.string().optional(),
  deep: z.boolean().optional(),
  types: z.array(z.enum(eventTypes)).optional(),
  nodeTypes: z.array(z.string()).optional(),
  identifiers: listOf(identifier).optional(),
  noLocal: z.boolean().optional(),
  after: count.optional(),
  name: label.optional(),
  values: z.boolean().optional(),
})

const lifecyclePolicy = z.object({
  initial: label,
  states: listOf(
    z.tuple([
      label,
      z.strictObject({ readOnly: z.literal([true, false, 'own-content']).optional() }),
    ]),
  ),
  transitions: listOf(
    z.strictObject({
      from: label,
      to: label,
      name: label.optional(),
      roles: roles.optional(),
      checkin: z.boolean().optional(),
      checkout: z.boolean().optional(),
      publish: label.optional(),
      audience: roles.optional(),
      unpublish: label.optional(),
    }),
  ),
})

const query = z.strictObject({ channel, ...queryFields })

const indexDefinition = z.strictObject({
  nodeType: z.string().optional(),
  columns: listOf(z.string().max(1000)).min(1).max(8),
  unique: z.boolean().optional(),
  workspaces: names.min(1).optional(),
})

const onPath = z.object({ path: z.string() })

/** One entry of an access policy. */
export const policyEntry = z.strictObject({
  principal: z
    .string()
    .refine(
      (text) => label.safeParse(text.replace(/^(user|outside|removed|role):(?=.)/, '')).success,
      'Must be a printable name of 1 to 256 characters',
    ),
  allow: names.optional(),
  deny: names.optional(),
})
const jobScope = z.object({ path: z.string(), deep: z.boolean() })
const cursor = z.string().nullable()
const version = z.string()
const moment = z.union([count, z.object({ time: z.int().min(-8.64e15).max(8.64e15) })])
const refitting = {
  skipUnfit: z.boolean().default(false),
  rename: z
    .array(z.tuple([z.string(), z.string()]))
    .max(1000)
    .default([]),
}
const onText = { id: identifier, property: z.string() }

/** The parameters of each request, by method. */
export const requests = {
  hello: z.object({ protocol: z.int(), repository: z.string().optional() }),
  login: z.object({
    channel,
    /** A secret of the client's choosing, by which it resumes the session on a new socket. */
    key: sessionKey,
    credentials: credentials.optional(),
    /** The user whom an admin's credentials are to act as. */
    as: label.optional(),
    workspace: z.string().optional(),
    lockTokens: listOf(token),
    schemaVersion: count.optional(),
    /** What an earlier login of this session was told. After a restore it cannot resume. */
    epoch: z.string().optional(),
  }),

  'session.renew': z.object({ token }),
  'session.settle': z.object({ sequence: count }),
  'session.logout': nothing,
  'session.permits': z.object({ path: z.string(), actions: z.array(z.enum(permissions)) }),
  'session.may': z.object({ id: identifier, action: z.enum(actions) }),

  'nodes.read': z.object({
    from: identifier,
    path: z.string(),
    depth: count,
    /** The client knows where `from` is, so the way there is left out. */
    knowsWay: z.boolean(),
  }),
  'nodes.children': z.object({
    parent: identifier,
    after: z.string().nullable(),
    limit: z.int().min(1).max(1000),
    pattern: z.string().max(4096).optional(),
  }),
  'nodes.page': z.object({ parent: identifier, offset: count, limit: z.int().min(0).max(1000) }),
  'nodes.position': onNode,
  'nodes.sourceDigest': z.object({ id: identifier }),
  'nodes.rank': z.object({ parent: identifier, name: z.string(), before: z.string().nullable() }),
  'nodes.refresh': z.object({
    known: knownNodes,
    /** Asks for the revision of the session's last write too. */
    afterWrite: z.boolean().optional(),
  }),
  /** Any write can have this parameter too, and is then a conflict unless all hold in its commit. */
  'nodes.verify': z.object({ preconditions: listOf(precondition) }),
  'nodes.save': z.object({
    ...delta,
    userData: z.string().max(65_536).optional(),
    /** The changes of other sessions, to be stored with these or not at all. */
    with: listOf(z.object({ key: sessionKey, ...delta })).optional(),
  }),
  'nodes.references': z.object(referencesFields),
  'nodes.places': onNode,
  'nodes.fingerprint': z.object(subtreeFields),

  'workspaces.list': nothing,
  'workspaces.create': z.strictObject({ name: z.string(), from: z.string().optional() }),
  'workspaces.delete': z.object({ name: z.string() }),
  'workspaces.copy': z.strictObject({ ...fromTo, workspace: z.string().optional() }),
  'workspaces.clone': z.strictObject({
    ...fromTo,
    workspace: z.string(),
    removeExisting: z.boolean().default(false),
  }),
  'workspaces.move': z.object(fromTo),
  'workspaces.corresponding': z.object({ id: identifier, workspace: z.string() }),
  'workspaces.update': z.object({ id: identifier, workspace: z.string() }),

  'import.open': z.object({ channel, parent: identifier, uuidBehavior: z.enum(uuidBehaviors) }),
  'import.write': z.object({
    channel,
    nodes: listOf(z.tuple([count, z.string(), packedEntries])),
    /** The namespaces that the nodes so far need, and that are not registered. */
    namespaces,
  }),
  'import.finish': z.object({ channel, parent: identifier, nodeCount: count }),
  'export.open': z.strictObject({
    channel,
    id: identifier,
    /** The session's pending changes, which the export shows. */
    changes: listOf(change),
    skipBinary: z.boolean().default(false),
    skipPolicies: z.boolean().default(false),
    noRecurse: z.boolean().default(false),
  }),
  'export.read': onChannel,

  'binaries.open': onChannel,
  'binaries.write': z.object({ channel, bytes }),
  'binaries.finish': z.object({
    channel,
    name: z.string().optional(),
    hint: z.string().optional(),
  }),
  /** Keeps a value for this session, which has it in a pending change. */
  'binaries.hold': z.object({ key: binaryKey }),
  'binaries.read': z.object({ key: binaryKey, start: count, length: count.max(chunkBytes) }),
  'binaries.text': z.object({ id: identifier, property: z.string() }),
  'binaries.find': z.object({ key: binaryKey }),
  'binaries.move': z.object({ key: binaryKey, destination: z.string() }),
  'binaries.collect': nothing,

  'jobs.list': jobScope,
  /** Answers at once if no job is left, and else when some job has ended or a second has passed. */
  'jobs.wait': jobScope,
  'jobs.cancel': z.object({ job: z.string() }),
  'jobs.retry': z.object({ job: z.string() }),

  /** Answers with the first page. The channel closes with the last. */
  'query.open': query,
  'query.read': onChannel,
  'query.count': query,
  'query.explain': query,
  /** Answers after the first `rows` has been pushed. */
  'query.watch': query,
  'indexes.create': z.object({ name: label, definition: indexDefinition }),
  'indexes.remove': z.object({ name: label }),
  /** If the awaited index is being built, the answer waits for that, for up to a second. */
  'indexes.list': z.object({ awaited: label.optional() }),

  'types.register': z.strictObject({
    source: z.union([
      z.string(),
      bytes,
      listOf(nodeTypeDefinition),
      z.object({ namespaces, nodeTypes: listOf(nodeTypeDefinition) }),
    ]),
    allowUpdate: z.boolean().default(false),
  }),
  'types.unregister': z.object({ names }),
  'namespaces.register': z.object({ namespaces: z.array(z.tuple([z.string(), z.string()])) }),
  'namespaces.unregister': z.object({ prefix: z.string() }),

  'users.create': z.strictObject({ name: label, password, roles }),
  'users.update': z.strictObject({
    name: label,
    password: password.optional(),
    roles: roles.optional(),
  }),
  'users.remove': z.object({ name: label }),
  'users.list': nothing,
  'tokens.issue': z.strictObject({
    name: label,
    user: label.optional(),
    ttlSeconds: seconds.optional(),
  }),
  'tokens.issueSingleUse': z.strictObject({ user: label.optional() }),
  'tokens.list': z.object({ user: label.optional() }),
  /** By its identifier, or by the token itself. */
  'tokens.revoke': z.object({ token }),
  'tokens.create': z.strictObject({ ttlSeconds: seconds.optional() }),
  'tokens.createForFile': z.strictObject({
    path: z.string(),
    ttlSeconds: fileUrlSeconds.optional(),
  }),

  'locks.lock': z.strictObject({
    id: identifier,
    deep: z.boolean().default(false),
    sessionScoped: z.boolean().default(true),
    timeoutSeconds: seconds.optional(),
    ownerInfo: label.optional(),
  }),
  'locks.unlock': onNode,
  'locks.refresh': z.object({ id: identifier, lockId: identifier }),
  'locks.find': onNode,
  'locks.addToken': z.object({ token }),
  'locks.removeToken': z.object({ token }),

  'lifecycle.define': z.object({ path: z.string(), policy: lifecyclePolicy }),
  'lifecycle.assign': z.object({ id: identifier, policy: identifier }),
  'lifecycle.allowed': onNode,
  'lifecycle.follow': z.object({
    id: identifier,
    name: z.string(),
    from: z.string().nullable(),
    /** Nodes to return as they are afterwards, such as the pages that a withdrawal may take along. */
    known: knownNodes.default([]),
  }),
  'lifecycle.schedule': z.object({
    id: identifier,
    name: z.string(),
    from: z.string().nullable(),
    /** In milliseconds since 1970, up to the end of the year 9999. */
    time: count.max(253_402_300_799_999),
  }),
  'lifecycle.cancel': z.object({ id: identifier, appointment: label }),
  'lifecycle.scheduled': onPath,

  'versions.checkin': z.object({ id: identifier, thenCheckOut: z.boolean() }),
  'versions.checkout': onNode,
  'versions.restore': z.strictObject({
    id: identifier,
    version,
    /** The path that a removed node is to have. */
    to: z.string().optional(),
    removeExisting: z.boolean().default(false),
    undatedFormatting: z.boolean().optional(),
    ...refitting,
  }),
  'versions.history': onNode,
  'versions.list': z.object({ id: identifier, after: cursor }),
  /** Null asks for the base version. */
  'versions.get': z.object({ id: identifier, version: version.nullable() }),
  'versions.compare': z.object({ frozenIds: z.array(z.tuple([identifier, identifier])).max(100) }),
  'versions.orphans': z.object({ after: cursor }),
  /** A null version removes the label. */
  'versions.label': z.strictObject({
    id: identifier,
    label,
    version: version.nullable(),
    move: z.boolean().default(false),
  }),
  'versions.remove': z.object({ id: identifier, version }),
  'versions.prune': z.strictObject({
    id: identifier,
    maxCount: count.optional(),
    maxAgeSeconds: z.number().nonnegative().optional(),
  }),
  'versions.merge': z.strictObject({
    id: identifier,
    workspace: z.string(),
    bestEffort: z.boolean().default(false),
    shallow: z.boolean().default(false),
  }),
  'versions.resolve': z.object({ id: identifier, version, isDone: z.boolean() }),

  /** Its answer can be the parameter `at` of any request that reads nodes, which is then answered for that revision. */
  'history.moment': z.object({ when: moment }),
  'history.changes': z.strictObject({
    ...eventFilter.pick({ path: true, identifiers: true, types: true, values: true }).shape,
    users: listOf(z.string()).optional(),
    from: moment.optional(),
    to: moment.optional(),
    newestFirst: z.boolean().default(false),
    limit: z.int().min(1).max(1000),
  }),
  'history.authorship': z.object(onText),
  'history.difference': z.strictObject({
    ...onText,
    from: moment.or(version),
    to: moment.or(version).optional(),
  }),
  'history.removed': z.object({
    below: z.string(),
    cursor: z.tuple([count, identifier]).nullable(),
  }),
  'history.revertTo': z.strictObject({
    id: identifier,
    when: moment,
    deep: z.boolean().default(true),
    ...refitting,
  }),
  'history.revertChanges': z.strictObject({
    path: z.string(),
    user: z.string(),
    from: moment,
    to: moment.optional(),
  }),
  'history.recover': z.strictObject({ id: identifier, to: z.string().optional(), ...refitting }),
  'history.purge': z.strictObject({ id: identifier, before: moment.optional() }),

  ...commentRequests,

  /** Null removes the policy, and with it what a publication has brought. */
  'access.set': z.object({ path: z.string(), entries: listOf(policyEntry).max(1000).nullable() }),
  'access.get': onPath,
  'access.export': onNode,
  'access.privileges': onPath,
  'retention.get': onPath,
  'retention.hold': z.strictObject({
    path: z.string(),
    name: label,
    deep: z.boolean().default(false),
  }),
  'retention.release': z.object({ path: z.string(), name: label }),
  'retention.set': z.object({
    path: z.string(),
    policy: z
      .strictObject({ until: count.max(8.64e15), deep: z.boolean().default(true) })
      .nullable(),
  }),

  'events.subscribe': z.object({ channel, filter: eventFilter }),
  'events.credit': z.object({ channel, bytes: count }),
  'events.ack': z.object({ name: label, revision: count }),
  'events.forget': z.object({ name: label }),

  'webhooks.create': newWebhook,
  'webhooks.list': nothing,
  'webhooks.get': onWebhook,
  'webhooks.update': onWebhook.extend(webhookChange.shape),
  'webhooks.rotate': onWebhook,
  'webhooks.resume': onWebhook.extend({ after: count.optional() }),
  'webhooks.attempts': onWebhook,
  'webhooks.replay': onWebhook.extend({ revision: count }),
  'webhooks.remove': onWebhook,

  'live.open': z.object({
    channel,
    id: identifier,
    stateVector: bytes,
    /** The history that the client's copy belongs to, if it has a copy. */
    historyId: z.string().optional(),
  }),
  'live.update': z.object({
    channel,
    updates: z.array(bytes),
    /** Top-level types that the client uses as rich text. */
    richText: z.array(z.string()),
    /** Whether the updates answer the server's state vector. */
    isSync: z.boolean(),
    /** That of the stored copy in which they were made, if they were. */
    stateVector: bytes.optional(),
  }),
  'live.awareness': z.object({ channel, update: bytes }),
  'live.flush': onChannel,
  'live.keep': z.object({
    id: identifier,
    update: bytes,
    /** Where the node was, in case it is gone. */
    formerPath: z.string().optional(),
  }),
  'live.shapes': onNode,
  'presence.watch': z.object({ channel, path: z.string() }),

  'backup.open': z.object({ channel, allowLostBinaries: z.boolean().optional() }),
  'backup.read': onChannel,
  'check.open': onChannel,
  'check.read': onChannel,

  'channel.close': onChannel,
}

/** The name of a request. */
export type Method = keyof typeof requests

/** The requests that a session makes. */
export type SessionMethod = Exclude<Method, 'hello' | 'login'>

/** What a client sends. */
export type Params<M extends Method> = z.input<(typeof requests)[M]>

/** What a handler gets. */
export type CheckedParams<M extends Method> = z.output<(typeof requests)[M]>

/** The envelope of a request. See `RequestMessage`. */
export const envelope = z.tuple([count, count, z.string(), z.unknown(), count])
