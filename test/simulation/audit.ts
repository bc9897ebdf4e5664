import { setTimeout as sleep } from 'node:timers/promises'
import * as assert from 'uvu/assert'
import { becomes, changesUpTo, record, until } from '../support/expect.ts'
import { seeded } from '../support/random.ts'
import {
  describeModel,
  documentAgrees,
  followerAgrees,
  pastAgrees,
  savedTreeAgrees,
} from './comparison.ts'
import { queries, rowsOf } from './model/reading.ts'
import { top } from './model/tree.ts'
import { readersAgree, targetAgrees } from './publications.ts'
import { Replay } from './replay.ts'

const journalFilter = { path: `/${top}`, after: 0 }
const watchedQueries = ['referenceable', 'drafts', 'linking']

/** Checks everything that has to follow the saved tree: readers, documents, watches, events and the past. */
export class Audit {
  #stage
  #rootIdentifier
  #heard
  #replay
  #replayed = 0
  #rows = new Map()
  /** What the model has said after each commit, and a moment at which that held. */
  #pasts = []
  #random = seeded(1)

  static async start(stage) {
    const audit = new Audit()
    const { session } = stage.follower
    audit.#stage = stage
    audit.#rootIdentifier = (await session.getRootNode()).identifier
    audit.#replay = new Replay(audit.#rootIdentifier)
    audit.#heard = record(await session.observe(journalFilter))
    for (const name of watchedQueries) {
      await session.query(queries[name].text()).watch(
        (rows) => audit.#rows.set(name, rows.map((row) => row.getPath('s')).sort()),
        (error) => audit.#rows.set(name, error),
      )
    }
    return audit
  }

  async afterCommit() {
    const stage = this.#stage
    const nodes = await savedTreeAgrees(stage)
    this.#pasts.push([new Date(), describeModel(stage.model.tree)])
    // No later commit may fall into the same millisecond.
    await sleep(2)
    if (stage.model.clock % 2 === 0)
      await pastAgrees(stage, ...this.#pasts[this.#random.below(this.#pasts.length)])
    let differences
    await becomes(() => {
      if (this.#replayNews() || !differences) differences = this.#replay.differencesFrom(nodes)
      return differences
    }, [])
    for (const [name, { documents }] of stage.actors) {
      for (const key of documents.keys()) await documentAgrees(stage, name, key)
    }
    for (const name of watchedQueries) {
      await becomes(() => ({ [name]: this.#rows.get(name) }), {
        [name]: rowsOf(stage.model.tree, name),
      })
    }
    if (stage.target) await Promise.all([targetAgrees(stage), readersAgree(stage)])
    if (stage.model.clock % 4 === 0) await followerAgrees(stage)
  }

  /** The stored journal is what was heard across all disconnects, and accounts for the tree. */
  async atEnd() {
    const { auditor } = this.#stage
    const nodes = await savedTreeAgrees(this.#stage)
    nodes[0].setProperty('isFinished', true)
    const { revision } = await auditor.save()

    const journal = await changesUpTo(await auditor.observe(journalFilter), revision)
    await until(() => this.#heard.changeSets.at(-1).revision >= revision)
    assert.equal(this.#heard.changeSets, journal, 'A subscriber heard other than the journal')

    const replay = new Replay(this.#rootIdentifier)
    for (const changeSet of journal) replay.apply(changeSet)
    assert.equal(replay.differencesFrom(nodes), [], 'The journal does not account for the tree')
    return journal.flatMap(({ events }) => events)
  }

  /** Replays what has been heard since the last time, and says whether there was any. */
  #replayNews() {
    const { changeSets, error } = this.#heard
    if (error) throw error
    const news = changeSets.slice(this.#replayed)
    for (const changeSet of news) this.#replay.apply(changeSet)
    this.#replayed = changeSets.length
    return news.length > 0
  }
}
