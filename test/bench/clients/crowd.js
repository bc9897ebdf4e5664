import assert from 'node:assert/strict'
import * as Y from 'yjs'
import { times } from '../load/times.js'
import { until } from '../load/timing.js'
import { checkStoredBody } from './coppice.js'
import { prepareRooms, textOf } from './stock-client.js'

const room = 'page'
const letters = 'abcdefghijklmnopqrstuvwxyz '
const mostRemembered = 5000

/**
 * Stock clients in one document, who type a character at a time. A delivery is one character
 * reaching one other client, however the server packs it: the clocks in an update say what it holds.
 */
export class Crowd {
  deliveries = 0
  /** Hears that a client has received a writer's characters from one clock up to another. */
  onDelivery = () => {}
  clients
  /** The first of the clients. The others only read. */
  writers
  #server
  #join
  #writersById
  #spansByUpdate = new Map()
  /** What the last client received, to be applied once the timing is over. */
  #witnessed = []

  static async gather(server, size, writerCount = size) {
    const join = await prepareRooms(server, [room])
    return new Crowd(server, join, await times(size, () => join(room)), writerCount)
  }

  constructor(server, join, clients, writerCount) {
    this.clients = clients
    this.writers = clients.slice(0, writerCount)
    this.#server = server
    this.#join = join
    this.#writersById = new Map(this.writers.map(({ id }, writer) => [id, writer]))
    for (const [receiver, client] of clients.entries()) {
      const clocks = new Uint32Array(writerCount)
      client.onUpdate = (update) => this.#receive(receiver, clocks, update)
    }
  }

  /** Has one client type its next character. */
  type(writer) {
    const client = this.clients[writer]
    client.type(letters[(writer + client.typed) % letters.length])
  }

  /** Once typing has stopped: fails unless all got everything, and the texts have converged. */
  async check() {
    const typed = this.writers.reduce((sum, client) => sum + client.typed, 0)
    const due = typed * (this.clients.length - 1)
    await until(() => this.deliveries >= due, `all ${due} deliveries are made`)
    assert.equal(this.deliveries, due)

    const expected = textOf(this.writers.map((client) => client.ownEdits))
    assert.equal(expected.length, typed)
    const witness = this.clients.at(-1)
    const seen = textOf([witness.initialState, witness.ownEdits, ...this.#witnessed])
    assert.ok(seen === expected, 'A client ended with another text')
    const latecomer = await this.#join(room)
    assert.ok(textOf([latecomer.initialState]) === expected, 'The server ended with another text')
    if (this.#server.id === 'coppice') await checkStoredBody(this.#server, room, expected)
  }

  #receive(receiver, clocks, update) {
    if (receiver === this.clients.length - 1) this.#witnessed.push(update)
    for (const { writer, from, to } of this.#spansIn(update)) {
      const known = clocks[writer]
      if (writer === receiver || to <= known) continue
      if (from > known) throw new Error(`A client missed the clocks from ${known} to ${from}`)
      clocks[writer] = to
      this.deliveries += to - known
      this.onDelivery(writer, known, to)
    }
  }

  /** Every client gets the same bytes. Parsing them once keeps the load from being the limit. */
  #spansIn(update) {
    const key = update.toString('latin1')
    const remembered = this.#spansByUpdate.get(key)
    if (remembered) return remembered

    const { from, to } = Y.parseUpdateMeta(update)
    const spans = [...from.keys()]
      .filter((id) => this.#writersById.has(id))
      .map((id) => ({ writer: this.#writersById.get(id), from: from.get(id), to: to.get(id) }))
    if (this.#spansByUpdate.size >= mostRemembered) this.#spansByUpdate.clear()
    this.#spansByUpdate.set(key, spans)
    return spans
  }
}
