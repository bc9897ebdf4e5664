// Opening a much edited document that the server has on its disk only.
import * as Y from 'yjs'
import { prepareRooms, roomsOf } from '../clients/stock-client.js'
import { coppice, storingYjsPeers } from '../harness/servers.js'
import { median } from '../harness/statistics.js'
import { times } from '../load/times.js'
import { until } from '../load/timing.js'
import { applyPatches, readTrace, textAfter, withoutTraces } from '../load/trace.js'
import { untilAtRest, withoutUsage } from '../load/usage.js'

const trace = 'automerge-paper'
const editsPerUpdate = 250
const copies = Array.from({ length: 7 }, (_, index) => `page-${index}`)
const warmUpCopies = 2

export const longHistory = {
  name: 'long-history',
  skip: withoutTraces ?? withoutUsage,
  sides: [coppice, ...storingYjsPeers].map((kind) => ({
    name: kind.name,
    run: (bench) => bench.withFolder((folder) => writeAndOpen(bench, kind, folder)),
  })),
  rows: [
    { title: 'Opening a stored document of 260,000 edits', figure: 'ms', unit: 'ms', atMost: 1 },
  ],
}

/** Each job has a newly started server. y-websocket's store merges a history at its first opening. */
async function writeAndOpen(bench, kind, folder) {
  const parameters = { length: bench.quick ? 5000 : undefined }
  const run = (job) => bench.against(kind, import.meta.url, job, parameters, folder)
  await run(writeCopies)
  const first = await run(openCopies)
  return { ...(await run(openCopies)), firstMs: first.ms }
}

/** Sends the same history to each copy. */
export async function writeCopies({ server, length }) {
  const { transactions, finalText } = historyOf(length)
  const updates = updatesOf(transactions)
  const join = await prepareRooms(server, copies)
  for (const name of copies) {
    const writer = await join(name)
    for (const update of updates) writer.sendUpdate(update)
    await timeOpening(join, name, finalText)
  }
  await untilAtRest(server)
}

/** Opens one copy after another. */
export async function openCopies({ server, length }) {
  const { finalText } = historyOf(length)
  const join = await roomsOf(server)
  await untilAtRest(server)
  const durations = await times(copies.length, (at) => timeOpening(join, copies[at], finalText))
  return { ms: median(durations.slice(warmUpCopies)) }
}

/** From connecting until the last bytes of the text arrive. A server may sync first, and load then. */
async function timeOpening(join, name, finalText) {
  const startedAt = performance.now()
  const inbox = []
  let arrivedAt
  const receive = (update) => {
    arrivedAt = performance.now()
    inbox.push(update)
  }
  receive((await join(name, receive)).initialState)
  const doc = new Y.Doc()
  await until(() => {
    for (const update of inbox.splice(0)) Y.applyUpdate(doc, update)
    return doc.getText('body').toJSON() === finalText
  }, `${name} has its final text`)
  return arrivedAt - startedAt
}

function historyOf(length) {
  const { txns, endContent } = readTrace(trace)
  const transactions = txns.slice(0, length)
  return { transactions, finalText: length === undefined ? endContent : textAfter(transactions) }
}

function updatesOf(transactions) {
  const doc = new Y.Doc()
  const updates = []
  doc.on('update', (update) => updates.push(update))
  for (let first = 0; first < transactions.length; first += editsPerUpdate) {
    const patches = transactions.slice(first, first + editsPerUpdate).flatMap((one) => one.patches)
    doc.transact(() => applyPatches(doc.getText('body'), patches))
  }
  return updates
}
