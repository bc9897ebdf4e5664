// Servers on PostgreSQL. The database runs on the servers' core, with its default durability.
import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import pg from 'pg'
import { createPages, logIn } from '../clients/coppice.js'
import { coppice } from '../harness/servers.js'
import { percentile } from '../harness/statistics.js'
import { times } from '../load/times.js'
import { rateOfSteps } from '../load/timing.js'
import { saveCounters } from './saves.js'

const savesModule = new URL('saves.js', import.meta.url).href
const sessionsFor = ({ quick }) => ({ sessions: quick ? 8 : 64 })

export const clusterSaves = {
  name: 'cluster-saves',
  sides: [
    {
      name: 'Coppice',
      run: (bench) =>
        withCluster(bench, (member) =>
          bench.against(member, savesModule, saveCounters, sessionsFor(bench)),
        ),
    },
    {
      name: 'single-row commits',
      run: (bench) =>
        bench.withPostgres((url) =>
          bench.load(import.meta.url, commitRows, { url, ...sessionsFor(bench) }),
        ),
    },
  ],
  rows: [{ title: 'Saves on PostgreSQL, 64 sessions', figure: 'perSecond', unit: '/s' }],
}

export const clusterKeystroke = {
  name: 'cluster-keystroke',
  sides: [
    { name: 'Coppice', run: (bench) => keystrokesIn(bench, { crosses: true }) },
    { name: 'on one of them', run: (bench) => keystrokesIn(bench, { crosses: false }) },
  ],
  rows: [
    { title: 'A keystroke from one server to another', figure: 'p50Ms', unit: 'ms', atMost: 2 },
    { title: 'The same, at p99', figure: 'p99Ms', unit: 'ms', atMost: 2 },
  ],
}

/** Runs `work` with the kind of server that joins a new cluster. */
function withCluster(bench, work) {
  return bench.withPostgres((url) =>
    bench.withFolder((shared) => {
      const config = join(shared, 'repository.json')
      writeFileSync(
        config,
        JSON.stringify({ storage: { binaryStorage: { directory: 'binaries' } } }),
      )
      const launch = (folder) => {
        const { args, ...rest } = coppice.launch(folder)
        return { ...rest, args: [...args, '--cluster', url, '--config', config] }
      }
      return work({ ...coppice, launch })
    }),
  )
}

function keystrokesIn(bench, { crosses }) {
  return withCluster(bench, (member) => {
    const withMember = (work) =>
      bench.withFolder((folder) => bench.withServer(member, folder, work))
    return withMember((first) =>
      withMember((second) =>
        bench.load(import.meta.url, typeAcross, { from: first, to: crosses ? second : first }),
      ),
    )
  })
}

/** Each connection counts up in a row of its own, by a prepared statement that commits by itself. */
export async function commitRows({ url, sessions, ...timing }) {
  const clients = await times(sessions, async () => {
    const client = new pg.Client(url)
    await client.connect()
    return client
  })
  const [first] = clients
  await first.query('CREATE TABLE counters (id integer PRIMARY KEY, count integer NOT NULL)')
  await first.query('INSERT INTO counters SELECT generate_series(0, $1::int - 1), 0', [sessions])

  const text = 'UPDATE counters SET count = $2 WHERE id = $1'
  const counts = clients.map(() => 0)
  const steps = clients.map(
    (client, id) => () => client.query({ name: 'count', text, values: [id, ++counts[id]] }),
  )
  const figures = await rateOfSteps(steps, timing)

  const { rows } = await first.query('SELECT count FROM counters ORDER BY id')
  assert.deepEqual(
    rows.map(({ count }) => count),
    counts,
  )
  await Promise.all(clients.map((client) => client.end()))
  return figures
}

/** Times one character at a time, from the SDK's text at one server to that at another. */
export async function typeAcross({ from, to, warmUpMs, windowMs }) {
  const textAt = async (session) => (await (await session.getNode('/page')).live()).text('body')
  const typed = await textAt(await createPages(from, ['page']))
  const watched = await textAt(await logIn(to))
  let onArrival
  watched.observe(() => onArrival())

  const delays = []
  const countsFrom = performance.now() + warmUpMs
  while (performance.now() < countsFrom + windowMs) {
    const sentAt = performance.now()
    await new Promise((resolve) => {
      onArrival = resolve
      typed.insert(typed.length, 'x')
    })
    if (sentAt >= countsFrom) delays.push(performance.now() - sentAt)
    await sleep(3)
  }
  assert.equal(watched.toJSON(), typed.toJSON())
  return { p50Ms: percentile(delays, 50), p99Ms: percentile(delays, 99) }
}
