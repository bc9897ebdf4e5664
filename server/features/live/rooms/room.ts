import { setImmediate as nextLoopTurn, setTimeout as sleep } from 'node:timers/promises'
import * as Y from 'yjs'
import { asRepositoryError } from '../../../../shared/error-at.ts'
import { ClosedError, InvalidItemStateError, StorageError } from '../../../../shared/errors.ts'
import { restoredMessage } from '../../../../shared/live.ts'
import { system } from '../../../core/commit/author.ts'
import type { Timing } from '../../../core/commit/commit-queue.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { runPaced } from '../../../support/pace.ts'
import type { Edit } from '../document/document-store.ts'
import { originOf, readStateVector, type Clocks } from '../document/history-mark.ts'
import { encodeInSteps } from '../document/in-steps.ts'
import { dirtyKey, headKey, type DocumentAddress } from '../document/tables.ts'
import { catchUp } from '../mapping/mirror.ts'
import { isPlainText, lexicalClaim } from '../mapping/recognize-rich-text.ts'
import { seedDocument } from '../mapping/seed.ts'
import type { PutBack } from '../put-back.ts'
import { progressOf } from '../rescue/deletion-log.ts'
import { adoptCopy } from './adopt-copy.ts'
import { containsAll } from './apply-updates.ts'
import { AwarenessTable } from './awareness-table.ts'
import { Collaborator, type Missed } from './collaborator.ts'
import { keepEarlierCopy } from './earlier-copy.ts'
import { Intake, type Submission } from './intake.ts'
import { Broadcast, type Peer } from './peer.ts'
import type { RoomServices } from './room-services.ts'

const retryMs = 1000

/**
 * An fsync costs more than all else about a keystroke. The more documents are being typed in, the sooner another
 * keystroke comes to share it, so each waits a millisecond for every hundred of those, up to this long.
 */
const mostPatienceMs = 5
const gatheringMs = 3
const presenceWaitMs = 100
const noClocks = Uint8Array.of(0)
const lexicalMembers = ['"anchorPos":', '"focusPos":', '"focusing":']

/** What a peer has of a document. */
export interface PeerState {
  readonly stateVector: Uint8Array
  readonly historyId?: string | undefined
}

/** Everyone who has one document open. All that it reads or writes goes through the commit queue. */
export class Room {
  readonly address: DocumentAddress
  readonly collaborators = new Set<Collaborator>()
  readonly #awareness: AwarenessTable
  readonly #services: RoomServices
  /** Who has written in each top-level type, and each key of the values, since the last checkpoint. */
  readonly #writers = new Map<string, Set<Collaborator>>()
  #inbox: Submission[] = []
  /** Set while the document is being read for its first editor. The room's commits wait for that, and no others. */
  #reading: Promise<void> | undefined

