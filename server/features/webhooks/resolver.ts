// A look-up cannot be cancelled, and takes one of the few threads that the store and the files use too.
// So webhooks make one at a time, however many of their receivers' name servers are silent.
import type { Network } from './network.ts'

/** A look-up that has taken this long is taken to hang. */
const patienceMs = 1000

/** The threads are the process's, so all repositories on a network share one resolver. */
const resolvers = new WeakMap<Network, Resolver>()

/** Resolves names one after another. A name that has resolved does not wait for one that hangs. */
export class Resolver {
  readonly #network: Network
  /** The look-ups that run or wait. Attempts for the same name share one. */
  readonly #pending = new Map<string, Promise<string[]>>()
  /** The answer of each name's latest look-up, if that gave one. */
  readonly #answers = new Map<string, string[]>()
  #last: Promise<unknown> = Promise.resolve()
  /** When the look-ups that run or wait began to queue. */
  #busySince = 0

  private constructor(network: Network) {
    this.#network = network
  }

  /** The one resolver of a network. */
  static of(network: Network): Resolver {
    const resolver = resolvers.get(network) ?? new Resolver(network)
    resolvers.set(network, resolver)
    return resolver
  }

  /** The addresses of a name. While look-ups hang, they are those that it had last. */
  async resolve(name: string): Promise<string[]> {
    const lookUp = this.#pending.get(name) ?? this.#enqueue(name)
    const known = this.#answers.get(name)
    if (!known) return lookUp

    const waitMs = Math.max(0, this.#busySince + patienceMs - performance.now())
    let timer: NodeJS.Timeout | undefined
    const fallback = new Promise<string[]>((resolve) => {
      timer = setTimeout(resolve, waitMs, known)
    })
    try {
      return await Promise.race([lookUp, fallback])
    } finally {
      clearTimeout(timer)
    }
  }

  #enqueue(name: string): Promise<string[]> {
    if (this.#pending.size === 0) this.#busySince = performance.now()
    const lookUp = this.#last.then(() => this.#lookUp(name))
    this.#pending.set(name, lookUp)
    this.#last = Promise.allSettled([lookUp]).then(() => undefined)
    return lookUp
  }

  async #lookUp(name: string): Promise<string[]> {
    try {
      const addresses = await this.#network.resolve(name)
      this.#answers.set(name, addresses)
      return addresses
    } catch (error) {
      this.#answers.delete(name)
      throw error
    } finally {
      this.#pending.delete(name)
    }
  }
}
