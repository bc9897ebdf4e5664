// Moving a node with 100,000 children, and one with none, between the same two parents.
import assert from 'node:assert/strict'
import { createPages, freshSessions } from '../clients/coppice.js'
import { coppice } from '../harness/servers.js'
import { median } from '../harness/statistics.js'
import { times } from '../load/times.js'
import { timed } from '../load/timing.js'
import { checkChild, repositorySizes, sharedRepository } from './write-nodes.js'

export const subtreeMove = {
  name: 'subtree-move',
  prepare: (bench) => inSmallRepository(bench, addLeafAndTarget, {}),
  sides: [
    side('a subtree', '/wide', (bench) => repositorySizes(bench).small - 1),
    side('a leaf', '/leaf', () => undefined),
  ],
  rows: [{ title: 'Moving a subtree of 100,000 nodes', figure: 'moveMs', unit: 'ms', atMost: 2 }],
}

function side(name, path, lastChildFor) {
  const run = (bench) => {
    const counts = bench.quick ? { warmUpTrips: 2, trips: 10 } : { warmUpTrips: 100, trips: 300 }
    return inSmallRepository(bench, moveToAndFro, {
      path,
      lastChild: lastChildFor(bench),
      ...counts,
    })
  }
  return { name, run }
}

async function inSmallRepository(bench, job, parameters) {
  const folder = await sharedRepository(bench, repositorySizes(bench).small)
  return bench.against(coppice, import.meta.url, job, parameters, folder)
}

/** Adds the leaf, and the parent that both nodes are moved to. */
export async function addLeafAndTarget({ server }) {
  await createPages(server, ['leaf', 'target'])
}

/** The median time of a move with its save. The node ends where it began. */
export async function moveToAndFro({ server, path, lastChild, warmUpTrips, trips }) {
  const inFreshSession = await freshSessions(server)
  const move = async (from, to) => {
    const ms = await inFreshSession((session) =>
      timed(async () => {
        await session.move(from, to)
        await session.save()
      }),
    )
    await inFreshSession(async (session) => {
      assert.ok(!(await session.nodeExists(from)), `${from} is still there`)
      assert.ok(await session.nodeExists(to), `${to} is missing`)
      if (lastChild !== undefined) await checkChild(session, to, lastChild)
    })
    return ms
  }
  const away = `/target${path}`
  const roundTrip = async () => [await move(path, away), await move(away, path)]

  await times(warmUpTrips, roundTrip)
  const durations = await times(trips, roundTrip)
  return { moveMs: median(durations.flat()) }
}
