// A thin client for the Yjs sync protocol, the same for every server. It applies nothing that it
// receives and keeps no Y.Doc, since fifty full clients on one core would be slower than the servers.
import { once } from 'node:events'
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import * as random from 'lib0/random'
import { WebSocket } from 'ws'
import * as Y from 'yjs'
import { appendingUpdate, emptyStateVector, emptyUpdate } from './appending-update.js'
import { createPages, logIn } from './coppice.js'

const kinds = { sync: 0, awareness: 1, authentication: 2 }
const steps = { stateVector: 0, diff: 1, update: 2 }

/**
 * Makes documents ready on a server. Returns a function that joins one on a new connection, given its
 * name and perhaps an `onUpdate`, which then also hears the updates that come right behind the sync.
 */
export async function prepareRooms(server, names) {
  if (server.id === 'coppice') await (await createPages(server, names)).logout()
  return roomsOf(server)
}

/** The same for documents that the server has already. */
export async function roomsOf(server) {
  const addressOf = await addressesAt(server)
  return (name, onUpdate = () => {}) => StockClient.join(addressOf(name), onUpdate)
}

async function addressesAt(server) {
  if (server.id === 'hocuspocus') return (name) => ({ url: server.url, documentName: name })
  if (server.id !== 'coppice') return (name) => ({ url: `${server.url}/${name}` })
  const session = await logIn(server)
  const token = await session.createToken()
  await session.logout()
  return (name) => ({ url: `${server.url}/yjs/default/default/${name}?token=${token}` })
}

/** The text that some updates add up to. */
export function textOf(updates) {
  const doc = new Y.Doc()
  doc.transact(() => {
    for (const update of updates) Y.applyUpdate(doc, update)
  })
  return doc.getText('body').toJSON()
}

class StockClient {
  /** The document as the server had it when this client joined, as an update. */
  initialState
  /** Hears each update that the server passes on. */
  onUpdate
  /** Hears each awareness update that the server passes on. */
  onAwareness = () => {}
  /** The last awareness state that this client has sent. */
  state
  /** The Yjs client identifier in this client's updates. */
  id = random.uint32()
  #text = ''
  #awarenessClock = 0
  #socket
  #stream
  #documentName
  #onSynced

  /** Hocuspocus wants `documentName` in front of every message, and a token message first. */
  static async join({ url, documentName }, onUpdate) {
    const client = new StockClient(url, documentName)
    client.onUpdate = onUpdate
    await once(client.#socket, 'open')
    if (documentName) client.#send([kinds.authentication, 0], new Uint8Array())
    client.#send([kinds.sync, steps.stateVector], emptyStateVector)
    await new Promise((resolve) => (client.#onSynced = resolve))
    return client
  }

  constructor(url, documentName) {
    this.#documentName = documentName
    this.#socket = new WebSocket(url)
    this.#socket.on('upgrade', ({ socket }) => (this.#stream = socket))
    this.#socket.on('message', (frame) => this.#receive(frame))
    this.#socket.on('close', (code, reason) => {
      throw new Error(`The server closed a connection: ${code} ${reason.toString()}`)
    })
  }

  /** How many characters this client has typed, which is also its Yjs clock. */
  get typed() {
    return this.#text.length
  }

  /** All that this client has typed, as an update. */
  get ownEdits() {
    return this.typed === 0 ? emptyUpdate : appendingUpdate(this.id, 0, this.#text)
  }

  /** Sends one update, which adds text after what this client typed last. */
  type(text) {
    this.sendUpdate(appendingUpdate(this.id, this.typed, text))
    this.#text += text
  }

  /** Sends an update that was made elsewhere. */
  sendUpdate(update) {
    this.#send([kinds.sync, steps.update], update)
  }

  /** Sends a new awareness state. */
  announce(state) {
    const entryCount = 1
    const clock = ++this.#awarenessClock
    this.state = state
    const update = encoding.encode((encoder) => {
      for (const number of [entryCount, this.id, clock]) encoding.writeVarUint(encoder, number)
      encoding.writeVarString(encoder, JSON.stringify(state))
    })
    this.#send([kinds.awareness], update)
  }

  /** What is sent in one turn goes out in one write, since writes are most of a client's work. */
  #send(header, payload) {
    const frame = encoding.encode((encoder) => {
      if (this.#documentName) encoding.writeVarString(encoder, this.#documentName)
      for (const number of header) encoding.writeVarUint(encoder, number)
      encoding.writeVarUint8Array(encoder, payload)
    })
    this.#stream.cork()
    this.#socket.send(frame)
    process.nextTick(() => this.#stream.uncork())
  }

  #receive(frame) {
    const decoder = decoding.createDecoder(frame)
    if (this.#documentName) {
      const nameLength = decoding.readVarUint(decoder)
      decoder.pos += nameLength
    }
    const kind = decoding.readVarUint(decoder)
    if (kind !== kinds.sync && kind !== kinds.awareness) return
    const step = kind === kinds.sync ? decoding.readVarUint(decoder) : undefined
    const length = decoding.readVarUint(decoder)
    const payload = frame.subarray(decoder.pos, decoder.pos + length)

    if (kind === kinds.awareness) {
      this.onAwareness(payload)
    } else if (step === steps.update) {
      this.onUpdate(payload)
    } else if (step === steps.stateVector) {
      this.#send([kinds.sync, steps.diff], this.ownEdits)
    } else {
      this.initialState = payload
      this.#onSynced()
    }
  }
}
