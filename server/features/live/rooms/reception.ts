import * as Y from 'yjs'
import { asRepositoryError } from '../../../../shared/error-at.ts'
import { InvalidItemStateError } from '../../../../shared/errors.ts'
import { restoredMessage } from '../../../../shared/live.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { runPaced } from '../../../support/pace.ts'
import { originOf, readStateVector, type Clocks } from '../document/history-mark.ts'
import { encodeInSteps } from '../document/in-steps.ts'
import { headKey, type DocumentAddress } from '../document/tables.ts'
import { isPlainText, lexicalClaim } from '../mapping/recognize-rich-text.ts'
import { seedDocument } from '../mapping/seed.ts'
import { progressOf } from '../rescue/deletion-log.ts'
import { hasUnknownTop } from '../rescue/rivals.ts'
import { adoptCopy, discardOfCopy } from './adopt-copy.ts'
import { containsAll } from './apply-updates.ts'
import type { Collaborator, Missed } from './collaborator.ts'
import { keepEarlierCopy } from './earlier-copy.ts'
import type { Submission } from './intake.ts'
import type { RoomQueue } from './room-queue.ts'
import type { RoomServices } from './room-services.ts'

const presenceWaitMs = 100
const noClocks = Uint8Array.of(0)

/** What a peer has of a document. */
export interface PeerState {
  readonly stateVector: Uint8Array
  readonly historyId?: string | undefined
}

/** What a reception needs of its room. */
export interface Host {
  readonly address: DocumentAddress
  readonly collaborators: ReadonlySet<Collaborator>
  submit(submission: Submission): void
  sendPresent(collaborator: Collaborator): void
}

/** Lets a room's editors in, and sends each what it lacks of the document. */
export class Reception {
  readonly #room: Host
  readonly #queue: RoomQueue
  readonly #services: RoomServices

  constructor(room: Host, queue: RoomQueue, services: RoomServices) {
    this.#room = room
    this.#queue = queue
    this.#services = services
  }

  /** Sends a collaborator what it lacks, and from then on every update. The first one seeds the document. */
  async sync(collaborator: Collaborator, { stateVector, historyId }: PeerState): Promise<void> {
    const { documents } = this.#services
    const { address, collaborators } = this.#room
    this.#queue.readAhead()
    let welcomeLater: (() => Promise<void>) | undefined
    await this.#queue.commit(async (commit) => {
      await seedDocument(commit, documents, address, { isIdle: collaborators.size === 1 })
      const { doc } = documents.load(commit, address)
      const head = commit.state.get(headKey(address))
      const clocks = readStateVector(stateVector)
      const origin = originOf(clocks, { address, doc, head })
      if (origin === 'own' && (historyId ?? head?.historyId) === head?.historyId) {
        const isBack = clocks.size > 0
        if (isBack) collaborator.progress ??= progressOf(doc, clocks)
        const hasMissedCopy = head?.copier !== undefined && !clocks.has(head.copier)
        if (isBack && (hasMissedCopy || hasUnknownTop(doc, clocks))) {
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
    this.#queue.inBackground(collaborator, (commit) =>
      this.#sendState(commit, collaborator, () => undefined),
    )
  }

  /** Sends a slow reader what it has missed. */
  sendMissed(collaborator: Collaborator, missed: Missed): void {
    this.#queue.inBackground(collaborator, (commit) =>
      this.#sendState(commit, collaborator, (stored) => new Map([...stored, ...missed])),
    )
  }

