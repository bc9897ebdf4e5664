// Reads that need the server, against ShareDB's `fetch` from memory.
import assert from 'node:assert/strict'
import { promisify } from 'node:util'
import { WebSocket } from 'ws'
import { logIn } from '../clients/coppice.js'
import { connectToShareDb } from '../clients/sharedb.js'
import { sameJobFor } from '../harness/bench.js'
import { coppice, shareDb } from '../harness/servers.js'
import { times } from '../load/times.js'
import { rateOfSteps } from '../load/timing.js'

export const depth = 5
/** 32,768 leaves: 64 sessions run out at 230,000 reads a second, far beyond either server. */
const fanOut = 8

/** Shares no factor with the number of leaves, so a walk visits each once, far from the last. */
export const stride = 3001

export const getNode = {
  name: 'get-node',
  sides: sameJobFor([coppice, shareDb], import.meta.url, readLeaves, ({ quick }) => ({
    sessions: quick ? 16 : 64,
  })),
  rows: [
    {
      title: '`getNode` at depth 5, not cached, 64 sessions',
      figure: 'perSecond',
      unit: '/s',
      atLeast: 1,
    },
  ],
}

/** No session asks for a leaf twice. ShareDB has a document for each leaf, named by its path. */
export async function readLeaves({ server, sessions, ...timing }) {
  const isCoppice = server.id === 'coppice'
  const paths = pathsAt(depth, fanOut)
  await (isCoppice ? growTree(server, fanOut) : createDocuments(server, paths))
  const readers = await times(sessions, () => (isCoppice ? nodeReader : documentReader)(server))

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

async function createDocuments(server, paths) {
  const connection = await connectToShareDb(server)
  const create = (path) => {
    const doc = connection.get('leaves', path)
    return promisify(doc.create.bind(doc))({ title: path })
  }
  await Promise.all(paths.map(create))
  connection.close()
}

async function documentReader(server) {
  const connection = await connectToShareDb(server)
  return async (path) => {
    const doc = connection.get('leaves', path)
    await new Promise((resolve, reject) =>
      doc.fetch((error) => (error ? reject(error) : resolve())),
    )
    assert.equal(doc.data.title, path)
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
