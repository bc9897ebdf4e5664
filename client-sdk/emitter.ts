/** Listeners by event. A listener that throws is reported, and disturbs neither the SDK nor the others. */
export class Emitter<Events extends Record<keyof Events, unknown[]>> {
  readonly #listeners: { [E in keyof Events]?: Set<(...args: Events[E]) => void> } = {}

  /** Returns what removes the listener. */
  on<E extends keyof Events>(event: E, listener: (...args: Events[E]) => void): () => void {
    const listeners = (this.#listeners[event] ??= new Set())
    listeners.add(listener)
    return () => void listeners.delete(listener)
  }

  isHeard(event: keyof Events): boolean {
    return (this.#listeners[event]?.size ?? 0) > 0
  }

  emit<E extends keyof Events>(event: E, ...args: Events[E]): void {
    const listeners = this.#listeners[event]
    if (!listeners) return
    for (const listener of Array.from(listeners)) {
      shielded(() => listener(...args))
    }
  }
}

/** Runs an application's code. What it throws becomes an uncaught error of the application. */
export function shielded(work: () => void): void {
  try {
    work()
  } catch (error) {
    queueMicrotask(() => {
      throw error
    })
  }
}
