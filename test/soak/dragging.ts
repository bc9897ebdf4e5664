// Eight hours of dragging 20 shapes at 60 frames a second, played fast. The document must not grow with its age.
import assert from 'node:assert/strict'
import { setImmediate as nextTurn } from 'node:timers/promises'
import * as Y from 'yjs'
import { becomes, until } from '../support/expect.ts'
import { checkFolder, checkLog, metricsOf } from '../support/inspect.ts'
import { TestServer } from '../support/server.ts'
import { World } from '../support/world.ts'

const framesPerHour = 60 * 60 * 60
/** Each frame is an update of its own. This many are sent before the editor waits for the server. */
const framesAtOnce = 240
const shapeCount = 20

/** What a document may hold with the smallest heap. */
const mostItems = 400_000
const env = { NODE_OPTIONS: '--max-old-space-size=512' }

export async function run({ scale }) {
  const server = await TestServer.start({}, env)
  const world = await World.create(server)
  try {
    await world.add('/board')
    const token = await world.session.createToken({ ttlSeconds: 86_400 })
    await edit(world, (shapes) => shapes.set('note', new Y.Text('Herons')))
    await edit(world, (shapes, live) => drag(shapes, live, 1))

    const absentee = await world.stock('board', { token })
    absentee.disconnect()
    absentee.doc.getMap('shapes').get('note').insert(6, ' wade')
    absentee.doc.getMap('shapes').set('sketch', { x: -1 })

    const frames = Math.ceil(framesPerHour * scale)
    const cpuSeconds = async () => (await metricsOf(server, token)).process_cpu_seconds_total
    const hours = []
    for (let hour = 0; hour < 8; hour += 1) {
      const before = await cpuSeconds()
      await edit(world, (shapes, live) => drag(shapes, live, frames))
      const microseconds = Math.round((1e6 * ((await cpuSeconds()) - before)) / frames)
      const items = await itemsForNewcomer(world, token)
      assert.ok(items < mostItems / 2, `A newcomer gets ${items} items after hour ${hour + 1}`)
      hours.push({ microseconds, items })
    }

    absentee.connect()
    const stored = async () => {
      const { note, sketch, s0 } = JSON.parse(await world.saved('/board', 'shapes'))
      return { note, sketch, s0 }
    }
    await becomes(stored, { note: 'Herons wade', sketch: { x: -1 }, s0: { x: frames, y: 0 } })
    const board = JSON.parse(await world.saved('/board', 'shapes'))
    await becomes(() => absentee.doc.getMap('shapes').toJSON(), board)
    await world.close()
    checkLog(server)
    await server.stop()
    await checkFolder(server)

    const byHour = (figure) => hours.map((hour) => hour[figure]).join('/')
    return `${8 * frames} frames; by hour, the server's µs a frame ${byHour('microseconds')}, and the items ${byHour('items')}`
  } finally {
    await world.close()
    await server.stop('SIGKILL')
  }
}

/** An editor's own `Y.Doc` keeps every tombstone, and has four million after an hour. So each hour has a new one. */
async function edit(world, work) {
  const live = await (await world.session.getNode('/board')).live()
  await work(live.doc.getMap('shapes'), live)
  await live.close()
}

async function drag(shapes, live, frames) {
  const isSaved = () => live.status === 'saved'
  for (let frame = 1; frame <= frames; frame += 1) {
    live.doc.transact(() => {
      for (let shape = 0; shape < shapeCount; shape += 1)
        shapes.set(`s${shape}`, { x: frame, y: shape })
    })
    await nextTurn()
    if (frame % framesAtOnce === 0)
      await until(isSaved, () => `the status saved, not ${live.status}`)
  }
}

async function itemsForNewcomer(world, token) {
  const newcomer = await world.stock('board', { token })
  const { clients } = newcomer.doc.store
  newcomer.destroy()
  return [...clients.values()].reduce((total, { length }) => total + length, 0)
}
