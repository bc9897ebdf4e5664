// `#work-scope` everywhere but in Node. A browser cannot follow a function across its `await`s.
// It does say which event is being handled, and what answers a key or a click is not the work.

/** Tells the code that one piece of work runs from handlers of the user's input meanwhile. */
export class WorkScope {
  readonly #startedBy = currentInput()

  /** Whether the caller may be part of the work. */
  get isCurrent(): boolean {
    const input = currentInput()
    return input === undefined || input === this.#startedBy
  }

  async run<T>(work: () => Promise<T> | T): Promise<T> {
    return work()
  }
}

/** The event that is being handled, if it has come from an element of the page. */
function currentInput(): Event | undefined {
  const event: unknown = Reflect.get(globalThis, 'event')
  // Events of sockets, requests and media do not bubble, and the work may well wait for those.
  const isInput = event instanceof Event && (event.bubbles || 'relatedTarget' in event)
  return isInput && 'nodeType' in Object(event.target) ? event : undefined
}
