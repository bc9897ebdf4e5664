// The same small record in Coppice, in ShareDB and in a bare LevelDB, each through its own client.
// Every call opens a connection of its own.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { promisify } from 'node:util'
import { WebSocket } from 'ws'
import { logIn } from './coppice.js'
import { connectToShareDb } from './sharedb.js'

const coppiceCounters = {
  async create(server, name) {
    const session = await logIn(server)
    const root = await session.getRootNode()
    const node = await root.addNode(name, 'nt:unstructured', { count: 0 })
    await session.save()
    return (count) => {
      node.setProperty('count', count)
      return session.save()
    }
  },

  async read(server, name) {
    const session = await logIn(server)
    return (await session.getNode(`/${name}`)).get('count')
  },

  async subscribe(server, names, listener) {
    const session = await logIn(server)
    const subscription = await session.observe()
    const countPaths = new Set(names.map((name) => `/${name}/count`))
    const follow = async () => {
      let lastRevision = 0
      for await (const { revision, events } of subscription) {
        assert.ok(revision > lastRevision, 'A change came twice, or out of order')
        assert.ok(events.length === 1 && countPaths.has(events[0].path), 'An event is wrong')
        lastRevision = revision
        listener()
      }
    }
    // A rejection ends the process, and with it the run.
    void follow()
  },
}

const shareDbCounters = {
  async create(server, name) {
    const doc = await shareDbDocument(server, name)
    await promisify(doc.create.bind(doc))({ count: 0 })
    const submit = promisify(doc.submitOp.bind(doc))
    return (count) => submit([{ p: ['count'], od: doc.data.count, oi: count }])
  },

  async read(server, name) {
    const doc = await shareDbDocument(server, name)
    await promisify(doc.fetch.bind(doc))()
    return doc.data.count
  },

  async subscribe(server, names, listener) {
    const connection = await connectToShareDb(server)
    for (const name of names) {
      const doc = connection.get('counters', name)
      await promisify(doc.subscribe.bind(doc))()
      let lastCount = doc.data.count
      doc.on('op', () => {
        assert.ok(doc.data.count > lastCount, 'A change came twice, or out of order')
        lastCount = doc.data.count
        listener()
      })
    }
  },
}

const levelCounters = {
  async create(server, name) {
    const ask = await levelConnection(server)
    return (count) => ask({ name, record: { count } })
  },

  async read(server, name) {
    const ask = await levelConnection(server)
    return (await ask({ name })).count
  },
}

/** Gives a function that sends one request, and resolves with the reply. */
async function levelConnection(server) {
  const socket = new WebSocket(server.url)
  await once(socket, 'open')
  let answer
  socket.on('message', (reply) => answer(JSON.parse(reply)))
  return (request) =>
    new Promise((resolve) => {
      answer = resolve
      socket.send(JSON.stringify(request))
    })
}

async function shareDbDocument(server, name) {
  return (await connectToShareDb(server)).get('counters', name)
}

const counters = {
  coppice: coppiceCounters,
  sharedb: shareDbCounters,
  'synced-level': levelCounters,
}

/**
 * A server's counters. `create` gives a function that sets the count and resolves when the server
 * has acknowledged it; `read` gives the stored count; `subscribe` hears of each change to
 * some counters.
 */
export function countersOf(server) {
  return counters[server.id]
}
