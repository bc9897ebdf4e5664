// Recorded editing sessions, from a writer to a watcher through each product's own client.
import { setImmediate as nextTurn } from 'node:timers/promises'
import * as Y from 'yjs'
import { checkStoredBody, createPages } from '../clients/coppice.js'
import { openDocument } from '../clients/providers.js'
import { sameJobFor } from '../harness/bench.js'
import { coppice, yjsPeers } from '../harness/servers.js'
import { until } from '../load/timing.js'
import { applyPatches, readTrace, textAfter, withoutTraces } from '../load/trace.js'

const transactionsPerTurn = 50

export const traces = ['sveltecomponent', 'automerge-paper'].map((name) => ({
  name,
  skip: withoutTraces,
  sides: sameJobFor([coppice, ...yjsPeers], import.meta.url, replayTrace, ({ quick }) => ({
    trace: name,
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
export async function replayTrace({ server, trace, warmUpLength, length }) {
  const { endContent, txns } = readTrace(trace)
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
