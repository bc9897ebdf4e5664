// One writer's changes, each heard by every subscriber.
import assert from 'node:assert/strict'
import { countersOf } from '../clients/counters.js'
import { sameJobFor } from '../harness/bench.js'
import { coppice, shareDb } from '../harness/servers.js'
import { times } from '../load/times.js'
import { rateOfSteps, until } from '../load/timing.js'

export const events = {
  name: 'events',
  sides: sameJobFor([coppice, shareDb], import.meta.url, fanOut, ({ quick }) => ({
    subscribers: quick ? 20 : 200,
  })),
  rows: [
    { title: 'Events delivered, 200 subscribers', figure: 'perSecond', unit: '/s', atLeast: 2 },
  ],
}

/** The writer waits for each acknowledgement, since ShareDB would merge changes that queue up. */
export async function fanOut({ server, subscribers, ...timing }) {
  const counters = countersOf(server)
  const set = await counters.create(server, 'counter')
  const heard = Array.from({ length: subscribers }, () => 0)
  await times(subscribers, (index) => counters.subscribe(server, 'counter', () => heard[index]++))
  const deliveries = () => heard.reduce((sum, count) => sum + count)

  let changes = 0
  const figures = await rateOfSteps([() => set(++changes)], timing, deliveries)

  await until(() => deliveries() >= changes * subscribers, 'every change is delivered')
  assert.deepEqual(new Set(heard), new Set([changes]))
  assert.equal(await counters.read(server, 'counter'), changes)
  return figures
}
