// A group's updates to a document are applied in one Yjs transaction, stored as one update, and
// encoded once for each protocol.
import * as Y from 'yjs'
import {
  InvalidItemStateError,
  InvalidSerializedDataError,
  LimitExceededError,
  type RepositoryError,
} from '../../../../shared/errors.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { runPaced, type Steps } from '../../../support/pace.ts'
import { ContributionLog, type TransactionShares } from '../contributions/contributions.ts'
import { countItems } from '../document/count-items.ts'
import type { Clocks } from '../document/history-mark.ts'
import type { EditWork, LoadedDocument } from '../document/loaded-document.ts'
import {
  dirtyKey,
  headKey,
  type DocumentAddress,
  type Overwritten,
  type Typing,
} from '../document/tables.ts'
import { keepErased } from '../mapping/erased-text.ts'
import {
  claimOf,
  isPlainText,
  lexicalClaim,
  recognizeRichText,
} from '../mapping/recognize-rich-text.ts'
import { CarryOver, type RenewedDocument } from '../renewal/carry-over.ts'
import { progressOf } from '../rescue/deletion-log.ts'
import { Forwards } from '../rescue/forwards.ts'
import { carryEdits, remakeBlocks } from '../rescue/repair.ts'
import { findDamage, type Damage } from '../rescue/rescue.ts'
import { bytesIn, containsAll, onlyDeletes, takeChangedNames } from './apply-updates.ts'
import { Batch } from './batch.ts'
import { checkNewItems } from './check-items.ts'
import type { Collaborator } from './collaborator.ts'
import { lackOfRoom } from './lack-of-room.ts'
import type { RoomServices } from './room-services.ts'
import { ValueWrites } from './value-writes.ts'

/** `incomplete`: part of it builds on edits that the server lacks, and is not stored. */
export type Verdict = 'stored' | 'incomplete' | RepositoryError

/** Updates that a collaborator has sent. */
export interface Submission {
  readonly collaborator: Collaborator
  readonly updates: readonly Uint8Array[]
  /** Top-level types that the collaborator uses as rich text. */
  readonly richText: readonly string[]
  /** Whether it answers the server's state vector, and so may well hold nothing new. */
  readonly isSync: boolean
  /** What the stored copy has in which they were made, if they were. */
  readonly clocks?: Clocks | undefined
  /** Called once what was stored is durable. */
  readonly settle: (verdict: Verdict) => void
}

/** What one transaction works with, and what it finds. */
interface Findings {
  readonly typed: Intake['typed']
  readonly senders: Set<Collaborator>
  readonly writes: ValueWrites
  readonly renewed: RenewedDocument | undefined
  carryOver: CarryOver | undefined
  damage: Damage<Collaborator> | undefined
  shares: TransactionShares | undefined
}

/** Takes everything that a document's editors have sent since the last group into one commit. */
export class Intake {
  readonly verdicts = new Map<Submission, Verdict>()
  /** Why each collaborator that was looked at may not write, or undefined where it may. */
  readonly refusals = new Map<Collaborator, RepositoryError | undefined>()
  /** Who has changed which top-level type, or which key of the values, in the order of their edits. */
  readonly typed: [name: string, typist: Collaborator][] = []
  readonly #senders: [number: number, userId: string][] = []
  readonly #overwritten: Overwritten[] = []
  readonly #forwards: Forwards
  readonly #contributions: ContributionLog
  #hasChanged = false
  readonly #commit: Commit
  readonly #address: DocumentAddress
  readonly #services: RoomServices
  #admittedBytes = 0
  #admittedItems = 0

  constructor(commit: Commit, address: DocumentAddress, services: RoomServices) {
    this.#commit = commit
    this.#address = address
    this.#services = services
    this.#forwards = new Forwards(commit.state, address)
    this.#contributions = new ContributionLog(commit.state, address)
  }

