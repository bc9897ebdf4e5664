// Reads that need the server, against the bare round trip.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { WebSocket } from 'ws'
import { logIn } from '../clients/coppice.js'
import { sameJobFor } from '../harness/bench.js'
import { coppice, wsEcho } from '../harness/servers.js'
import { times } from '../load/times.js'
import { rateOfSteps } from '../load/timing.js'

export const depth = 5
/** 32,768 leaves: 64 sessions run out at 230,000 reads a second, far beyond the echo server. */
const fanOut = 8

/** Shares no factor with the number of leaves, so a walk visits each once, far from the last. */
export const stride = 3001

export const getNode = {
  name: 'get-node',
  sides: sameJobFor([coppice, wsEcho], import.meta.url, readLeaves, ({ quick }) => ({
    sessions: quick ? 16 : 64,
  })),
  rows: [
    {
      title: '`getNode` at depth 5, not cached, 64 sessions',
      figure: 'perSecond',
      unit: '/s',
      atLeast: 0.3,
    },
  ],
}

/** No session asks for a leaf twice. The echo server is sent the same paths. */
export async function readLeaves({ server, sessions, ...timing }) {
  const isCoppice = server.id === 'coppice'
  if (isCoppice) await growTree(server, fanOut)
  const readers = await times(sessions, () => (isCoppice ? nodeReader(server) : echoReader(server)))
  const paths = pathsAt(depth, fanOut)

  let reads = 0
  const steps = readers.map((read, index) => {
    const start = Math.floor((index * paths.length) / sessions)
    let taken = 0
    return () => {
      if (taken === paths.length) throw new Error('A session has read every leaf: raise fanOut')
      reads += 1
      return read(paths[(start + stride * taken++) % paths.length])
    }
  })
  const framesSent = countFrames()
  const figures = await rateOfSteps(steps, timing)
  assert.equal(framesSent(), reads, 'Each read must be one request to the server')
  return figures
}

export function pathsAt(level, width) {
  if (level === 0) return ['']
  const names = Array.from({ length: width }, (_, index) => `section-${index}`)
  return pathsAt(level - 1, width).flatMap((parent) => names.map((name) => `${parent}/${name}`))
}

export async function growTree(server, width) {
  const session = await logIn(server)
  const root = await session.getRootNode()
  for (let level = 1; level <= depth; level += 1) {
    for (const path of pathsAt(level, width)) {
      await root.addNode(path.slice(1), 'nt:unstructured', { title: path })
    }
    await session.save()
  }
  await session.logout()
}

async function nodeReader(server) {
  const session = await logIn(server)
  return async (path) => {
    const node = await session.getNode(path)
    assert.equal(node.get('title'), path)
  }
}

async function echoReader(server) {
  const socket = new WebSocket(server.url)
  await once(socket, 'open')
  let answer
  socket.on('message', (message) => answer(message))
  return async (path) => {
    const echo = new Promise((resolve) => (answer = resolve))
    socket.send(Buffer.from(path))
    assert.equal((await echo).toString(), path)
  }
}

/** Counts what every WebSocket of this process sends from now on, the SDK's included. */
function countFrames() {
  const send = Reflect.get(WebSocket.prototype, 'send')
  let count = 0
  WebSocket.prototype.send = function (...args) {
    count += 1
    send.apply(this, args)
  }
  return () => count
}
