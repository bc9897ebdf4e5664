// An ordinary day: many small documents, each with one person who types and one who watches.
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { checkStoredBody } from '../clients/coppice.js'
import { prepareRooms, textOf } from '../clients/stock-client.js'
import { sameJobFor } from '../harness/bench.js'
import { coppice, yjsPeers } from '../harness/servers.js'
import { proseWriter } from '../load/prose.js'
import { times } from '../load/times.js'
import { until } from '../load/timing.js'
import { cpuMs, withoutUsage } from '../load/usage.js'

const startLength = 5000
const keystrokeMs = 200

export const manyRooms = {
  name: 'many-rooms',
  skip: withoutUsage,
  sides: sameJobFor([coppice, ...yjsPeers], import.meta.url, typeInRooms, ({ quick }) => ({
    documents: quick ? 50 : 300,
  })),
  rows: [
    {
      title: 'Server CPU for a keystroke, in 300 documents of 5 KB',
      figure: 'cpuMicroseconds',
      unit: 'µs',
      atMost: 1.5,
    },
  ],
}

/** The window is twice the usual one, so that it holds several checkpoints of each document. */
export async function typeInRooms({ server, documents, warmUpMs, windowMs }) {
  const names = Array.from({ length: documents }, (_, index) => `page-${index}`)
  const join = await prepareRooms(server, names)
  const prose = proseWriter()
  const rooms = await times(documents, (index) => openRoom(join, names[index], prose(startLength)))

  let keystrokes = 0
  let isOver = false
  const startedAt = performance.now()
  const typeOn = async ({ typist }, index) => {
    let dueAt = startedAt + (index / documents) * keystrokeMs
    for (const character of prose(startLength)) {
      await sleep(Math.max(0, dueAt - performance.now()))
      if (isOver) return
      typist.type(character)
      keystrokes += 1
      dueAt += keystrokeMs
    }
  }
  const typing = Promise.all(rooms.map(typeOn))

  await sleep(warmUpMs)
  const before = { cpuMs: cpuMs(server), keystrokes }
  await sleep(2 * windowMs)
  const cpuMicroseconds = (1000 * (cpuMs(server) - before.cpuMs)) / (keystrokes - before.keystrokes)
  isOver = true
  await typing

  for (const room of rooms) await checkWatcher(room)
  const last = rooms.at(-1)
  const text = textOf([last.typist.ownEdits])
  if (server.id === 'coppice') await checkStoredBody(server, last.name, text)
  return { cpuMicroseconds }
}

async function openRoom(join, name, text) {
  const [typist, watcher] = await Promise.all([join(name), join(name)])
  const inbox = [watcher.initialState]
  watcher.onUpdate = (update) => inbox.push(update)
  typist.type(text)
  return { name, typist, inbox }
}

async function checkWatcher({ name, typist, inbox }) {
  assert.ok(typist.typed > startLength, `Nobody has typed in ${name}`)
  const expected = textOf([typist.ownEdits])
  await until(() => textOf(inbox) === expected, `the watcher of ${name} has the typed text`)
}
