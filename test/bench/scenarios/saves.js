// Small writes, each acknowledged before its writer makes the next.
import assert from 'node:assert/strict'
import { countersOf } from '../clients/counters.js'
import { sameJobFor } from '../harness/bench.js'
import { coppice, shareDb } from '../harness/servers.js'
import { times } from '../load/times.js'
import { rateOfSteps } from '../load/timing.js'

export const oneSessionSaves = {
  name: 'saves-1',
  sides: [
    ...sameJobFor([coppice], import.meta.url, saveCounters, () => ({ sessions: 1 })),
    {
      name: 'synced level writes',
      run: (bench) =>
        bench.withFolder((folder) => bench.load(import.meta.url, putSynced, { folder }, 'server')),
    },
  ],
  rows: [{ title: 'Saves, one session', figure: 'perSecond', unit: '/s', atLeast: 0.5 }],
}

export const manySessionSaves = {
  name: 'saves-64',
  sides: sameJobFor([coppice, shareDb], import.meta.url, saveCounters, ({ quick }) => ({
    sessions: quick ? 8 : 64,
  })),
  rows: [
    {
      title: 'Saves, 64 sessions on separate nodes',
      figure: 'perSecond',
      unit: '/s',
      atLeast: 0.5,
    },
  ],
}

/** Each session counts up in a record of its own. */
export async function saveCounters({ server, sessions, ...timing }) {
  const counters = countersOf(server)
  const setters = await times(sessions, (index) => counters.create(server, `counter-${index}`))
  const counts = setters.map(() => 0)
  const steps = setters.map((set, index) => () => set(++counts[index]))
  const figures = await rateOfSteps(steps, timing)

  const stored = await times(sessions, (index) => counters.read(server, `counter-${index}`))
  assert.deepEqual(stored, counts)
  return figures
}

/** The floor for a durable write: the same count, put straight into LevelDB with no socket. */
export async function putSynced({ folder, ...timing }) {
  const { Level } = await import('level')
  const database = new Level(folder, { valueEncoding: 'json' })
  await database.open()
  let count = 0
  const put = () => database.put('counter', { count: ++count }, { sync: true })
  const { perSecond } = await rateOfSteps([put], timing)

  await database.close()
  await database.open()
  assert.deepEqual(await database.get('counter'), { count })
  await database.close()
  return { perSecond }
}
