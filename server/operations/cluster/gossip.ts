import { EventEmitter } from 'node:events'
import { Board, type Posting } from '../../core/coordination/board.ts'
import type { Bus } from './postgres/bus.ts'

/** A server is given up after this many beats without a word from it. */
export const beatsPerTimeout = 10

/** Postings wait this long for each other. */
const gatheringMs = 10

interface Message {
  /** By the name of their board. */
  readonly postings: [board: string, postings: Posting[]][]
  /** Values that are heard once, and kept nowhere. */
  readonly relayed?: [relay: string, value: unknown][]
  /** The postings are all that the sender has. */
  readonly isWhole?: boolean
  /** The sender lacks someone's postings. */
  readonly wantsWhole?: boolean
  readonly isBeat?: boolean
}

/**
 * Keeps the servers' boards alike, and tells who is silent. Time is counted in this server's own beats
 * that have come back to it, so neither its own freeze nor the database's absence counts against another.
 */
export class Gossip extends EventEmitter<{ echo: [] }> {
  readonly #bus: Bus
  readonly #serverId: string
  readonly #boards = new Map<string, Pick<Board<unknown>, 'receive' | 'ownPostings'>>()
  readonly #relays = new Map<string, (value: unknown) => void>()
  /** The servers whose postings are all here. */
  readonly #known = new Set<string>()
  readonly #silentBeats = new Map<string, number>()
  readonly #unsent = new Map<string, Map<string, Posting>>()
  #flags: Omit<Message, 'postings'> = {}
  #timer: NodeJS.Timeout | undefined

  constructor(bus: Bus, serverId: string) {
    super()
    this.#bus = bus
    this.#serverId = serverId
    bus.on('connected', () => this.#sendSoon({ isWhole: true, wantsWhole: true }))
    bus.on('message', (senderId, message) => this.#receive(senderId, message as Message))
  }

  board<Value>(name: string): Board<Value> {
    const board = new Board<Value>((posting) => {
      const unsent = this.#unsent.get(name) ?? new Map<string, Posting>()
      this.#unsent.set(name, unsent.set(`${posting[0]}\0${posting[1]}`, posting))
      this.#sendSoon({})
    })
    this.#boards.set(name, board)
    return board
  }

  relay<Value>(name: string, hear: (value: Value) => void): (value: Value) => void {
    this.#relays.set(name, (value) => hear(value as Value))
    return (value) => {
      const { relayed = [] } = this.#flags
      relayed.push([name, value])
      this.#sendSoon({ relayed })
    }
  }

  beat(): void {
    this.#sendSoon({ isBeat: true })
  }

  /** Counts one more beat. Gives those of the servers that have been silent for too long. */
  silentAmong(serverIds: readonly string[]): string[] {
    const silent: string[] = []
    for (const id of new Set([...serverIds, ...this.#silentBeats.keys()])) {
      const beats = (this.#silentBeats.get(id) ?? 0) + 1
      this.#silentBeats.set(id, beats)
      if (id === this.#serverId || beats <= beatsPerTimeout) continue
      if (this.#known.delete(id)) this.#post(id, { postings: [], isWhole: true })
      if (serverIds.includes(id)) silent.push(id)
      else this.#silentBeats.delete(id)
    }
    return silent
  }

  /** Takes all of this server's postings back. */
  async stop(): Promise<void> {
    this.#bus.removeAllListeners('message')
    clearTimeout(this.#timer)
    this.#boards.clear()
    await this.#bus.send({ postings: [], isWhole: true } satisfies Message)
  }

  #sendSoon(flags: Omit<Message, 'postings'>): void {
    Object.assign(this.#flags, flags)
    this.#timer ??= setTimeout(() => this.#send(), gatheringMs).unref()
  }

  /** What is lost with the connection is made up for when it is back. */
  #send(): void {
    const postings: Message['postings'] = this.#flags.isWhole
      ? Array.from(this.#boards, ([name, board]) => [name, board.ownPostings()])
      : Array.from(this.#unsent, ([name, unsent]) => [name, [...unsent.values()]])
    void this.#bus.send({ ...this.#flags, postings } satisfies Message)
    this.#unsent.clear()
    this.#flags = {}
    this.#timer = undefined
  }

  #receive(senderId: string, message: Message): void {
    if (senderId === this.#serverId) {
      if (message.isBeat) this.emit('echo')
      return
    }
    this.#silentBeats.set(senderId, 0)
    for (const [name, value] of message.relayed ?? []) this.#relays.get(name)?.(value)
    if (message.isWhole) this.#known.add(senderId)
    if (message.wantsWhole) this.#sendSoon({ isWhole: true })
    if (this.#known.has(senderId)) this.#post(senderId, message)
    else this.#sendSoon({ wantsWhole: true })
  }

  #post(serverId: string, { postings, isWhole = false }: Message): void {
    const byBoard = new Map(postings)
    for (const [name, board] of this.#boards) {
      const news = byBoard.get(name)
      if (news || isWhole) board.receive(serverId, news ?? [], { replaces: isWhole })
    }
  }
}
