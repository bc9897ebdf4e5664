// Small writes, each acknowledged before its writer makes the next.
import assert from 'node:assert/strict'
import { countersOf } from '../clients/counters.js'
import { sameJobFor } from '../harness/bench.js'
import { coppice, shareDb, syncedLevel } from '../harness/servers.js'
import { times } from '../load/times.js'
import { rateOfSteps } from '../load/timing.js'

export const oneSessionSaves = {
  name: 'saves-1',
  sides: sameJobFor([coppice, syncedLevel], import.meta.url, saveCounters, () => ({ sessions: 1 })),
  rows: [{ title: 'Saves, one session', figure: 'perSecond', unit: '/s', atLeast: 0.7 }],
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
      atLeast: 0.8,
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