  constructor(address: DocumentAddress, services: RoomServices) {
    this.address = address
    this.#services = services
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
      this.#sendMissed(collaborator, missed),
    )
    this.collaborators.add(collaborator)
    return collaborator
  }

  remove(collaborator: Collaborator): void {
    this.collaborators.delete(collaborator)
    this.#awareness.remove(collaborator.peer)
    for (const writers of this.#writers.values()) writers.delete(collaborator)
  }

  /** Sends a collaborator what it lacks, and from then on every update. The first one seeds the document. */
  async sync(collaborator: Collaborator, { stateVector, historyId }: PeerState): Promise<void> {
    const { documents, queue } = this.#services
    this.#reading ??= documents.readAhead(queue.state, this.address)?.then(() => {
      this.#reading = undefined
    })
    let welcomeLater: (() => Promise<void>) | undefined
    await this.#inQueue(async (commit) => {
      await seedDocument(commit, documents, this.address, { isIdle: this.collaborators.size === 1 })
      const { address } = this
      const { doc } = documents.load(commit, address)
      const head = commit.state.get(headKey(address))
      const clocks = readStateVector(stateVector)
      const origin = originOf(clocks, { address, doc, head })
      if (origin === 'own' && (historyId ?? head?.historyId) === head?.historyId) {
        if (clocks.size > 0) collaborator.progress ??= progressOf(doc, clocks)
        if (clocks.size > 0 && head?.copier !== undefined && !clocks.has(head.copier)) {
          welcomeLater = () => this.#welcomeAfterItsEdits(collaborator, clocks)
        } else if (isPlainText(head, lexicalClaim.root)) {
          welcomeLater = () => this.#welcomeByPresence(collaborator, clocks)
        }
        return welcomeLater ? undefined : this.#welcome(commit, collaborator, clocks)
      }
      collaborator.bar = new InvalidItemStateError(
        "This copy is of another document than the node's",
      )
      if (origin === 'own' || origin === 'foreign' || historyId !== undefined)
        throw collaborator.bar
      // It must learn nothing of this generation, least of all its mark, until its copy has been looked at.
      collaborator.isReturning = true
      const question = { update: undefined, stateVector: noClocks, historyId: '' }
      commit.onDurable.push(() => collaborator.peer.sync(question))
    })
    await welcomeLater?.()
  }

  /** Asks a collaborator for whatever it has that the server lacks. */
  askForEdits(collaborator: Collaborator): void {
    this.#inBackground(collaborator, (commit) =>
      this.#sendState(commit, collaborator, () => undefined),
    )
  }

  /** Has the document show what was saved at a server where nobody has it open. */
  showSaves(): void {
    const [collaborator] = this.collaborators
    if (!collaborator) return
    this.#inBackground(collaborator, (commit) =>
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
    this.#inQueue((commit) => this.#takeInbox(commit), { patienceMs }).catch((error: unknown) => {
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
      if (client !== undefined) collaborator.clientIds.add(client)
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
      if (isCopying) this.#withholdUntilPause(collaborator)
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

  #welcome(commit: Commit, collaborator: Collaborator, clocks: Clocks): Promise<void> {
    const refusal = this.#services.refusalOf(
      commit.state,
      this.address,
      collaborator.peer.participant,
    )
    commit.onDurable.push(() => collaborator.setRefusal(refusal))
    return this.#sendState(commit, collaborator, () => clocks)
  }

  /**
   * An edit that crosses a copying renewal is out of place until it has been carried over, and whatever is typed
   * next goes with it. So an editor gets such a renewal only in a pause, together with its own edits in their new places.
   */
  #withholdUntilPause(collaborator: Collaborator): void {
    const missed = collaborator.withhold()
    if (!missed) return
    const send = async (commit: Commit): Promise<void> => {
      await this.#sendState(commit, collaborator, (stored) => new Map([...stored, ...missed]))
      commit.onDurable.push(() => collaborator.resume())
    }
    // Its record of what it has missed must have all earlier commits by then.
    void collaborator
      .paused()
      .then(() => this.#inBackground(collaborator, send, { startsGroup: true }))
  }

  /** The same for an editor that comes back after such a renewal. */
  async #welcomeAfterItsEdits(collaborator: Collaborator, clocks: Clocks): Promise<void> {
    const pausing = collaborator.paused({ afterAnswer: true })
    this.askForEdits(collaborator)
    await pausing
    if (!this.collaborators.has(collaborator)) return
    await this.#inQueue((commit) => this.#welcome(commit, collaborator, clocks))
  }

  /** Lexical answers plain text with an empty paragraph, so it gets that text converted. Its presence follows its first message. */
  async #welcomeByPresence(collaborator: Collaborator, clocks: Clocks): Promise<void> {
    const endsAt = performance.now() + presenceWaitMs
    while (!this.#awareness.stateOf(collaborator.peer) && performance.now() < endsAt) await sleep(5)
    if (!this.collaborators.has(collaborator)) return
    await new Promise((settle) =>
      this.submit({ collaborator, updates: [], richText: [], isSync: false, settle }),
    )
    await this.#inQueue((commit) => this.#welcome(commit, collaborator, clocks))
  }

  /** A copy from before a restore goes on if it has nothing that the document lacks. Any other is kept apart, and turned away. */
  async #examine(
    commit: Commit,
    { collaborator, updates, isSync, settle }: Submission,
  ): Promise<void> {
    // Its keystrokes are in the whole copy, which is still to come.
    if (!isSync) return void commit.onDurable.push(() => settle('incomplete'))
    collaborator.isReturning = false
    const { doc } = this.#services.documents.load(commit, this.address)
    const { peer } = collaborator
    const copy = { author: peer.participant, updates }
    if (
      containsAll(doc, updates) ||
      (await adoptCopy(commit, this.#services, this.address, copy))
    ) {
      collaborator.bar = undefined
      commit.onDurable.push(() => settle('stored'))
      return this.#welcome(commit, collaborator, new Map())
    }
    const turnAway = async (): Promise<void> => {
      const keeping = keepEarlierCopy(this.#services, this.address, peer.participant, updates)
      peer.end(
        (await keeping.catch(asRepositoryError)) ?? new InvalidItemStateError(restoredMessage),
      )
    }
    commit.onDurable.push(() => void turnAway())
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
    for (const submission of returning) await this.#examine(commit, submission)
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
    for (const collaborator of toAsk) this.askForEdits(collaborator)
  }

  #sendMissed(collaborator: Collaborator, missed: Missed): void {
    this.#inBackground(collaborator, (commit) =>
      this.#sendState(commit, collaborator, (stored) => new Map([...stored, ...missed])),
    )
  }

  /** `clocksOf` says how much of the document the collaborator has, or undefined if it is only asked for its edits. */
  async #sendState(
    commit: Commit,
    collaborator: Collaborator,
    clocksOf: (stored: Clocks) => Clocks | undefined,
  ): Promise<void> {
    const { documents } = this.#services
    await documents.preload(commit, this.address)
    const { doc } = documents.load(commit, this.address)
    const stateVector = Y.encodeStateVector(doc)
    const clocks = clocksOf(Y.decodeStateVector(stateVector))
    const update = clocks && (await runPaced(encodeInSteps(doc, clocks)))
    const state = { update, stateVector, historyId: this.#historyId(commit) }
    commit.onDurable.push(() => {
      if (!this.collaborators.has(collaborator)) return
      collaborator.peer.sync(state)
      if (!state.update) return
      collaborator.isSynced = true
      this.sendPresent(collaborator)
    })
  }

  #historyId({ state }: Commit): string {
    return state.get(headKey(this.address))?.historyId ?? ''
  }

  #inQueue(run: (commit: Commit) => Promise<void>, timing?: Timing): Promise<void> {
    const submit = (): Promise<void> => this.#services.queue.submit({ author: system, run }, timing)
    return this.#reading ? this.#reading.then(submit) : submit()
  }

  #inBackground(
    collaborator: Collaborator,
    run: (commit: Commit) => Promise<unknown> | undefined,
    timing?: Timing,
  ): void {
    const runIfOpen = async (commit: Commit): Promise<void> => {
      const exists = commit.state.get(headKey(this.address)) !== undefined
      if (exists && this.collaborators.has(collaborator)) await run(commit)
    }
    this.#inQueue(runIfOpen, timing).catch((error: unknown) => {
      if (!this.collaborators.has(collaborator)) return
      if (!(error instanceof StorageError)) return collaborator.peer.end(asRepositoryError(error))
      setTimeout(() => this.#inBackground(collaborator, run, timing), retryMs).unref()
    })
  }
}
