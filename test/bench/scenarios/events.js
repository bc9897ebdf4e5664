// Changes to some records, each heard by every subscriber.
import assert from 'node:assert/strict'
import { countersOf } from '../clients/counters.js'
import { sameJobFor } from '../harness/bench.js'
import { coppice, shareDb } from '../harness/servers.js'
import { times } from '../load/times.js'
import { rateOfSteps, until } from '../load/timing.js'

function scenario(name, writers, title) {
  const sizesFor = ({ quick }) => ({ writers, subscribers: quick ? 20 : 200 })
  return {
    name,
    sides: sameJobFor([coppice, shareDb], import.meta.url, fanOut, sizesFor),
    rows: [{ title, figure: 'perSecond', unit: '/s', atLeast: 2 }],
  }
}

// One writer waits for an fsync between changes, so it cannot keep the delivery busy. Several can.
export const events = [
  scenario('events', 16, 'Events delivered, 200 subscribers, 16 writers'),
  scenario('events-1', 1, 'Events delivered, 200 subscribers, one writer'),
]

/** Each writer waits for its acknowledgement, since ShareDB would merge changes that queue up. */
export async function fanOut({ server, writers, subscribers, ...timing }) {
  const counters = countersOf(server)
  const names = Array.from({ length: writers }, (_, index) => `counter-${index}`)
  const setters = await times(writers, (index) => counters.create(server, names[index]))
  const heard = Array.from({ length: subscribers }, () => 0)
  await times(subscribers, (index) => counters.subscribe(server, names, () => heard[index]++))
  const sum = (counts) => counts.reduce((total, count) => total + count)

  const counts = names.map(() => 0)
  const steps = setters.map((set, index) => () => set(++counts[index]))
  const figures = await rateOfSteps(steps, timing, () => sum(heard))

  await until(() => sum(heard) >= sum(counts) * subscribers, 'every change is delivered')
  assert.deepEqual(new Set(heard), new Set([sum(counts)]))
  assert.deepEqual(await times(writers, (index) => counters.read(server, names[index])), counts)
  return figures
}
