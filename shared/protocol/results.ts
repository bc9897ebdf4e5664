import type { Anchor, Notice, ThreadData } from '../comments/comments.ts'
import type { ScheduledTransition } from '../lifecycle-policy.ts'
import type { NodeTypeSet } from '../node-types/definitions.ts'
import type { PolicyEntry } from '../privileges.ts'
import type { PackedNode } from '../transfer/packing.ts'
import type { PackedProperty } from '../values/packing.ts'
import type { StoredBinary } from '../values/typed-value.ts'
import type { WebhookAttempt, WebhookInfo } from '../webhooks.ts'
import type { WireRemoval, WireRun } from './history.ts'
import type { WireChangeSet } from './messages.ts'
import type { IndexInfo, RowShape, WireRow } from './queries.ts'
import type { Method } from './requests.ts'
import type { WireError } from './wire-error.ts'

/** Where a node is and, unless the client has them or needs only the way there, its properties. */
export type WireNode = [
  id: string,
  parent: string | null,
  name: string,
  index: number,
  order: string,
  placedRevision: number,
  content?: [revision: number, properties: PackedProperty[], isProjected?: true],
  /** For a link: the shared node that it stands for, which comes along. */
  shared?: string,
]

/** Nodes as they were at one revision, each after those of its ancestors that come along. */
export interface NodeBatch {
  revision: number
  nodes: WireNode[]
  /** Nodes that the client asked about and that no longer exist. */
  gone?: string[]
  /** Nodes that the client asked about and may not read, but that lie on the way to others. */
  hidden?: string[]
}

/** The nodes of a save as they are afterwards. `saved` is the save's own revision. */
export interface SavedBatch extends NodeBatch {
  saved: number
}

/** A repository's node types, with a number that grows when they change. */
export interface WireSchema extends NodeTypeSet {
  version: number
}

/** A lock as one session sees it. */
export interface WireLock {
  lockId: string
  nodeId: string
  path: string
  owner: string
  isDeep: boolean
  isSessionScoped: boolean
  /** Whether this session may write under the lock. */
  isHeld: boolean
  /** Given only to a session that holds an open-scoped lock. */
  token: string | null
  secondsRemaining: number | null
}

/** A version. Its neighbours are given by name. */
export interface WireVersion {
  id: string
  name: string
  created: string
  createdBy: string
  labels: string[]
  predecessors: string[]
  successors: string[]
  frozenId: string
}

/** A node's own holds, and until when it is retained. */
export interface WireRetention {
  holds: { name: string; deep: boolean }[]
  policy: { until: number; deep: boolean } | null
}

/** How far a job is. */
export type JobState = 'queued' | 'running' | 'done' | 'failed' | 'cancelled'

/** The extraction of one property's text, or one run of a sequencer on it. */
export interface WireJob {
  id: string
  /** That of the property. */
  path: string
  /** Null for the extraction of text. */
  sequencer: string | null
  state: JobState
  /** From 0 to 1. */
  progress: number
  problems: { severity: 'error' | 'warning'; message: string }[]
}

/** An API token without its secret. */
export interface WireToken {
  id: string
  name: string
  userId: string
  createdAt: number
  expiresAt: number | null
}

/** What is known of the credentials that a session runs on. */
export interface Validity {
  /** Null for a password, which does not expire. */
  expiresInMs: number | null
}

