// A node holds a large value as its key and size. An upload is hashed into a spool file, fsynced and
// handed to the store, and only then does a commit record the key. The list of the nodes that use a
// key decides both who may read the value and when it goes into quarantine. A lease keeps it for a
// session that has not saved it yet.
import { hash } from 'node:crypto'
import { mkdir, rm } from 'node:fs/promises'
import { ItemNotFoundError, StorageError } from '../../../shared/errors.ts'
import { chunkBytes } from '../../../shared/protocol/messages.ts'
import {
  isStoredBinary,
  type Scalar,
  type StoredBinary,
} from '../../../shared/values/typed-value.ts'
import { system } from '../../core/commit/author.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Cluster } from '../../core/coordination/cluster.ts'
import type { TaskContext } from '../../core/coordination/duty.ts'
import { anonymousAccount } from '../../model/access/visitor.ts'
import { VisibleTree } from '../../model/access/visible-tree.ts'
import { hasHistory } from '../../model/history/extent.ts'
import { PastRights } from '../../model/history/past-rights.ts'
import type { Session } from '../../model/sessions/session.ts'
import type { Limits } from '../../support/limits-config.ts'
import { overLimit } from '../../support/over-limit.ts'
import { removeIfDamaged } from './block-checksums.ts'
import type { MimeDetection } from './mime.ts'
import { checkNoRemoval } from './removals.ts'
import { contentOf, Spool, type SummedContent } from './spool.ts'
import type { BinaryStore } from './stores/binary-store.ts'
import { binaryChecksums, binaryRecords, binaryUses, leases, pastBinaryUses } from './tables.ts'
import { VerifiedReader } from './verified-reader.ts'

/** The session for which a value is kept until it is saved. */
export type Holder = Pick<Session, 'sessionId' | 'identity'>

interface Leaseholder {
  readonly sessionId: string
  readonly identity: { readonly accountId: string }
}

interface Use {
  readonly workspace: string
  readonly id: string
}

/** What a repository's binaries are made of. */
export interface BinaryParts {
  readonly store: BinaryStore
  readonly detection: MimeDetection
  /** Holds uploads until their key is known. Whatever is in it at the start is left from a crash. */
  readonly spoolFolder: string
  /** Smaller values stay in their nodes. */
  readonly minimumBytes: number
  /** How long a value is kept for a session that is away. */
  readonly leaseMs: number
  readonly limits: Limits
}

/** The values that are kept outside their nodes: putting them there, and who may get at them. */
export class Binaries {
  readonly store: BinaryStore
  readonly detection: MimeDetection
  readonly #queue: CommitQueue
  readonly #cluster: Cluster
  readonly #parts: BinaryParts
  readonly #reader: VerifiedReader
  /** The node through which each session last got at a value, which spares its next chunk a scan. */
  readonly #lastUses = new WeakMap<Holder, Use>()

  constructor({ queue, cluster }: TaskContext, parts: BinaryParts) {
    this.store = parts.store
    this.detection = parts.detection
    this.#queue = queue
    this.#cluster = cluster
    this.#parts = parts
    this.#reader = new VerifiedReader(queue, parts.store)
  }

