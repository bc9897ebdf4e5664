// Someone who keeps pinging a server and reading a node, in a thread that the job's own work cannot hold up.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { request } from 'node:http'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads'
import { admin } from '../harness/servers.js'
import { timed } from '../load/timing.js'

const pauseMs = 20

/**
 * Starts a bystander who reads the node at a path, which has this `title`. Returns a function that stops
 * it, and gives its longest waits as `pingMs` and `readMs`. A wrong answer ends the process. With `writes` it
 * also keeps saving a number there, and gives `writeMs`.
 */
export async function startBystander(server, { path, title }, { writes = false } = {}) {
  const origin = server.url.replace('ws:', 'http:')
  const worker = new Worker(import.meta.filename, { workerData: { origin, path, title, writes } })
  await once(worker, 'message')
  return async () => {
    worker.postMessage('stop')
    const [waits] = await once(worker, 'message')
    return waits
  }
}

async function standBy({ origin, path, title, writes }) {
  const auth = `${admin.user}:${admin.password}`
  const url = `${origin}/resources/default/default/items${path}`
  const ping = () => bodyAt(`${origin}/health/live`)
  const read = async () => {
    const body = await bodyAt(url, { auth })
    assert.equal(JSON.parse(body).properties.title, title)
  }
  let counter = 0
  const write = () => bodyAt(`${url}/counter`, { auth, method: 'PUT' }, String(++counter))
  // The first read waits for the password's hash.
  await Promise.all([ping(), read()])

  let isOver = false
  parentPort.once('message', () => (isOver = true))
  const longestWait = async (ask) => {
    let longest = 0
    while (!isOver) {
      longest = Math.max(longest, await timed(ask))
      await sleep(pauseMs)
    }
    return longest
  }
  parentPort.postMessage('ready')
  const asks = writes ? [ping, read, write] : [ping, read]
  const [pingMs, readMs, writeMs] = await Promise.all(asks.map(longestWait))
  parentPort.postMessage({ pingMs, readMs, writeMs })
}

/** On a new connection, since a server that has stood still for seconds closes a kept one. */
async function bodyAt(url, options, body) {
  const [response] = await once(request(url, { ...options, agent: false }).end(body), 'response')
  assert.ok(response.statusCode < 300, `${url} has answered with ${response.statusCode}`)
  return text(response)
}

if (!isMainThread) await standBy(workerData)
