// Many stock clients in one document: as fast as the server allows, and at a human pace.
import { setTimeout as sleep } from 'node:timers/promises'
import * as prng from 'lib0/prng'
import { Crowd } from '../clients/crowd.js'
import { Cursors } from '../clients/cursors.js'
import { sameJobFor } from '../harness/bench.js'
import { coppice, yjsPeers } from '../harness/servers.js'
import { percentile } from '../harness/statistics.js'
import { rateOf } from '../load/timing.js'

const servers = [coppice, ...yjsPeers]
const updatesInFlight = 4
const keystrokeMs = 100
const readerMoveMs = 10
const sizesFor = ({ quick }) => ({ writers: quick ? 10 : 50 })

export const liveUpdates = {
  name: 'live-updates',
  sides: sameJobFor(servers, import.meta.url, saturate, sizesFor),
  rows: [
    {
      title: 'Live updates delivered, 50 writers in one document',
      figure: 'perSecond',
      unit: '/s',
      atLeast: 5,
    },
  ],
}

export const cursors = {
  name: 'cursors',
  sides: sameJobFor(servers, import.meta.url, saturateAmongCursors, (bench) => ({
    ...sizesFor(bench),
    clients: bench.quick ? 40 : 500,
  })),
  rows: [
    {
      title: 'Updates delivered among 500 clients with moving cursors',
      figure: 'perSecond',
      unit: '/s',
      atLeast: 3,
    },
  ],
}

export const typists = {
  name: 'typists',
  sides: sameJobFor(servers, import.meta.url, typeSteadily, sizesFor),
  rows: [
    {
      title: 'p99 delivery, 50 typists at 10 characters a second',
      figure: 'p99Ms',
      unit: 'ms',
      atMost: 1.5,
    },
  ],
}

/** All clients type as fast as the server passes it on. */
export async function saturate({ server, writers, ...timing }) {
  const crowd = await Crowd.gather(server, writers)
  return rateOfDeliveries(crowd, (writer) => crowd.type(writer), timing)
}

/** A writer's cursor follows each keystroke, as in an editor. The readers move theirs in turn. */
export async function saturateAmongCursors({ server, clients, writers, ...timing }) {
  const crowd = await Crowd.gather(server, clients, writers)
  const carets = await Cursors.show(crowd.clients)
  let moves = 0
  const moveReader = () => carets.move(writers + (moves++ % (clients - writers)))
  const timer = setInterval(moveReader, readerMoveMs)
  const typeAndMove = (writer) => {
    crowd.type(writer)
    carets.move(writer)
  }
  const figures = await rateOfDeliveries(crowd, typeAndMove, timing)
  clearInterval(timer)
  await carets.check()
  return figures
}

/** An update is in flight until some other client has it, since not every server echoes. */
async function rateOfDeliveries(crowd, type, timing) {
  let isOver = false
  const topUp = (writer, arrived) => {
    while (!isOver && crowd.writers[writer].typed < arrived + updatesInFlight) type(writer)
  }
  crowd.onDelivery = (writer, _from, to) => topUp(writer, to)
  for (const writer of crowd.writers.keys()) topUp(writer, 0)

  const figures = await rateOf(() => crowd.deliveries, timing)
  isOver = true
  await crowd.check()
  return figures
}

/** Times each character from its sending to its arrival at each of the other clients. */
export async function typeSteadily({ server, writers, warmUpMs, windowMs }) {
  const crowd = await Crowd.gather(server, writers)
  const warmUpKeystrokes = warmUpMs / keystrokeMs
  const keystrokes = warmUpKeystrokes + windowMs / keystrokeMs
  const sentAt = crowd.clients.map(() => [])
  const delays = []
  crowd.onDelivery = (writer, from, to) => {
    const now = performance.now()
    for (let clock = Math.max(from, warmUpKeystrokes); clock < to; clock += 1) {
      delays.push(now - sentAt[writer][clock])
    }
  }

  // People do not type in step. The seed gives every server the same offsets.
  const random = prng.create(1)
  const startedAt = performance.now()
  const typeAll = async (_client, writer) => {
    const firstAt = startedAt + random.next() * keystrokeMs
    for (let clock = 0; clock < keystrokes; clock += 1) {
      await sleep(Math.max(0, firstAt + clock * keystrokeMs - performance.now()))
      sentAt[writer].push(performance.now())
      crowd.type(writer)
    }
  }
  await Promise.all(crowd.clients.map(typeAll))
  await crowd.check()
  return { p99Ms: percentile(delays, 99), p50Ms: percentile(delays, 50) }
}