interface Results {
  hello: { repository: string; descriptors: Record<string, unknown>; maxBytesBeforeLogin?: number }
  login: Validity & {
    userId: string
    accountId: string
    workspace: string
    epoch: string
    schema?: WireSchema
  }
  'session.renew': Validity
  /** Whether the write with that sequence number took effect. If not, it now never will. */
  'session.settle': { applied: boolean }
  'session.permits': boolean
  'session.may': boolean
  'nodes.read': NodeBatch & {
    found: string | null
    /** Set if what was found is a link on the way: how many steps of the path lie beyond it. */
    stepsLeft?: number
    /** The nodes whose children all came along. */
    listed: [parent: string, children: string[]][]
  }
  'nodes.children': NodeBatch & { children: string[]; next: string | null }
  'nodes.page': NodeBatch & { children: [id: string, hasChildren: boolean][]; total: number }
  'nodes.position': number
  'nodes.sourceDigest': string | null
  'nodes.rank': number
  'nodes.refresh': NodeBatch & { written?: number }
  /** The positions of the preconditions that do not hold. */
  'nodes.verify': number[]
  'nodes.save': SavedBatch & { others?: SavedBatch[] }
  'nodes.references': NodeBatch & {
    referrers: [source: string, property: string][]
    next: [string, string] | null
  }
  /** The shared node, and then its links. */
  'nodes.places': NodeBatch & { places: string[] }
  /** What a precondition on a subtree states. */
  'nodes.fingerprint': { digest: string; nodeCount: number }
  'workspaces.corresponding': string
  /** None means the end. */
  'export.read': PackedNode[]
  'workspaces.list': string[]
  /** A small value comes back as its bytes. */
  'binaries.finish': { value: Uint8Array | StoredBinary; mimeType: string | null }
  'binaries.read': Uint8Array
  'binaries.text': string | null
  'binaries.find': string | null
  'binaries.collect': number
  'jobs.list': WireJob[]
  'jobs.wait': { isIdle: boolean }
  'query.open': Results['query.read'] & { shape: RowShape }
  'query.read': { rows: WireRow[]; isDone: boolean }
  'query.count': number
  'query.explain': string
  'indexes.list': IndexInfo[]
  'users.list': { name: string; roles: string[] }[]
  'tokens.create': string
  /** The URL has no scheme and host. */
  'tokens.createForFile': { url: string; expiresAt: number | null }
  'tokens.issue': WireToken & { token: string }
  'tokens.issueSingleUse': string
  'tokens.list': WireToken[]
  /** These two give the secret. */
  'webhooks.create': string
  'webhooks.rotate': string
  'webhooks.list': WebhookInfo[]
  'webhooks.get': WebhookInfo
  'webhooks.attempts': WebhookAttempt[]
  'versions.checkin': NodeBatch & { version: WireVersion }
  'versions.checkout': NodeBatch
  'versions.history': { historyId: string; labels: string[] }
  'versions.list': { versions: WireVersion[]; next: string | null }
  'versions.get': WireVersion
  /** For each pair of frozen nodes, as tagged JSON: each document that differs, with its name and its differences. */
  'versions.compare': string[]
  'versions.orphans': { ids: string[]; next: string | null }
  'versions.label': NodeBatch
  /** If it is not done, the same request removes more. */
  'versions.prune': { removed: number; isDone: boolean }
  /** The nodes that could not be merged. */
  'versions.merge': string[]
  'versions.resolve': NodeBatch
  /** Nearest first. */
  'access.get': { path: string; entries: PolicyEntry[]; isOwn: boolean; publishedFrom?: string }[]
  /** A node's policy as an export has it. Null if it has none that the user may read. */
  'access.export': string | null
  'access.privileges': string[]
  'retention.get': WireRetention
  'locks.lock': NodeBatch & { lock: WireLock }
  'locks.unlock': NodeBatch
  'locks.refresh': WireLock
  'locks.find': WireLock | null
  'lifecycle.define': NodeBatch & { id: string }
  'lifecycle.assign': NodeBatch
  'lifecycle.allowed': NodeBatch & { names: string[] }
  'lifecycle.follow': NodeBatch
  /** The identifier of the appointment. */
  'lifecycle.schedule': string
  'lifecycle.scheduled': ScheduledTransition[]
  /** A sentence for each part that has been left out since it no longer fits. */
  'versions.restore': string[]
  'history.moment': number
  /** `rest` is the span of revisions that has not been looked at. */
  'history.changes': { changeSets: WireChangeSet[]; rest: [from: number, to: number] | null }
  'history.authorship': WireRun[]
  'history.difference': WireRun[]
  'history.removed': { removals: WireRemoval[]; next: [revision: number, id: string] | null }
  'history.revertTo': string[]
  'history.recover': string[]
  /** The paths of what could not be undone. */
  'history.revertChanges': string[]

  'comments.list': ThreadData[]
  'comments.anchors': [thread: string, anchor: Anchor][]
  /** The id of the thread. */
  'comments.create': string
  /** The id of the comment. */
  'comments.reply': string
  'inbox.list': Notice[]
  /** The revision that the subscription starts after, and the repository's. */
  'events.subscribe': { after: number; latest: number }
  /** If not complete, the updates build on edits that the server lacks, and a `sync` follows. */
  'live.update': { isComplete: boolean }
  'live.flush': NodeBatch
  /** Says where a copy from before a restore has been kept. Null if there was nothing to keep. */
  'live.keep': WireError | null
  /** As an export has them. */
  'live.shapes': string | null
  /** None means the end. */
  'backup.read': Uint8Array
  'check.read': { problems: string[]; isDone: boolean }
}

/** What a request is answered with. */
export type Result<M extends Method> = M extends keyof Results ? Results[M] : void
