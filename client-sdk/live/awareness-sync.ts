import {
  applyAwarenessUpdate,
  Awareness,
  encodeAwarenessUpdate,
  removeAwarenessStates,
} from 'y-protocols/awareness'
import type * as Y from 'yjs'
import type { Channel } from '../connection/line.ts'

/** Exchanges a document's awareness with the server. Only this client's own state is sent. */
export class AwarenessSync {
  readonly awareness: Awareness
  #channel: Channel | undefined
  #isDue = false

  constructor(doc: Y.Doc) {
    this.awareness = new Awareness(doc)
    this.awareness.on('update', (_changes: unknown, origin: unknown) => {
      if (origin !== this) this.#sendSoon()
    })
  }

  attach(channel: Channel): void {
    this.#channel = channel
    // Setting the state again raises its clock, without which the others would ignore it.
    this.awareness.setLocalState(this.awareness.getLocalState())
  }

  detach(): void {
    this.#channel = undefined
    forgetOthers(this.awareness, this)
  }

  receive(update: Uint8Array): void {
    applyAwarenessUpdate(this.awareness, update, this)
  }

  #sendSoon(): void {
    if (this.#isDue) return
    this.#isDue = true
    queueMicrotask(() => {
      this.#isDue = false
      const update = encodeAwarenessUpdate(this.awareness, [this.awareness.clientID])
      this.#channel?.line.notify('live.awareness', { channel: this.#channel.number, update })
    })
  }
}

/** Drops the other clients with their clocks. Their states come again unchanged, and must be taken then. */
export function forgetOthers(awareness: Awareness, origin: unknown): void {
  const others = [...awareness.meta.keys()].filter((client) => client !== awareness.clientID)
  removeAwarenessStates(awareness, others, origin)
  for (const client of others) awareness.meta.delete(client)
}
