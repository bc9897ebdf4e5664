import { Emitter } from '../emitter.ts'

/** More edits than this in one turn of the event loop are a program's, and not a keystroke's. */
const mostPromptEdits = 8

/** Tells a user interface that what a session shows may be different. */
export class ChangeSignal extends Emitter<{ change: [] }> {
  /** Grows with every change. */
  count = 0
  /** Grows with the changes after which a path may lead to another node. */
  reshapes = 0
  #isDue = false
  #promptEdits = 0

  /** Listeners hear of it once the work in hand is done, and the session is whole again. */
  changed(): void {
    this.count += 1
    if (this.#isDue || !this.isHeard('change')) return
    this.#isDue = true
    queueMicrotask(() => {
      this.#isDue = false
      this.#promptEdits = 0
      this.emit('change')
    })
  }

  reshaped(): void {
    this.reshapes += 1
    this.changed()
  }

  /** Listeners hear of it at once. An input that is redrawn after its event would lose its caret. */
  edited(): void {
    this.changed()
    if (!this.#isDue || this.#promptEdits >= mostPromptEdits) return
    this.#promptEdits += 1
    this.emit('change')
  }
}