  /**
   * An edit that crosses a copying renewal is out of place until it has been carried over, and whatever is typed
   * next goes with it. So an editor gets such a renewal only in a pause, together with its own edits in their new places.
   */
  withholdUntilPause(collaborator: Collaborator): void {
    const missed = collaborator.withhold()
    if (!missed) return
    const send = async (commit: Commit): Promise<void> => {
      await this.#sendState(commit, collaborator, (stored) => new Map([...stored, ...missed]))
      commit.onDurable.push(() => collaborator.resume())
    }
    // Its record of what it has missed must have all earlier commits by then.
    void collaborator
      .paused()
      .then(() => this.#queue.inBackground(collaborator, send, { startsGroup: true }))
  }

  /** A copy from before a restore goes on if it has nothing that the document lacks. Any other is kept apart, and turned away. */
  async examine(
    commit: Commit,
    { collaborator, updates, isSync, settle }: Submission,
  ): Promise<void> {
    // Its keystrokes are in the whole copy, which is still to come.
    if (!isSync) return void commit.onDurable.push(() => settle('incomplete'))
    collaborator.isReturning = false
    const { address } = this.#room
    const { doc } = this.#services.documents.load(commit, address)
    const { peer } = collaborator
    const copy = { author: peer.participant, updates }
    const isOwn =
      containsAll(doc, updates) || (await adoptCopy(commit, this.#services, address, copy))
    const discard = isOwn ? undefined : await discardOfCopy(commit, this.#services, address, copy)
    if (isOwn || discard) {
      collaborator.bar = undefined
      commit.onDurable.push(() => settle('stored'))
      return this.#welcome(commit, collaborator, new Map(), discard)
    }
    const turnAway = async (): Promise<void> => {
      const keeping = keepEarlierCopy(this.#services, address, peer.participant, updates)
      peer.end(
        (await keeping.catch(asRepositoryError)) ?? new InvalidItemStateError(restoredMessage),
      )
    }
    commit.onDurable.push(() => void turnAway())
  }

  #welcome(
    commit: Commit,
    collaborator: Collaborator,
    clocks: Clocks,
    discard?: Uint8Array,
  ): Promise<void> {
    const { participant } = collaborator.peer
    const refusal = this.#services.refusalOf(commit.state, this.#room.address, participant)
    commit.onDurable.push(() => collaborator.setRefusal(refusal))
    return this.#sendState(commit, collaborator, () => clocks, discard)
  }

  /** For an editor that comes back, and whose edits would be out of place in the document until the server has mended that. */
  async #welcomeAfterItsEdits(collaborator: Collaborator, clocks: Clocks): Promise<void> {
    const pausing = collaborator.paused({ afterAnswer: true })
    this.askForEdits(collaborator)
    await pausing
    if (collaborator.hasLeft) return
    await this.#queue.commit((commit) => this.#welcome(commit, collaborator, clocks))
  }

  /** Lexical answers plain text with an empty paragraph, so it gets that text converted. Its presence follows its first message. */
  async #welcomeByPresence(collaborator: Collaborator, clocks: Clocks): Promise<void> {
    await collaborator.present(presenceWaitMs)
    if (collaborator.hasLeft) return
    await new Promise((settle) =>
      this.#room.submit({ collaborator, updates: [], richText: [], isSync: false, settle }),
    )
    await this.#queue.commit((commit) => this.#welcome(commit, collaborator, clocks))
  }

  /**
   * `clocksOf` says how much of the document the collaborator has, or undefined if it is only asked for its edits.
   * `discard` deletes what the document is to replace in a reader's copy.
   */
  async #sendState(
    commit: Commit,
    collaborator: Collaborator,
    clocksOf: (stored: Clocks) => Clocks | undefined,
    discard?: Uint8Array,
  ): Promise<void> {
    const { documents } = this.#services
    const { address } = this.#room
    await documents.preload(commit, address)
    const { doc } = documents.load(commit, address)
    const stateVector = Y.encodeStateVector(doc)
    const clocks = clocksOf(Y.decodeStateVector(stateVector))
    const lacking = clocks && (await runPaced(encodeInSteps(doc, clocks)))
    const update = lacking && discard ? Y.mergeUpdates([lacking, discard]) : lacking
    const historyId = commit.state.get(headKey(address))?.historyId ?? ''
    commit.onDurable.push(() => {
      if (collaborator.hasLeft) return
      collaborator.peer.sync({ update, stateVector, historyId, hasAnswered: discard !== undefined })
      if (!update) return
      collaborator.isSynced = true
      this.#room.sendPresent(collaborator)
    })
  }
}
