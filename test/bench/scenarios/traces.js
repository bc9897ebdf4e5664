// Recorded editing sessions, from a writer to a watcher through each product's own client.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { gunzipSync } from 'node:zlib'
import * as Y from 'yjs'
import { checkStoredBody, createPages } from '../clients/coppice.js'
import { openDocument } from '../clients/providers.js'
import { sameJobFor } from '../harness/bench.js'
import { coppice, yjsPeers } from '../harness/servers.js'
import { until } from '../load/timing.js'

const corpus = process.env.COPPICE_CORPUS
const transactionsPerTurn = 50

export const traces = ['sveltecomponent', 'automerge-paper'].map((name) => ({
  name,
  skip: corpus ? undefined : 'COPPICE_CORPUS is not set',
  sides: sameJobFor([coppice, ...yjsPeers], import.meta.url, replayTrace, ({ quick }) => ({
    file: join(corpus, 'traces', `${name}.json.gz`),
    warmUpLength: quick ? 200 : 5000,
    length: quick ? 2000 : undefined,
  })),
  rows: [
    {
      title: `Edits of \`${name}\`, from writer to watcher`,
      figure: 'perSecond',
      unit: '/s',
      atLeast: 1.5,
    },
  ],
}))

/** Replays the start of a trace in one document to warm up, then `length` or all in another. */
export async function replayTrace({ server, file, warmUpLength, length }) {
  const { startContent, endContent, txns } = JSON.parse(gunzipSync(readFileSync(file)).toString())
  assert.equal(startContent, '')
  if (server.id === 'coppice') await createPages(server, ['warm-up', 'page'])

  const warmUp = txns.slice(0, warmUpLength)
  await replay(server, 'warm-up', warmUp, textAfter(warmUp))

  const transactions = txns.slice(0, length)
  const finalText = length === undefined ? endContent : textAfter(transactions)
  const seconds = (await replay(server, 'page', transactions, finalText)) / 1000
  if (server.id === 'coppice') await checkStoredBody(server, 'page', finalText)
  return { perSecond: transactions.length / seconds, seconds }
}

/** The milliseconds from the first edit until the watcher has the final text. */
async function replay(server, name, transactions, finalText) {
  const writer = await openDocument(server, name)
  const watcher = await openDocument(server, name)
  const written = writer.getText('body')
  const watched = watcher.getText('body')

  const startedAt = performance.now()
  for (const [index, { patches }] of transactions.entries()) {
    if (index > 0 && index % transactionsPerTurn === 0) await nextTurn()
    writer.transact(() => applyPatches(written, patches))
  }

  const finalClock = Y.getState(writer.store, writer.clientID)
  let arrivedAt
  // Deletions move no clock, so the text decides. The cheap tests spare most of the comparing.
  const look = () => {
    const hasInsertions = Y.getState(watcher.store, writer.clientID) === finalClock
    const mayBeFinal = hasInsertions && watched.length === finalText.length
    if (mayBeFinal && watched.toJSON() === finalText) arrivedAt ??= performance.now()
  }
  // Unlike `update`, this event does not make Yjs encode anything for its listener.
  watcher.on('afterTransaction', look)
  look()
  await until(() => arrivedAt !== undefined, 'the watcher has the final text')
  return arrivedAt - startedAt
}

function applyPatches(text, patches) {
  for (const [position, deleted, inserted] of patches) {
    if (deleted > 0) text.delete(position, deleted)
    if (inserted !== '') text.insert(position, inserted)
  }
}

function textAfter(transactions) {
  let text = ''
  for (const [position, deleted, inserted] of transactions.flatMap(({ patches }) => patches)) {
    text = text.slice(0, position) + inserted + text.slice(position + deleted)
  }
  return text
}