  /** `holders` are the collaborators whose earlier edits still wait for predecessors. */
  async take(submissions: Submission[], holders: Collaborator[]): Promise<void> {
    const admitted: Submission[] = []
    for (const submission of submissions) {
      const items = submission.updates.reduce((total, update) => total + countItems(update), 0)
      const { collaborator, clocks } = submission
      if (clocks) collaborator.progress = progressOf(this.#document.doc, clocks)
      const refusal = this.#refusalOf(submission)
      if (!refusal && this.#lackOfRoom(submission.updates, items)) {
        // What is admitted may repeat itself, or leave tombstones, and so take less room than it has reserved.
        await runPaced(this.#applyAdmitted(admitted.splice(0)))
        await this.#services.documents.compact(this.#commit, this.#address, { needsRoom: true })
      }
      if (this.#admit(submission, items, refusal)) admitted.push(submission)
    }
    await runPaced(this.#applyAdmitted(admitted))
    if (!this.#hasChanged) return

    const senders = submissions.map(({ collaborator }) => collaborator)
    const holding = [...holders, ...senders].filter(({ isHolding }) => isHolding)
    if (holding.length > 0) await runPaced(this.#retryHeld(new Set(holding)))
    this.#services.checkpoints.markDirty(this.#commit, this.#address, {
      typed: this.typed.map(typingOf),
      senders: this.#senders,
      overwritten: this.#overwritten,
      ...this.#contributions.progress,
    })
  }

  *#applyAdmitted(admitted: Submission[]): Steps {
    const submissions = admitted.filter((submission) => this.#recognize(submission))
    this.#admittedBytes = 0
    this.#admittedItems = 0
    // One transaction gives one update to store and to send. But a hook may refuse one user's part of it.
    for (const batch of this.#services.isJudged() ? byUser(submissions) : [submissions]) {
      yield* this.#applyOrSeekFault(batch)
    }
  }

  *#applyOrSeekFault(submissions: Submission[]): Steps {
    if (submissions.length === 0) return
    if ((yield* this.#tryToApply(submissions)) || submissions.length === 1) return
    const faulty = new Set<Collaborator>()
    for (const submission of submissions) {
      if (faulty.has(submission.collaborator)) continue
      if (!(yield* this.#tryToApply([submission]))) faulty.add(submission.collaborator)
    }
  }

  #refusalOf({ collaborator, updates }: Submission): RepositoryError | undefined {
    const refusal = collaborator.bar ?? this.#refusalFor(collaborator)
    const { maxUpdateBytes } = this.#services.limits
    if (refusal || updates.every(({ length }) => length <= maxUpdateBytes)) return refusal
    return new LimitExceededError(`The update is over live.maxUpdateBytes (${maxUpdateBytes})`)
  }

  #admit(submission: Submission, items: number, known: RepositoryError | undefined): boolean {
    const { updates } = submission
    const refusal = known ?? this.#lackOfRoom(updates, items)
    if (!refusal) {
      this.#admittedBytes += bytesIn(updates)
      this.#admittedItems += items
      return true
    }
    // A client answers the server's state vector even when it has nothing new. That is no edit.
    const isKnown =
      items <= this.#services.generalLimits.maxDocumentItems &&
      containsAll(this.#document.doc, updates)
    this.verdicts.set(submission, isKnown ? 'stored' : refusal)
    return false
  }

  get #document(): LoadedDocument {
    return this.#services.documents.load(this.#commit, this.#address)
  }

  #refusalFor(collaborator: Collaborator): RepositoryError | undefined {
    if (!this.refusals.has(collaborator)) {
      const { participant } = collaborator.peer
      const refusal = this.#services.refusalOf(this.#commit.state, this.#address, participant)
      this.refusals.set(collaborator, refusal)
    }
    return this.refusals.get(collaborator)
  }

  #lackOfRoom(updates: readonly Uint8Array[], newItems: number): RepositoryError | undefined {
    const document = this.#document
    const bytes = document.bytes + this.#admittedBytes + bytesIn(updates)
    const items = document.items + this.#admittedItems + newItems
    return lackOfRoom(this.#services, { bytes, items }, { isDeletion: updates.every(onlyDeletes) })
  }

  /** False if a text cannot be converted. The updates must then be refused, as they delete that text. */
  #recognize(submission: Submission): boolean {
    const { collaborator, richText } = submission
    const claims = richText.map(claimOf)
    const head = collaborator.isLexical ? this.#commit.state.get(headKey(this.#address)) : undefined
    if (isPlainText(head, lexicalClaim.root)) claims.push(lexicalClaim)
    if (claims.length === 0) return true
    const { documents } = this.#services
    const number = this.#document.nextNumber
    const { hasChanged, refusal } = recognizeRichText(
      this.#commit,
      documents,
      this.#address,
      claims,
    )
    if (hasChanged)
      this.#noteEdit(
        number,
        claims.map(({ root }) => [root, collaborator]),
        collaborator,
      )
    if (refusal) this.verdicts.set(submission, refusal)
    return refusal === undefined
  }

  /** Returns false, and leaves the document as it was, if an update is malformed. */
  *#tryToApply(submissions: Submission[]): Steps<boolean> {
    const outcome = yield* this.#apply(submissions)
    for (const [position, submission] of submissions.entries()) {
      const waiting = Array.isArray(outcome) ? (outcome[position] ?? []) : []
      submission.collaborator.hold(waiting)
      const verdict = waiting.length > 0 ? 'incomplete' : 'stored'
      this.verdicts.set(submission, Array.isArray(outcome) ? verdict : outcome)
    }
    return Array.isArray(outcome)
  }

  /** Held edits pass the guards as their sender's, at the moment when they take effect. */
  *#retryHeld(collaborators: Set<Collaborator>): Steps {
    for (const collaborator of collaborators) {
      const updates = collaborator.takeHeld()
      if (updates.length === 0 || this.#refusalFor(collaborator)) continue
      const outcome = yield* this.#apply([{ collaborator, updates }])
      if (Array.isArray(outcome)) collaborator.hold(outcome.flat())
    }
  }

  /** Returns for each part what waits for predecessors. A malformed update undoes its whole transaction. */
  *#apply(
    parts: Pick<Submission, 'collaborator' | 'updates'>[],
  ): Steps<Uint8Array[][] | RepositoryError> {
    const batch = new Batch(parts)
    do {
      const refusal = yield* this.#transact(batch)
      if (refusal) return refusal
    } while (!batch.isDone)
    return batch.waiting
  }

