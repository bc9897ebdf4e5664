// What a server holds for documents that are open and at rest.
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { checkStoredBody } from '../clients/coppice.js'
import { prepareRooms, textOf } from '../clients/stock-client.js'
import { sameJobFor } from '../harness/bench.js'
import { residentMemory } from '../harness/processes.js'
import { coppice, yWebsocket } from '../harness/servers.js'
import { until } from '../load/timing.js'

const charactersPerClient = 500
const documentsAtOnce = 50

export const memory = {
  name: 'memory',
  sides: sameJobFor([coppice, yWebsocket], import.meta.url, holdDocuments, ({ quick }) => ({
    documents: quick ? 50 : 1000,
  })),
  rows: [
    {
      title: 'Server RSS, 2,000 connections on 1,000 documents',
      figure: 'rssMb',
      unit: 'MB',
      atMost: 1.5,
    },
  ],
}

/** Reads the server's RSS after a rest, with two clients in each document. */
export async function holdDocuments({ server, documents, windowMs }) {
  const names = Array.from({ length: documents }, (_, index) => `page-${index}`)
  const join = await prepareRooms(server, names)
  const texts = []
  for (let first = 0; first < documents; first += documentsAtOnce) {
    const batch = names.slice(first, first + documentsAtOnce)
    texts.push(...(await Promise.all(batch.map((name) => editInPair(join, name)))))
  }

  // A stock client fails the run if its connection closes, so all are still open after this.
  await sleep(windowMs)
  const rssMb = residentMemory(server.pid).now

  const latecomer = await join(names[0])
  assert.equal(textOf([latecomer.initialState]), texts[0])
  if (server.id === 'coppice') await checkStoredBody(server, names.at(-1), texts.at(-1))
  return { rssMb }
}

/** Two clients announce themselves and type a paragraph each. Gives the text that both then see. */
async function editInPair(join, name) {
  const pair = await Promise.all([join(name), join(name)])
  const inboxes = pair.map((client, index) => {
    const inbox = [client.initialState]
    client.onUpdate = (update) => inbox.push(update)
    client.announce({ user: { name: `editor ${index}` } })
    client.type(''.padEnd(charactersPerClient, `${name} by editor ${index}. `))
    return inbox
  })
  const expected = textOf(pair.map((client) => client.ownEdits))
  const hasAll = (client, index) => textOf([client.ownEdits, ...inboxes[index]]) === expected
  await until(() => pair.every(hasAll), `both clients of ${name} have the same text`)
  return expected
}
