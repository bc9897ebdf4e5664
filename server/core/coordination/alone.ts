import { EventEmitter } from 'node:events'
import { KeyTurns } from '../../../shared/key-turns.ts'
import type { State } from '../store/state.ts'
import { Board } from './board.ts'
import type { Claim, Cluster, ClusterEvents } from './cluster.ts'

/** A server by itself. It has every duty, and its claims need be nowhere but in memory. */
export class Alone extends EventEmitter<ClusterEvents> implements Cluster {
  readonly isShared = false
  readonly isReady = true
  readonly #claims = new Set<{ name: string }>()
  readonly #turns = new KeyTurns()

  constructor() {
    super()
    this.setMaxListeners(0)
  }

  async catchUp(): Promise<void> {}

  termIn(): string {
    return 'for good'
  }

  async claim(name: string): Promise<Claim> {
    const claim = { name }
    this.#claims.add(claim)
    return {
      confirm: () => undefined,
      release: () => {
        if (this.#claims.delete(claim)) this.emit('released')
      },
    }
  }

  isClaimed(_state: State, name: string): boolean {
    return [...this.#claims].some((claim) => claim.name === name)
  }

  exclusively<T>(name: string, work: () => Promise<T>): Promise<T> {
    return this.#turns.take(name, work)
  }

  board<Value>(): Board<Value> {
    return new Board()
  }

  relay(): () => void {
    return () => undefined
  }

  async start(): Promise<void> {}

  leave(): Promise<void> {
    return this.#turns.idle()
  }

  async close(): Promise<void> {}
}
