import { setImmediate as nextLoopTurn } from 'node:timers/promises'
import { asRepositoryError } from '../../../../shared/error-at.ts'
import { ClosedError } from '../../../../shared/errors.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import type { Edit } from '../document/document-store.ts'
import { dirtyKey, headKey, type DocumentAddress } from '../document/tables.ts'
import { catchUp } from '../mapping/mirror.ts'
import type { PutBack } from '../put-back.ts'
import { AwarenessTable } from './awareness-table.ts'
import { Collaborator } from './collaborator.ts'
import { Intake, type Submission } from './intake.ts'
import { Broadcast, type Peer } from './peer.ts'
import { Reception } from './reception.ts'
import { RoomQueue } from './room-queue.ts'
import type { RoomServices } from './room-services.ts'

/**
 * An fsync costs more than all else about a keystroke. The more documents are being typed in, the sooner another
 * keystroke comes to share it, so each waits a millisecond for every hundred of those, up to this long.
 */
const mostPatienceMs = 5
const gatheringMs = 3
const lexicalMembers = ['"anchorPos":', '"focusPos":', '"focusing":']

/** Everyone who has one document open. All that it reads or writes goes through the commit queue. */
export class Room {
  readonly address: DocumentAddress
  readonly collaborators = new Set<Collaborator>()
  readonly reception: Reception
  readonly #queue: RoomQueue
  readonly #awareness: AwarenessTable
  readonly #services: RoomServices
  /** Who has written in each top-level type, and each key of the values, since the last checkpoint. */
  readonly #writers = new Map<string, Set<Collaborator>>()
  #inbox: Submission[] = []

  constructor(address: DocumentAddress, services: RoomServices) {
    this.address = address
    this.#services = services
    this.#queue = new RoomQueue(address, services)
    this.reception = new Reception(this, this.#queue, services)
    const place = headKey(address).text
    this.#awareness = new AwarenessTable(
      (broadcast) =>
        this.collaborators.forEach((collaborator) => collaborator.sendAwareness(broadcast)),
      (clientId, state) => services.awareness.post(place, String(clientId), state),
    )
    for (const [clientId] of services.awareness.read(place)) this.relayAwareness(clientId)
  }

  add(peer: Peer): Collaborator {
    const collaborator: Collaborator = new Collaborator(peer, (missed) =>
      this.reception.sendMissed(collaborator, missed),
    )
    this.collaborators.add(collaborator)
    return collaborator
  }

