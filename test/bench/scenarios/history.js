// What the history costs a writer, and what reading it costs.
import assert from 'node:assert/strict'
import { createPages, freshSessions, logIn } from '../clients/coppice.js'
import { sameJobFor } from '../harness/bench.js'
import { coppice, coppiceWithoutHistory } from '../harness/servers.js'
import { median } from '../harness/statistics.js'
import { times } from '../load/times.js'
import { timed } from '../load/timing.js'
import { saturate } from './live-typing.js'
import { saveCounters } from './saves.js'

const servers = [coppice, coppiceWithoutHistory]
const changesOfPage = 20
const busySessions = 64

const costRow = (title) => ({ title, figure: 'perSecond', unit: '/s', atLeast: 0.85 })
const urlOf = (file) => new URL(file, import.meta.url).href

export const historySaves = {
  name: 'history-saves',
  sides: sameJobFor(servers, urlOf('saves.js'), saveCounters, ({ quick }) => ({
    sessions: quick ? 8 : 64,
  })),
  rows: [costRow('Saves of 64 sessions, with a history')],
}

export const historyTyping = {
  name: 'history-typing',
  sides: sameJobFor(servers, urlOf('live-typing.js'), saturate, ({ quick }) => ({
    writers: quick ? 10 : 50,
  })),
  rows: [costRow('Live updates delivered, with a history')],
}

export const pastRead = {
  name: 'past-read',
  sides: [
    side('10,000 changes ago', readCounter, (quick) => ({
      changes: quick ? 100 : 10_000,
      isPast: true,
    })),
    side('now', readCounter, (quick) => ({ changes: quick ? 100 : 10_000, isPast: false })),
  ],
  rows: [
    { title: 'Reading a node as of 10,000 changes ago', figure: 'readMs', unit: 'ms', atMost: 3 },
  ],
}

export const pageChanges = {
  name: 'page-changes',
  sides: [
    side('1,000,000 others', listChanges, (quick) => ({ others: quick ? 5000 : 1_000_000 })),
    side('among 10,000', listChanges, (quick) => ({ others: quick ? 1500 : 10_000 })),
  ],
  rows: [
    {
      title: "A page's latest 20 changes, among 1,000,000",
      figure: 'listMs',
      unit: 'ms',
      atMost: 2,
    },
  ],
}

function side(name, job, sizesFor) {
  const run = (bench) =>
    bench.against(coppice, import.meta.url, job, {
      ...sizesFor(bench.quick),
      rounds: bench.quick ? 10 : 1000,
    })
  return { name, run }
}

/** The median time of a read with an empty cache, of a node that has had all the changes itself. */
export async function readCounter({ server, changes, isPast, rounds }) {
  const writer = await createPages(server, ['page'])
  const page = await writer.getNode('/page')
  const [first] = await times(changes + 1, async (count) => {
    page.setProperty('count', count)
    return (await writer.save()).revision
  })
  const inFreshSession = await freshSessions(server)
  const read = async (present) => {
    const session = isPast ? await present.at(first) : present
    let node
    const ms = await timed(async () => (node = await session.getNode('/page')))
    assert.equal(node.get('count'), isPast ? 0 : changes)
    return ms
  }
  await times(rounds, () => inFreshSession(read))
  return { readMs: median(await times(rounds, () => inFreshSession(read))) }
}

/** The page's changes lie evenly among those of the other pages, each of which is a save. */
export async function listChanges({ server, others, rounds }) {
  const names = Array.from({ length: busySessions }, (_, at) => `other-${at}`)
  const session = await createPages(server, ['page', ...names])
  const counterOf = async (own, name) => {
    const node = await own.getNode(`/${name}`)
    return () => {
      node.setProperty('count', (node.get('count') ?? 0) + 1)
      return own.save()
    }
  }
  const changePage = await counterOf(session, 'page')
  const counters = await times(busySessions, async (at) =>
    counterOf(await logIn(server), names[at]),
  )
  const savesEach = Math.ceil(others / changesOfPage / busySessions)
  const revisions = await times(changesOfPage, async () => {
    const { revision } = await changePage()
    await Promise.all(counters.map((count) => times(savesEach, count)))
    return revision
  })

  const list = async () => {
    const found = []
    const ms = await timed(async () => {
      for await (const { revision } of session.getChanges({ path: '/page', newestFirst: true })) {
        if (found.unshift(revision) === changesOfPage) break
      }
    })
    assert.deepEqual(found, revisions)
    return ms
  }
  await times(rounds, list)
  return { listMs: median(await times(rounds, list)) }
}
