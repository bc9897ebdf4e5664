import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { connect } from '../../../client-sdk/index.ts'
import { until } from '../../support/expect.ts'
import { seeded } from '../../support/random.ts'
import { admin } from '../../support/server.ts'
import { workers } from './workers.ts'

/** What the load needs of its server. Its sessions may be away for long, and keep their locks. */
export const loadConfig = {
  locks: { graceSeconds: 3600 },
  sequencing: { sequencers: { tables: { classname: 'csv' } } },
}

/** Works on every feature at once through `via`, and keeps a ledger of all that it is told. */
export class MixedLoad {
  /** How many rounds each kind of work has done. */
  rounds = {}
  /** The latest revision that a client has been told of, by a reply or by an event. */
  latestSeen = 0
  #server
  #via
  #token
  #repositories = []
  #workers = new Map()
  #running
  #stopping = new AbortController()
  #failure
  #start
  /** The revisions of the saves that were acknowledged. */
  #acknowledged = []
  /** A line for each change set that the subscriber was sent. */
  #heard = []

  static async start(server, { via = server, restMs = 10, seed = 1 } = {}) {
    const load = new MixedLoad()
    load.#server = server
    load.#via = via
    await load.#prepare(seed)
    const loops = [...load.#workers].map(([name, worker]) => load.#keepOn(name, worker, restMs))
    load.#running = Promise.all(loops)
    return load
  }

  get totalRounds() {
    return Object.values(this.rounds).reduce((sum, count) => sum + count, 0)
  }

  /** Throws if any work has failed so far. */
  checkHealthy() {
    if (this.#failure) throw this.#failure
  }

  /** Waits until each kind of work has done another round. */
  async nextRounds() {
    const deadline = Date.now() + 300_000
    for (const [name, count] of Object.entries(this.rounds)) {
      while (this.rounds[name] === count) {
        this.checkHealthy()
        assert.ok(Date.now() < deadline, `The work on ${name} is stuck`)
        await sleep(50)
      }
    }
  }

  /** Runs work in a new session that goes straight to the server. */
  async inFreshSession(work) {
    const repository = await connect(this.#server.url)
    try {
      return await work(await repository.login(this.#token ? { token: this.#token } : admin))
    } finally {
      await repository.close()
    }
  }

  /** Ends the load, compares the repository with the ledger, and says what was done. */
  async finish() {
    await this.nextRounds()
    this.#stopping.abort()
    await this.#running
    this.checkHealthy()
    for (const worker of this.#workers.values()) {
      await this.inFreshSession((fresh) => worker.verify(fresh))
    }
    await this.inFreshSession((fresh) => this.#verifyEvents(fresh))
    const rounds = Object.entries(this.rounds).map((entry) => entry.join(' '))
    return `${this.#heard.length} change sets; rounds: ${rounds.join(', ')}`
  }

  async close() {
    this.#stopping.abort()
    for (const repository of this.#repositories) await repository.close()
  }

  #logIn = async () => {
    const repository = await connect(this.#via.url, { timeoutSeconds: 300 })
    this.#repositories.push(repository)
    return repository.login({ token: this.#token })
  }

  async #prepare(seed) {
    this.#token = await this.inFreshSession((fresh) => fresh.createToken({ ttlSeconds: 86_400 }))
    const acknowledge = ({ revision }) => {
      this.#acknowledged.push(revision)
      this.latestSeen = Math.max(this.latestSeen, revision)
    }
    for (const [name, prepare] of Object.entries(workers)) {
      const session = await this.#logIn()
      const folder = await (await session.getRootNode()).addNode(name)
      await session.save()
      const random = seeded(seed + this.#workers.size)
      const logIn = this.#logIn
      this.#workers.set(name, await prepare({ session, folder, logIn, random, acknowledge }))
      this.rounds[name] = 0
    }
    const subscriber = await this.#logIn()
    this.#start = (await subscriber.save()).revision
    const subscription = await subscriber.observe({ after: this.#start })
    this.#listen(subscription).catch((error) => this.#fail('the subscriber', error))
  }

  async #listen(subscription) {
    for await (const changeSet of subscription) {
      this.#heard.push(lineOf(changeSet))
      this.latestSeen = Math.max(this.latestSeen, changeSet.revision)
    }
  }

  async #keepOn(name, { step, restFactor = 1 }, restMs) {
    const { signal } = this.#stopping
    try {
      while (!signal.aborted) {
        await step()
        this.rounds[name] += 1
        await Promise.allSettled([sleep(restMs * restFactor, undefined, { signal })])
      }
    } catch (error) {
      this.#fail(name, error)
    }
  }

  #fail(name, error) {
    this.#failure ??= new Error(`${name} failed: ${error.stack}`, { cause: error })
  }

  /** What was heard piecemeal, through the faults, must be what the journal tells now. */
  async #verifyEvents(fresh) {
    await (await fresh.getRootNode()).addNode('end')
    const { revision: end } = await fresh.save()
    const replayed = []
    const revisions = new Set()
    for await (const changeSet of await fresh.observe({ after: this.#start })) {
      replayed.push(lineOf(changeSet))
      revisions.add(changeSet.revision)
      if (changeSet.revision === end) break
    }
    await until(() => this.#failure ?? this.#heard.includes(replayed.at(-1)))
    this.checkHealthy()
    assert.deepEqual(this.#heard.slice(0, replayed.length), replayed)
    assert.equal(new Set(this.#acknowledged).size, this.#acknowledged.length)
    const missing = this.#acknowledged.filter((revision) => !revisions.has(revision))
    assert.deepEqual(missing, [], 'Acknowledged saves are not in the journal')

    const listed = []
    for await (const changeSet of fresh.getChanges({ from: this.#start, to: end }))
      listed.push(lineOf(changeSet))
    assert.deepEqual(listed, replayed, 'The history lists other changes than the journal')
  }
}

function lineOf({ revision, date, events }) {
  return `${revision} ${date.getTime()} ${events.length} ${events[0].type} ${events[0].path}`
}