  *#transact(batch: Batch): Steps<RepositoryError | undefined> {
    // Loaded first, because a document that cannot be loaded is not the sender's fault.
    const { address, doc, nextNumber } = this.#document
    const typedBefore = this.#commit.state.get(dirtyKey(address))?.typed ?? []
    const findings: Findings = {
      typed: [],
      senders: new Set(),
      writes: new ValueWrites(doc, [...typedBefore, ...this.typed.map(typingOf)]),
      renewed: this.#document.renewedIn(this.#commit.state),
      carryOver: undefined,
      damage: undefined,
      shares: undefined,
    }
    const work: EditWork = (transaction) => this.#applyShare(transaction, batch, findings)

    const { documents } = this.#services
    let updates: Uint8Array[]
    try {
      updates = yield* documents.editUnpublished(this.#commit, address, work)
    } catch (cause) {
      if (cause instanceof LimitExceededError) return cause
      return new InvalidSerializedDataError('The update is malformed, and was not stored', {
        cause,
      })
    }
    const { typed, senders, writes, carryOver, damage, shares } = findings
    const [first] = senders
    for (const value of writes.overwritten) this.#overwritten.push(value)
    if (updates.length > 0) this.#noteEdit(nextNumber, typed, first)
    if (updates.length > 0 && first)
      this.#contributions.add(nextNumber, first.peer.participant.userId, shares)
    const repairs = damage ? yield* this.#repair(damage) : []
    const source = senders.size === 1 && !carryOver?.hasEdited ? first : undefined
    // No editor is to see the state in between, which its binding may take for invalid.
    if (repairs.length > 0)
      documents.publish(this.#commit, address, [Y.mergeUpdates([...updates, ...repairs])])
    else documents.publish(this.#commit, address, updates, { source })
    return undefined
  }

  // A generator that is declared inside a method gets a prototype of its own each time, which only a full collection frees.
  *#applyShare(transaction: Y.Transaction, batch: Batch, findings: Findings): Steps {
    const { typed, senders, writes, renewed } = findings
    const carryOver = renewed && new CarryOver(transaction, renewed)
    findings.carryOver = carryOver
    const shares = this.#contributions.sharesOf(transaction, batch.users)
    findings.shares = shares
    const { sent, containers } = yield* batch.applyNext(
      transaction,
      carryOver,
      (sender, clients) => {
        senders.add(sender)
        const { userId } = sender.peer.participant
        shares?.credit(userId, renewed ? [...clients, renewed.carrier] : clients)
        const lost = writes.note(transaction, (key) => typingOf([key, sender]))
        for (const name of takeChangedNames(transaction)) {
          if (!lost.has(name)) typed.push([name, sender])
        }
      },
    )
    checkNewItems(transaction)
    if (transaction.deleteSet.clients.size > 0) {
      const trimmed = senders.size === 1 ? sent[0]?.sender.trimmed : undefined
      keepErased(this.#commit.state, this.#address, transaction, trimmed ?? new Set())
    }
    renewed?.redirects.store()
    const carried = carryOver?.carried
    findings.damage = yield* findDamage(transaction, this.#forwards, sent, { carried, containers })
  }

  *#repair(damage: Damage<Collaborator>): Steps<Uint8Array[]> {
    const edit = (work: EditWork): Steps<Uint8Array[]> =>
      this.#services.documents.editUnpublished(this.#commit, this.#address, work)
    const updates: Uint8Array[] = []
    if (damage.misplaced.length + damage.invalid.length > 0)
      updates.push(...(yield* edit((one) => remakeBlocks(one, this.#forwards, damage))))
    if (damage.losses.length + damage.deletions.length + damage.revivals.length > 0)
      updates.push(...(yield* edit((one) => this.#carry(one, damage))))
    return updates
  }

  *#carry(transaction: Y.Transaction, damage: Damage<Collaborator>): Steps {
    const number = this.#document.nextNumber
    const users = [...damage.losses, ...damage.deletions].map(
      ({ sender }) => sender.peer.participant.userId,
    )
    const [user = ''] = users
    const shares = this.#contributions.sharesOf(transaction, users)
    const rescues = yield* carryEdits(transaction, this.#forwards, damage)
    shares?.credit(user, [transaction.doc.clientID])
    if (shares?.contributions.length) this.#contributions.add(number, user, shares)
    for (const { loss, root = '', text, isAttribute } of rescues) {
      if (text === undefined) this.typed.push([root, loss.sender])
      if (!text) continue
      const reason = new InvalidItemStateError(
        isAttribute
          ? `Its block has been replaced meanwhile, so this change has no place: ${text}`
          : `Its block has been removed meanwhile, so this typing has no place: ${text}`,
      )
      this.#services.tell(this.#commit, this.#address, {
        name: root,
        reason,
        refused: [root, text],
        client: loss.ranges[0]?.id.client,
        users: [loss.sender.peer.participant.userId],
      })
    }
    for (const { sender, doubtfulIn } of damage.revivals) {
      if (doubtfulIn === undefined) continue
      const reason = new InvalidItemStateError(
        `A block that you have replaced in ${doubtfulIn} may show text again that others have deleted meanwhile`,
      )
      this.#commit.onDurable.push(() => sender.peer.notify(reason))
    }
    // An update that only deletes in a block that is gone has not changed the document by itself.
    const names = [...takeChangedNames(transaction)]
    for (const { sender } of names.length > 0 ? damage.deletions : [])
      this.#noteEdit(
        number,
        names.map((name) => [name, sender]),
        sender,
      )
  }

  #noteEdit(number: number, typed: Intake['typed'], sender: Collaborator | undefined): void {
    this.#hasChanged = true
    for (const typing of typed) this.typed.push(typing)
    if (sender && this.#services.isJudged())
      this.#senders.push([number, sender.peer.participant.userId])
  }
}

function typingOf([name, { peer }]: [string, Collaborator]): Typing {
  return [name, peer.participant.userId, peer.participant.sessionId ?? null]
}

function byUser(submissions: Submission[]): Iterable<Submission[]> {
  const batches = new Map<string, Submission[]>()
  for (const submission of submissions) {
    const { userId } = submission.collaborator.peer.participant
    batches.set(userId, [...(batches.get(userId) ?? []), submission])
  }
  return batches.values()
}
