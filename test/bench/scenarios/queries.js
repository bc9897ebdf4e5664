// The same queries in a huge repository and in a small one, and what queries cost the saves.
import assert from 'node:assert/strict'
import * as prng from 'lib0/prng'
import { logIn } from '../clients/coppice.js'
import { coppice } from '../harness/servers.js'
import { median } from '../harness/statistics.js'
import { times } from '../load/times.js'
import { rateOfSteps, timed } from '../load/timing.js'
import { childName, repositorySizes, sharedRepository } from './write-nodes.js'

const from = 'SELECT title FROM [nt:unstructured]'
const titles = {
  lookupMs: 'Indexed lookup',
  topMs: 'Indexed ORDER BY with LIMIT 20',
  searchMs: 'Search for a rare word',
}
const sizes = [(bench) => repositorySizes(bench).large, ({ quick }) => (quick ? 2000 : 10_000)]

export const queries = {
  name: 'queries',
  async prepare(bench) {
    for (const sizeFor of sizes) await inRepository(bench, sizeFor, buildIndex)
  },
  sides: ['1,000,000 nodes', '10,000 nodes'].map((name, at) => ({
    name,
    run: (bench) => inRepository(bench, sizes[at], runQueries),
  })),
  rows: Object.entries(titles).map(([figure, title]) => ({
    title: `${title}, in 1,000,000 nodes`,
    figure,
    unit: 'ms',
    atMost: 2,
  })),
}

export const watchedSaves = {
  name: 'watched-saves',
  sides: [savingSide('1,000 live queries', { watches: 1000 }), savingSide('none', {})],
  rows: [
    {
      title: 'Saves beside 1,000 unrelated live queries',
      figure: 'perSecond',
      unit: '/s',
      atLeast: 0.8,
    },
  ],
}

export const textSaves = {
  name: 'text-saves',
  sides: [savingSide('a text', { isText: true }), savingSide('a number', {})],
  rows: [
    { title: 'Saves that change searched text', figure: 'perSecond', unit: '/s', atLeast: 0.8 },
  ],
}

function savingSide(name, parameters) {
  return { name, run: (bench) => bench.against(coppice, import.meta.url, saveTasks, parameters) }
}

async function inRepository(bench, sizeFor, job) {
  const size = sizeFor(bench)
  const parameters = { size, seed: bench.run, rounds: bench.quick ? 20 : 1000 }
  return bench.against(
    coppice,
    import.meta.url,
    job,
    parameters,
    await sharedRepository(bench, size),
  )
}

/** Adds the property index. */
export async function buildIndex({ server }) {
  const session = await logIn(server)
  await session.workspace.indexes.create('byIndex', {
    nodeType: 'nt:unstructured',
    columns: ['index'],
  })
}

/** The median time of each query, for values picked at random, after as many rounds to warm up. */
export async function runQueries({ server, size, seed, rounds }) {
  const session = await logIn(server)
  const random = prng.create(seed)
  // Other scenarios leave a small folder of the same children beside the wide one.
  const pick = () => 1000 + Math.floor(random.next() * (size - 1000))
  const time = async (clauses, expected) => {
    const [value] = expected
    let rows
    const ms = await timed(async () => {
      rows = await session.query(`${from} ${clauses}`, { bind: { value } }).toArray()
    })
    assert.deepEqual(
      rows.map(({ path }) => path),
      expected.map((index) => `/wide/${childName(index)}`),
    )
    return ms
  }
  const playRound = async () => {
    const top = Math.min(pick() + 20, size - 1)
    return {
      lookupMs: await time('WHERE [index] = $value', [pick()]),
      topMs: await time(
        'WHERE [index] <= $value ORDER BY [index] DESC LIMIT 20',
        Array.from({ length: 20 }, (_item, at) => top - at),
      ),
      searchMs: await time('WHERE CONTAINS(title, $value)', [pick()]),
    }
  }

  await times(rounds, playRound)
  const played = await times(rounds, playRound)
  return Object.fromEntries(
    Object.keys(titles).map((figure) => [figure, median(played.map((round) => round[figure]))]),
  )
}

/** 16 sessions each change a task. The watches are on other people's tasks, of the same type. */
export async function saveTasks({ server, watches = 0, isText = false, ...timing }) {
  const watcher = await logIn(server)
  const root = await watcher.getRootNode()
  await times(watches, async (at) => {
    const folder = await root.addNode(`folder-${at}`)
    await folder.addNode('task', undefined, { owner: `other-${at}`, progress: 0 })
  })
  await watcher.save()
  let deliveries = 0
  await times(watches, (at) => {
    const where = at % 2 === 0 ? `owner = 'other-${at}'` : `ISCHILDNODE([/folder-${at}])`
    return watcher
      .query(`SELECT * FROM [nt:unstructured] WHERE ${where}`)
      .watch((rows) => (deliveries += rows.length))
  })

  const valueAt = (count) => (isText ? `The task has come to step ${count} of its long way` : count)
  const writers = await times(16, async (at) => {
    const session = await logIn(server)
    const task = await (
      await session.getRootNode()
    ).addNode(`task-${at}`, undefined, { owner: `writer-${at}` })
    return { session, task, count: 0 }
  })
  const steps = writers.map((writer) => () => {
    writer.task.setProperty('progress', valueAt(++writer.count))
    return writer.session.save()
  })
  const figures = await rateOfSteps(steps, timing)

  assert.equal(deliveries, watches)
  for (const { task, count } of writers) {
    const where = isText ? 'CONTAINS(progress, $count)' : 'progress = $count'
    const rows = await watcher.query(`${from} WHERE ${where}`, { bind: { count } }).toArray()
    assert.ok(rows.some(({ path }) => path === task.path))
  }
  return figures
}
