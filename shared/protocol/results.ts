import type { NodeTypeSet } from '../node-types/definitions.ts'
import type { PackedNode } from '../transfer/packing.ts'
import type { PackedProperty } from '../values/packing.ts'
import type { Method } from './requests.ts'

/** Where a node is and, unless the client has them or needs only the way there, its properties. */
export type WireNode = [
  id: string,
  parent: string | null,
  name: string,
  index: number,
  order: string,
  placedRevision: number,
  content?: [revision: number, properties: PackedProperty[]],
  /** For a link: the shared node that it stands for, which comes along. */
  shared?: string,
]

/** Nodes as they were at one revision, each after those of its ancestors that come along. */
export interface NodeBatch {
  revision: number
  nodes: WireNode[]
  /** Nodes that the client asked about and that no longer exist. */
  gone?: string[]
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

/** What is known of the credentials that a session runs on. */
export interface Validity {
  /** Null for a password, which does not expire. */
  expiresInMs: number | null
}

interface Results {
  hello: { repository: string; descriptors: Record<string, unknown> }
  login: Validity & { userId: string; workspace: string; schema?: WireSchema }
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
  'nodes.rank': number
  'nodes.refresh': NodeBatch
  'nodes.save': SavedBatch & { others?: SavedBatch[] }
  'nodes.references': NodeBatch & {
    referrers: [source: string, property: string][]
    next: [string, string] | null
  }
  /** The shared node, and then its links. */
  'nodes.places': NodeBatch & { places: string[] }
  'workspaces.corresponding': string
  /** None means the end. */
  'export.read': PackedNode[]
  'workspaces.list': string[]
  'tokens.create': string
  'locks.lock': NodeBatch & { lock: WireLock }
  'locks.unlock': NodeBatch
  'locks.refresh': WireLock
  'locks.find': WireLock | null
  'lifecycle.define': NodeBatch & { id: string }
  'lifecycle.assign': NodeBatch
  'lifecycle.allowed': NodeBatch & { names: string[] }
  'lifecycle.follow': NodeBatch
  /** The revision that the subscription starts after. */
  'events.subscribe': { after: number }
  /** If not complete, the updates build on edits that the server lacks, and a `sync` follows. */
  'live.update': { isComplete: boolean }
  'live.flush': NodeBatch
}

/** What a request is answered with. */
export type Result<M extends Method> = M extends keyof Results ? Results[M] : void