  async start(): Promise<void> {
    await rm(this.#parts.spoolFolder, { recursive: true, force: true })
    await mkdir(this.#parts.spoolFolder, { recursive: true, mode: 0o700 })
  }

  /** Lets one piece of work at a time deal with a value, so that an upload cannot cross a removal. */
  inTurn<T>(key: string, work: () => Promise<T>): Promise<T> {
    return this.#cluster.exclusively(`binary ${key}`, work)
  }

  isInline(size: number): boolean {
    return size < this.#parts.minimumBytes
  }

  /** Throws if a client may not store a value of this size. */
  checkSize(size: number): void {
    const { limits } = this.#parts
    if (size > limits.maxUploadBytes) throw overLimit('The upload', limits, 'maxUploadBytes')
  }

  spool(): Spool {
    return new Spool(this.#parts.spoolFolder, this.#parts.minimumBytes)
  }

  /** Makes content durable, and then known. Until a node has it, it is in quarantine. */
  keep(
    key: string,
    content: SummedContent,
    { holder, hint }: { holder?: Holder | undefined; hint?: string | undefined },
  ): Promise<StoredBinary> {
    const { size } = content
    return this.inTurn(key, async () => {
      checkNoRemoval(this.#queue.state, key)
      if (this.#queue.state.get(binaryRecords.at(key))) await removeIfDamaged(this.store, key)
      await this.store.write(key, content, hint)
      await this.#queue.submit({
        author: system,
        run: (commit) => {
          const uses = commit.state.get(binaryRecords.at(key))?.uses ?? 0
          commit.state.put(binaryRecords.at(key), {
            size,
            uses,
            unusedSince: uses > 0 ? null : Date.now(),
          })
          commit.state.put(binaryChecksums.at(key), { size, blocks: content.checksums.blocks })
          if (holder) this.lease(commit, key, holder)
        },
      })
      return { key, size }
    })
  }

  /** Reads content to its end, and gives it in the form that a node keeps. */
  async take(chunks: AsyncIterable<Uint8Array>): Promise<Scalar> {
    const spool = this.spool()
    try {
      for await (const chunk of chunks) await spool.write(chunk)
      const { key, content } = await spool.end()
      return this.isInline(spool.size) ? spool.head : await this.keep(key, content, {})
    } finally {
      await spool.discard()
    }
  }

  /** A value in the form that a node keeps: bytes go to the store unless they are few. */
  async settle(value: Scalar, holder?: Holder): Promise<Scalar> {
    if (!(value instanceof Uint8Array) || this.isInline(value.length)) return value
    return this.keep(hash('sha256', value), contentOf(value), { holder })
  }

  /** Keeps a value for a session, whatever becomes of the nodes that have it. */
  lease({ state }: Commit, key: string, { sessionId, identity }: Leaseholder): void {
    if (!state.get(binaryRecords.at(key))) return
    state.put(leases.at(key, sessionId), {
      accountId: identity.accountId,
      pinnedUntil: Date.now() + this.#parts.leaseMs,
    })
  }

  /** Throws unless the user has uploaded the content, or may read a node that has it, or the past of one that had. A key alone gives nothing. */
  async checkAccess(holder: Holder, key: string): Promise<void> {
    const { sessionId, identity } = holder
    const { state } = this.#queue
    if (state.get(leases.at(key, sessionId))) return
    const isReadable = ({ workspace, id }: Use): boolean =>
      new VisibleTree(state, workspace, identity).find(id) !== undefined
    const last = this.#lastUses.get(holder)
    if (last && state.get(binaryUses.at(key, last.workspace, last.id)) && isReadable(last)) return
    for await (const { parts } of state.scan(binaryUses.under(key))) {
      const [, workspace = '', id = ''] = parts
      if (isReadable({ workspace, id })) return void this.#lastUses.set(holder, { workspace, id })
    }
    for await (const { parts, value: lostAt } of state.scan(pastBinaryUses.under(key))) {
      const [, workspace = '', id = ''] = parts
      if (
        hasHistory(state, workspace) &&
        new PastRights(state, workspace, identity).mayRead(id, lostAt - 1)
      )
        return
    }
    for await (const { value } of state.scan(leases.under(key))) {
      if (value.accountId === identity.accountId && identity.accountId !== anonymousAccount) return
    }
    throw new ItemNotFoundError(`There is no binary ${key}`)
  }

  /** A stored value in chunks, each of which has been verified. */
  async *stream(value: StoredBinary): AsyncGenerator<Uint8Array> {
    for (let start = 0; start < value.size; start += chunkBytes) {
      yield await this.read(value, { start, end: Math.min(start + chunkBytes, value.size) })
    }
  }

  /** The bytes of a value, or of a range of it, in memory. Throws if they are damaged. */
  async read(
    value: Uint8Array | StoredBinary,
    range?: { start: number; end: number },
  ): Promise<Uint8Array> {
    if (!isStoredBinary(value)) return value.subarray(range?.start, range?.end)
    try {
      return await this.#reader.read(value.key, range)
    } catch (cause) {
      const isExpected = this.#queue.state.get(binaryRecords.at(value.key)) !== undefined
      if (!(cause instanceof ItemNotFoundError && isExpected)) throw cause
      throw new StorageError(`The binary ${value.key} is missing from its store`, { cause })
    }
  }
}
