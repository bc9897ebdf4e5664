// REST reads, each with a Basic login, against a server that does nothing.
import assert from 'node:assert/strict'
import { logIn } from '../clients/coppice.js'
import { httpReader } from '../clients/http-reader.js'
import { sameJobFor } from '../harness/bench.js'
import { bareHttp, coppice } from '../harness/servers.js'
import { times } from '../load/times.js'
import { rateOfSteps } from '../load/timing.js'
import { depth, growTree, pathsAt, stride } from './get-node.js'

const fanOut = 6

/** Not an admin, whose reads would skip the policies. */
const reader = { user: 'reader', password: 'a password for reading' }

export const rest = {
  name: 'rest',
  sides: sameJobFor([coppice, bareHttp], import.meta.url, getLeaves, ({ quick }) => ({
    connections: quick ? 16 : 64,
  })),
  rows: [
    {
      title: 'REST `GET` at depth 5 with Basic login, 64 connections',
      figure: 'perSecond',
      unit: '/s',
      atLeast: 0.3,
    },
  ],
}

/** Both servers are sent the same requests, and give the same bodies. */
export async function getLeaves({ server, connections, ...timing }) {
  if (server.id === 'coppice') {
    await growTree(server, fanOut)
    const { users } = await logIn(server)
    await users.create(reader.user, { password: reader.password, roles: ['connect', 'readonly'] })
  }
  const readers = await times(connections, () => httpReader(server, reader))
  const paths = pathsAt(depth, fanOut)
  const items = '/resources/default/default/items'
  await readers[0](items)

  const steps = readers.map((get, index) => {
    let position = Math.floor((index * paths.length) / connections)
    return async () => {
      position = (position + stride) % paths.length
      const { properties } = JSON.parse(await get(items + paths[position]))
      assert.equal(properties.title, paths[position])
    }
  })
  return rateOfSteps(steps, timing)
}
