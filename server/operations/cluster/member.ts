import { randomUUID } from 'node:crypto'
import { EventEmitter } from 'node:events'
import type { Logger } from 'pino'
import { StorageError } from '../../../shared/errors.ts'
import { system } from '../../core/commit/author.ts'
import { BackgroundTask } from '../../core/commit/background-task.ts'
import type { CommitQueue } from '../../core/commit/commit-queue.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Board } from '../../core/coordination/board.ts'
import type { Claim, Cluster, ClusterEvents } from '../../core/coordination/cluster.ts'
import type { State } from '../../core/store/state.ts'
import { leapRevisions } from '../../model/observation/gaps.ts'
import { epochKey } from '../backup/epoch.ts'
import { Claims } from './claims.ts'
import { beatsPerTimeout, Gossip } from './gossip.ts'
import type { Bus } from './postgres/bus.ts'
import { reasonForOperator } from './postgres/connection.ts'
import type { Database } from './postgres/database.ts'
import { Folding } from './postgres/folding.ts'
import type { Replica } from './replica.ts'
import { changeRoster, isEnrolled, rosterKey, rosterOf, strikeOff } from './roster.ts'

/** What a member is made of. */
export interface MemberParts {
  readonly database: Database
  readonly bus: Bus
  readonly replica: Replica
  readonly queue: CommitQueue
  readonly log: Logger
}

interface Standing {
  readonly isEnrolled: boolean
  readonly serverIds: readonly string[]
  readonly term?: string | undefined
  readonly claims: readonly { id: string }[]
}

/** One of several servers. It keeps itself in the roster, and strikes off those that fall silent. */
export class Member extends EventEmitter<ClusterEvents> implements Cluster {
  readonly isShared = true
  isReady = false
  readonly #parts: MemberParts
  readonly #serverId: string
  readonly #gossip: Gossip
  readonly #claims: Claims
  readonly #folding: Folding
  readonly #attendance: BackgroundTask
  readonly #expulsions: BackgroundTask
  #stage: 'joining' | 'serving' | 'leaving' = 'joining'
  #beats: NodeJS.Timeout | undefined
  #beatsWithoutEcho = 0
  #silent: string[] = []
  /** What the roster said when it was last looked at. */
  #seen: Standing = { isEnrolled: false, serverIds: [], claims: [] }

