// Check-ins of pages that have a long history, and of pages that have a short one.
import assert from 'node:assert/strict'
import { logIn } from '../clients/coppice.js'
import { coppice } from '../harness/servers.js'
import { median } from '../harness/statistics.js'
import { times } from '../load/times.js'
import { timed } from '../load/timing.js'

const early = 10

/** How many check-ins of each page are timed, around the one that a side is named for. */
const timedVersions = 11

export const checkIn = {
  name: 'check-in',
  sides: [side('the 1,000th', true), side('the 10th', false)],
  rows: [
    { title: 'Check-in of the 1,000th version', figure: 'checkInMs', unit: 'ms', atMost: 1.5 },
  ],
}

function side(name, isLate) {
  const run = (bench) => {
    const sizes = bench.quick ? { pages: 2, late: 30 } : { pages: 8, late: 1000 }
    return bench.against(coppice, import.meta.url, checkInPages, { isLate, ...sizes })
  }
  return { name, run }
}

/** Both sides make both kinds of history, so that their servers are equally warm and full. */
export async function checkInPages({ server, isLate, pages, late }) {
  const addPages = (number) => {
    const versions = number - Math.ceil(timedVersions / 2)
    const names = Array.from({ length: pages }, (_, index) => `page-${number}-${index}`)
    return Promise.all(names.map((name) => addPage(server, name, versions)))
  }
  const old = await addPages(late)
  const young = await addPages(early)

  const durations = []
  for (const { session, page, versions } of isLate ? old : young) {
    const last = versions + timedVersions
    for (let number = versions + 1; number <= last; number += 1) {
      await page.checkout()
      page.setProperty('number', number)
      await session.save()
      durations.push(await timed(() => page.checkin()))
    }
    const version = await page.getBaseVersion()
    assert.equal(version.name, `1.${last - 1}`)
    assert.equal((await version.getFrozenNode()).get('number'), last)
  }
  return { checkInMs: median(durations) }
}

/** A page with a history, in a session of its own. */
async function addPage(server, name, versions) {
  const session = await logIn(server)
  const root = await session.getRootNode()
  const page = await root.addNode(name, 'nt:unstructured', { body: 'Some text. '.repeat(100) })
  page.addMixin('mix:versionable')
  await session.save()
  await times(versions, () => page.checkpoint())
  return { session, page, versions }
}
