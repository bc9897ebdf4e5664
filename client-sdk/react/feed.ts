import type { RepositoryError } from '../../shared/errors.ts'
import { Emitter } from '../emitter.ts'

/** What every hook that reads from the server tells beside its value. */
export interface Progress {
  /** True until there is a first value, or an error. */
  readonly loading: boolean
  /** Why there is no value. It goes by itself when its cause does. */
  readonly error: RepositoryError | undefined
}

/** A value that changes. `read` gives the same object until it has. */
export interface Feed<T> {
  read(): T
}

/** Starts a feed, which calls `notify` when it may have changed, until `stop` is aborted. */
export type StartFeed<T> = (notify: () => void, stop: AbortSignal) => Feed<T>

interface Running<T> {
  readonly feed: Feed<T>
  readonly listeners: Emitter<{ change: [] }>
  readonly stopper: AbortController
}

/** Feeds by key. Each runs once for all its subscribers, and only while it has some. */
export class SharedFeeds<T> {
  readonly #running = new Map<string, Running<T>>()

  /** Starts nothing, so that a render which React throws away leaves nothing behind. */
  read(key: string): T | undefined {
    return this.#running.get(key)?.feed.read()
  }

  /** Returns what ends the subscription. */
  subscribe(key: string, start: StartFeed<T>, listener: () => void): () => void {
    const running = this.#running.get(key) ?? this.#start(key, start)
    const stopListening = running.listeners.on('change', listener)
    return () => {
      stopListening()
      // StrictMode subscribes again at once, and so does a component that takes another's place.
      queueMicrotask(() => this.#stopIfUnheard(key, running))
    }
  }

  #start(key: string, start: StartFeed<T>): Running<T> {
    const listeners = new Emitter<{ change: [] }>()
    const stopper = new AbortController()
    const feed = start(() => listeners.emit('change'), stopper.signal)
    const running = { feed, listeners, stopper }
    this.#running.set(key, running)
    return running
  }

  #stopIfUnheard(key: string, running: Running<T>): void {
    if (running.listeners.isHeard('change') || this.#running.get(key) !== running) return
    this.#running.delete(key)
    running.stopper.abort()
  }
}

/** Runs a clean-up when a feed stops, or now if it has. */
export function onStop(stop: AbortSignal, cleanUp: () => void): void {
  if (stop.aborted) cleanUp()
  else stop.addEventListener('abort', cleanUp, { once: true })
}

/** Whether two lists hold the same things, in order. */
export function isSameList(left: readonly unknown[], right: readonly unknown[]): boolean {
  return left.length === right.length && left.every((item, position) => item === right[position])
}