  constructor(parts: MemberParts) {
    super()
    this.setMaxListeners(0)
    const { database, bus, replica, queue, log } = parts
    this.#parts = parts
    this.#serverId = database.serverId
    this.#gossip = new Gossip(bus, this.#serverId)
    this.#claims = new Claims(queue, this.#serverId, log)
    this.#folding = new Folding(database, replica, { queue, cluster: this, log })
    this.#attendance = new BackgroundTask('Attending', log, () =>
      this.#attend().catch((error: unknown) => this.#loseTouch(error)),
    )
    this.#expulsions = new BackgroundTask('Striking off servers', log, () => this.#expel())
    this.#gossip.on('echo', () => this.#hearEcho())
    bus.on('lost', (error) => this.#loseTouch(error))
    replica.on('fellBehind', (reason) => this.#cutOff(reason))
    queue.observe(({ writes }) => writes.has(rosterKey.text) && this.#readRoster())
  }

  async catchUp(): Promise<void> {
    await this.#parts.replica.catchUp()
    if (this.#isInLostEpoch(this.#parts.queue.state)) {
      throw new StorageError('The server is starting anew from its database: try again')
    }
  }

  termIn(state: State): string | undefined {
    const [oldest] = rosterOf(state).servers
    return oldest?.serverId === this.#serverId ? oldest.term : undefined
  }

  claim(name: string): Promise<Claim> {
    return this.#claims.take(name)
  }

  isClaimed(state: State, name: string): boolean {
    return rosterOf(state).claims.some((claim) => claim.name === name)
  }

  exclusively<T>(name: string, work: () => Promise<T>): Promise<T> {
    return this.#claims.exclusively(name, work)
  }

  board<Value>(name: string): Board<Value> {
    return this.#gossip.board(name)
  }

  relay<Value>(name: string, hear: (value: Value) => void): (value: Value) => void {
    return this.#gossip.relay(name, hear)
  }

  async start(reload: () => Promise<void>): Promise<void> {
    const { database, bus, replica, queue } = this.#parts
    replica.follow(queue, async () => {
      await reload()
      this.#readRoster()
    })
    this.#beats = setInterval(() => this.#beat(), database.timeoutMs / beatsPerTimeout)
    await bus.connect()
    await this.#enrol()
    this.isReady = true
    this.#stage = 'serving'
    this.#folding.start()
  }

  async leave(): Promise<void> {
    await this.#claims.stop()
    await Promise.all([this.#attendance.stop(), this.#expulsions.stop(), this.#folding.stop()])
    this.#stage = 'leaving'
    // Without the database, or if this fails, the others strike the server off.
    if (!this.#seen.isEnrolled || !this.isReady) return
    await Promise.allSettled([this.#commit(({ state }) => strikeOff(state, this.#serverId))])
  }

  async close(): Promise<void> {
    const { database, bus, replica } = this.#parts
    clearInterval(this.#beats)
    this.isReady = false
    await this.#gossip.stop()
    bus.close()
    database.close()
    await replica.stop()
  }

  #beat(): void {
    this.#gossip.beat()
    this.#attendance.runWithin(0)
    this.#beatsWithoutEcho += 1
    if (this.#beatsWithoutEcho >= beatsPerTimeout) {
      this.#cutOff(new StorageError("The cluster's database does not answer"))
    }
  }

  #hearEcho(): void {
    this.#beatsWithoutEcho = 0
    // The store may be away, as while it is filled anew.
    this.#silent = this.#gossip.silentAmong(this.#seen.serverIds)
    if (this.#silent.length > 0) this.#expulsions.runWithin(0)
  }

  /** Its reading of the log also makes up for a lost notification. */
  async #attend(): Promise<void> {
    const { bus, replica, log } = this.#parts
    await bus.connect()
    await replica.catchUp()
    if (this.isReady || this.#stage !== 'serving') return
    await this.#enrol()
    this.isReady = true
    log.info('The server is back in its cluster')
    this.emit('ready')
  }

  #enrol(): Promise<void> {
    const serverId = this.#serverId
    return this.#commit(({ state }) => {
      const { loss } = this.#parts.replica
      if (loss && this.#isInLostEpoch(state)) {
        state.put(epochKey, randomUUID())
        // A server that knew nothing of the loss may have used some of the numbers again.
        leapRevisions(state, { notBefore: 0, beyond: loss.revision, isBarrier: true })
      }
      if (isEnrolled(state, serverId)) return
      changeRoster(state, {
        servers: [...rosterOf(state).servers, { serverId, term: randomUUID() }],
      })
    })
  }

  /** Sessions may have cached what the database has lost, so they must end as after a restore. */
  #isInLostEpoch(state: State): boolean {
    return (state.get(epochKey) ?? '') === this.#parts.replica.loss?.epoch
  }

  async #expel(): Promise<void> {
    for (const serverId of this.#silent.splice(0)) {
      this.#parts.log.warn({ serverId }, 'A server of the cluster is silent, and is struck off')
      // It may have been frozen in the middle of a statement, with the lock.
      await this.#parts.bus.disconnect(serverId)
      await this.#commit(({ state }) => strikeOff(state, serverId))
    }
  }

  #readRoster(): void {
    const { queue } = this.#parts
    const before = this.#seen
    const term = this.termIn(queue.state)
    const { servers, claims } = rosterOf(queue.state)
    const serverIds = servers.map(({ serverId }) => serverId)
    const kept = new Set(claims.map(({ id }) => id))
    this.#seen = { isEnrolled: isEnrolled(queue.state, this.#serverId), serverIds, term, claims }
    if (this.#stage !== 'serving') return
    if (before.isEnrolled && !this.#seen.isEnrolled) {
      const reason = new StorageError('The cluster had taken this server for dead: try again')
      this.#cutOff(reason)
      // Their senders have long gone on elsewhere.
      queue.failWaiting(reason)
    }
    if (term !== undefined && term !== before.term) this.emit('leading')
    if (before.claims.some(({ id }) => !kept.has(id))) this.emit('released')
  }

  #cutOff(reason: StorageError): void {
    // Clients that come back get a whole timeout.
    this.#beatsWithoutEcho = 0
    this.#loseTouch(reason)
    this.#claims.giveUpWaiting()
    this.emit('cutOff')
  }

  #loseTouch(error: unknown): void {
    if (this.isReady) {
      this.#parts.log.warn({ reason: reasonForOperator(error) }, 'The server is out of its cluster')
    }
    this.isReady = false
  }

  #commit(run: (commit: Commit) => void): Promise<void> {
    return this.#parts.queue.submit({ author: system, run })
  }
}
