import { isDeepStrictEqual } from 'node:util'
import { applyAwarenessUpdate, Awareness } from 'y-protocols/awareness'
import * as Y from 'yjs'
import { until } from '../load/timing.js'

/** The cursors of stock clients in one document, in the form that editors' bindings send. */
export class Cursors {
  #clients
  #moves = 0
  /** What the last client has received, to be applied outside the timing. */
  #inbox = []
  #seen = new Awareness(new Y.Doc())

  /** Gives each client a cursor, and waits until those have arrived. */
  static async show(clients) {
    const cursors = new Cursors(clients)
    for (const index of clients.keys()) cursors.move(index)
    await cursors.check()
    return cursors
  }

  constructor(clients) {
    this.#clients = clients
    clients.at(-1).onAwareness = (update) => this.#inbox.push(update)
  }

  /** Has one client put its cursor in a new place. */
  move(index) {
    const place = { tname: 'body', item: { client: this.#clients[0].id, clock: this.#moves++ } }
    this.#clients[index].announce({
      user: { name: `editor ${index}`, color: '#30bced' },
      cursor: { anchor: place, head: place },
    })
  }

  /** Once moving has stopped: fails unless the last client sees every other cursor where it is. */
  check() {
    const isSeen = ({ id, state }) =>
      isDeepStrictEqual(this.#seen.getStates().get(id)?.cursor, state.cursor)
    return until(() => {
      for (const update of this.#inbox.splice(0)) applyAwarenessUpdate(this.#seen, update, 'server')
      return this.#clients.slice(0, -1).every(isSeen)
    }, 'every cursor has arrived')
  }
}
