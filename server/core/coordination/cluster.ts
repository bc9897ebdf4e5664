import type { EventEmitter } from 'node:events'
import type { State } from '../store/state.ts'
import type { Board } from './board.ts'

/** What happens to a server in a cluster. One that runs alone hears only `released`. */
export interface ClusterEvents {
  /** It has taken the duties over from another. */
  leading: []
  /** It can no longer vouch for what it shows, so its clients must connect anew. */
  cutOff: []
  /** It is ready again, after a time in which nobody could log in. */
  ready: []
  /** A claim has ended, on any server. */
  released: []
}

/** A name that a server holds, until it lets go or is taken for dead. */
export interface Claim {
  /** Throws if the claim has been lost. Within a commit, the answer holds for that commit. */
  confirm(state: State): void
  release(): void
}

/** The servers that run one repository, as one of them sees them. It may be the only one. */
export interface Cluster extends EventEmitter<ClusterEvents> {
  /** Whether other servers may write. */
  readonly isShared: boolean
  /** Whether this server hears the others, and is up to date. */
  readonly isReady: boolean
  /** Resolves once this server has all that any had acknowledged at the call. */
  catchUp(): Promise<void>
  /** Names the time since this server took the duties. Undefined while another has them. */
  termIn(state: State): string | undefined
  /** Holds a name, as others may at the same time. */
  claim(name: string): Promise<Claim>
  isClaimed(state: State, name: string): boolean
  /** Runs work once all earlier work under the name has ended, on any server. */
  exclusively<T>(name: string, work: () => Promise<T>): Promise<T>
  /** Shares values that need not outlast this server. */
  board<Value>(name: string): Board<Value>
  /** Gives what sends the other servers a value, which `hear` gets there: in order, and at most once. */
  relay<Value>(name: string, hear: (value: Value) => void): (value: Value) => void
  /** Joins. `reload` is called whenever the store has been filled anew, before any commit. */
  start(reload: () => Promise<void>): Promise<void>
  /** Waits for the exclusive work under way, and leaves. */
  leave(): Promise<void>
  /** Lets go of everything, once the queue has closed. */
  close(): Promise<void>
}
