// The same small record in Coppice and in ShareDB, each through its own client. Every call opens
// a connection of its own.
import assert from 'node:assert/strict'
import { promisify } from 'node:util'
import ShareDB from 'sharedb/lib/client/index.js'
import { WebSocket } from 'ws'
import { logIn } from './coppice.js'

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
    const doc = shareDbDocument(server, name)
    await promisify(doc.create.bind(doc))({ count: 0 })
    const submit = promisify(doc.submitOp.bind(doc))
    return (count) => submit([{ p: ['count'], od: doc.data.count, oi: count }])
  },

  async read(server, name) {
    const doc = shareDbDocument(server, name)
    await promisify(doc.fetch.bind(doc))()
    return doc.data.count
  },

  async subscribe(server, names, listener) {
    const connection = new ShareDB.Connection(new WebSocket(server.url))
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

function shareDbDocument(server, name) {
  return new ShareDB.Connection(new WebSocket(server.url)).get('counters', name)
}

/**
 * A server's counters. `create` gives a function that sets the count and resolves when the server
 * has acknowledged it; `read` gives the stored count; `subscribe` hears of each change to
 * some counters.
 */
export function countersOf(server) {
  return server.id === 'coppice' ? coppiceCounters : shareDbCounters
}