  remove(collaborator: Collaborator): void {
    this.collaborators.delete(collaborator)
    collaborator.leave()
    this.#awareness.remove(collaborator.peer)
    for (const writers of this.#writers.values()) writers.delete(collaborator)
  }

  /** Has the document show what was saved at a server where nobody has it open. */
  showSaves(): void {
    const [collaborator] = this.collaborators
    if (!collaborator) return
    this.#queue.inBackground(collaborator, (commit) =>
      catchUp(commit, this.#services.documents, this.address),
    )
  }

  /** Queues updates. Those that arrive before their turn comes share one commit. */
  submit(submission: Submission): void {
    submission.collaborator.noteSent(submission.updates, submission.isSync)
    if (this.#inbox.push(submission) > 1) return
    const submissions = this.#inbox
    const patienceMs = Math.min(
      mostPatienceMs,
      Math.floor(this.#services.checkpoints.dirtyCount / 100),
    )
    this.#queue
      .commit((commit) => this.#takeInbox(commit), { patienceMs })
      .catch((error: unknown) => {
        if (this.#inbox === submissions) this.#inbox = []
        for (const { settle } of submissions) settle(asRepositoryError(error))
      })
  }

  /** Takes a collaborator's presence. One that is malformed or too large is ignored, and the collaborator told. */
  receiveAwareness(collaborator: Collaborator, update: Uint8Array): void {
    const { peer } = collaborator
    try {
      this.#awareness.receive(peer, update)
      const client = this.#awareness.clientIdOf(peer)
      if (client !== undefined) collaborator.notePresent(client)
      const state = this.#awareness.stateOf(peer) ?? ''
      collaborator.isLexical ||= lexicalMembers.every((member) => state.includes(member))
    } catch (error) {
      peer.notify(asRepositoryError(error))
    }
  }

  /** Passes on what the other servers have of a client's presence. */
  relayAwareness(clientId: string): void {
    const states = this.#services.awareness.valuesAt(headKey(this.address).text, clientId)
    this.#awareness.relay(Number(clientId), states)
  }

  /** Sends a collaborator the presence of everyone who is here. */
  sendPresent(collaborator: Collaborator): void {
    const present = this.#awareness.snapshot()
    if (present) collaborator.sendAwareness(present)
  }

  /** Passes on a durable update to all but its `source`. */
  publish({ update, isCopying }: Edit, source: object | undefined): void {
    const broadcast = new Broadcast(update)
    for (const collaborator of this.collaborators) {
      if (isCopying) this.reception.withholdUntilPause(collaborator)
      if (collaborator !== source) collaborator.sendUpdate(broadcast)
    }
  }

  /** Tells whoever made an edit that it was put back. */
  tell({ name, reason, refused, users, client }: PutBack): void {
    const all = [...this.collaborators]
    const typists = all.filter(({ clientIds }) => client !== undefined && clientIds.has(client))
    const writers = client === undefined ? [...(this.#writers.get(name) ?? [])] : all
    const ofUsers = writers.filter(({ peer }) => users?.includes(peer.participant.userId) ?? true)
    for (const { peer } of typists.length > 0 ? typists : ofUsers) peer.putBack(reason, refused)
  }

  /** Notes that a checkpoint has dealt with all that has been written. */
  forgetWriters(): void {
    this.#writers.clear()
  }

  /** Each commit costs a write to every collaborator, so in a busy room it first takes what the sockets have brought. */
  async #gather(): Promise<void> {
    const endsAt = performance.now() + gatheringMs
    for (let seen = 0; this.#inbox.length > seen && performance.now() < endsAt;) {
      seen = this.#inbox.length
      // The first may come before the sockets are looked at again.
      await nextLoopTurn()
      await nextLoopTurn()
    }
  }

  async #takeInbox(commit: Commit): Promise<void> {
    if (this.#inbox.length > 1 && this.collaborators.size > 2) await this.#gather()
    const submissions = this.#inbox
    this.#inbox = []
    commit.tree(this.address.workspace).get(this.address.id)
    if (!commit.state.get(headKey(this.address))) throw new ClosedError('The document is not open')
    if (!commit.state.get(dirtyKey(this.address))) commit.onDurable.push(() => this.forgetWriters())

    const catching = catchUp(commit, this.#services.documents, this.address)
    if (catching) await catching
    const returning = new Set(submissions.filter(({ collaborator }) => collaborator.isReturning))
    for (const submission of returning) await this.reception.examine(commit, submission)
    const intake = new Intake(commit, this.address, this.#services)
    const holders = [...this.collaborators].filter((collaborator) => collaborator.isHolding)
    await intake.take(
      submissions.filter((one) => !returning.has(one)),
      holders,
    )
    commit.onDurable.push(() => this.#report(intake))
  }

  #report({ refusals, verdicts, typed }: Intake): void {
    for (const [name, typist] of typed)
      this.#writers.set(name, (this.#writers.get(name) ?? new Set()).add(typist))

    const toAsk = new Set<Collaborator>()
    for (const [collaborator, refusal] of refusals) {
      if (collaborator.setRefusal(refusal)) toAsk.add(collaborator)
    }
    for (const [{ collaborator, isSync, settle }, verdict] of verdicts) {
      // An answer that is itself incomplete would be no better the second time.
      if (verdict === 'incomplete' && !isSync) toAsk.add(collaborator)
      if (verdict === 'stored' && isSync) collaborator.progress = undefined
      settle(verdict)
    }
    for (const collaborator of toAsk) this.reception.askForEdits(collaborator)
  }
}
