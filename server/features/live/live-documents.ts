import { isRefusal } from '../../../shared/error-at.ts'
import { ItemNotFoundError, type RepositoryError } from '../../../shared/errors.ts'
import { fromWireError, toWireError, type WireError } from '../../../shared/protocol/wire-error.ts'
import type { Author } from '../../core/commit/author.ts'
import { BackgroundTask } from '../../core/commit/background-task.ts'
import type { Guard } from '../../core/commit/guards.ts'
import { writesTo, type Group, type Indexer, type Observer } from '../../core/commit/hooks.ts'
import { Topic } from '../../core/commit/topic.ts'
import type { TaskContext } from '../../core/coordination/duty.ts'
import type { State } from '../../core/store/state.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { Tree } from '../../core/tree/tree.ts'
import { admissionProblem, affectsAdmission } from '../../model/access/admission.ts'
import { reviewAtExpiry } from '../../model/access/identity.ts'
import { VisibleTree } from '../../model/access/visible-tree.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import type { Limits } from '../../support/limits-config.ts'
import { CheckpointSchedule } from './checkpoint-schedule.ts'
import { DocumentStore, type Edit } from './document/document-store.ts'
import { isFromBeforeRestore, readStateVector } from './document/history-mark.ts'
import {
  addressOf,
  dirtyDocuments,
  headKey,
  heads,
  restoreKey,
  updates,
  type DocumentAddress,
} from './document/tables.ts'
import { nodeToEdit, pathOfRoom, type WantedNode, type WantedRoom } from './node-to-edit.ts'
import { PresenceBoard } from './presence.ts'
import type { PutBack } from './put-back.ts'
import { RoomMessages } from './room-messages.ts'
import type { SharedState } from './rooms/awareness-table.ts'
import type { Collaborator } from './rooms/collaborator.ts'
import { keepEarlierCopy, keepLostPage, type LostPage } from './rooms/earlier-copy.ts'
import type { Participant, Peer } from './rooms/peer.ts'
import type { LiveLimits, RoomServices } from './rooms/room-services.ts'
import { Room } from './rooms/room.ts'
import { mirrorIndexer } from './save-hooks.ts'

/** A peer's place in a document's room. */
export interface RoomHandle {
  readonly room: Room
  readonly collaborator: Collaborator
  leave(): void
}

interface PutBackNews extends Omit<PutBack, 'reason'> {
  readonly address: DocumentAddress
  readonly reason: WireError
}

/** The live documents of one repository: who has them open, and whether they still may. */
export class LiveDocuments {
  readonly documents: DocumentStore
  readonly checkpoints: CheckpointSchedule
  readonly presence: PresenceBoard
  readonly messages: RoomMessages
  /** Carries saves into documents. */
  readonly mirror: Indexer
  readonly #state: State
  readonly #guard: Guard
  /** Set while an application has hooks, which judge each typist. */
  isJudged = false
  readonly #services: RoomServices
  readonly #rooms = new Map<string, Room>()
  readonly #review: BackgroundTask

  readonly #edits = new Topic<Edit>('live.edit', (edit, source) =>
    this.#roomAt(edit.address)?.publish(edit, source),
  )
  readonly #putBacks = new Topic<PutBackNews>('live.put-back', ({ address, reason, ...putBack }) =>
    this.#roomAt(address)?.tell({ ...putBack, reason: fromWireError(reason) }),
  )
  readonly #removals = new Topic<DocumentAddress>('live.removal', (address) =>
    this.#closeRemoved(address),
  )
  readonly #guardChanges = new Topic<null>('live.guards', () => this.reviewSoon())
  readonly topics = [this.#edits, this.#putBacks, this.#removals, this.#guardChanges]

  constructor(
    context: TaskContext,
    guard: Guard,
    { live: limits, limits: generalLimits }: { live: LiveLimits; limits: Limits },
  ) {
    const { queue, cluster, log } = context
    this.#state = queue.state
    this.#guard = guard
    this.documents = new DocumentStore(limits, generalLimits, this.#edits)
    const tell: RoomServices['tell'] = (commit, address, { reason, ...putBack }) =>
      this.#putBacks.post(commit, { ...putBack, address, reason: toWireError(reason) })
    this.checkpoints = new CheckpointSchedule(queue, this.documents, tell, log)
    this.presence = new PresenceBoard(context, this.#rooms)
    this.mirror = mirrorIndexer(this.documents, this.#removals)
    const awareness = cluster.board<SharedState>('awareness')
    awareness.on('changed', (key, clientId) => this.#rooms.get(key)?.relayAwareness(clientId))
    this.#review = new BackgroundTask('Reviewing editors', log, () => this.#reviewAll())
    this.#services = {
      queue,
      limits,
      awareness,
      generalLimits,
      documents: this.documents,
      checkpoints: this.checkpoints,
      isJudged: () => this.isJudged,
      tell,
      refusalOf: (state, address, who) => this.#refusalOf(state, address, who),
    }
    this.messages = new RoomMessages(cluster, this.#services, (address) => this.#roomAt(address))
  }

  /** Guards go by where a node is, its attachments and its protected properties, so only such changes need a review. */
  readonly noticeAccessChanges: Indexer = (commit, diff) => {
    if (commit.isHidden) return
    const schema = schemaOf(commit.state)
    const mayChangeAccess = diff.changes.some(({ before, after, isMoved, properties }) => {
      if (!before || !after) return before !== undefined
      if (isMoved || before.attachments !== after.attachments) return true
      // Other types show as a change of the protected properties that name them.
      const type = schema.typeOf(after)
      return properties.some((name) => type.isProtected(name))
    })
    if (mayChangeAccess) this.#guardChanges.post(commit, null)
  }

  readonly observe: Observer = (group) => {
    if (affectsAdmission(group)) this.reviewNow()
    if (group.isForeign) this.#follow(group)
  }

  pathOfRoom(author: Author, wanted: WantedRoom): Promise<string> {
    return pathOfRoom(this.#state, author, wanted)
  }

  /** Why a participant may not write to a document now, or undefined if they may. */
  refusalOf(address: DocumentAddress, who: Participant): RepositoryError | undefined {
    return this.#refusalOf(this.#state, address, who)
  }

  nodeToEdit(author: Author, wanted: WantedNode): Promise<NodeRecord> {
    return nodeToEdit(this.#services.queue, author, wanted)
  }

  /** Keeps a copy of a document from before a restore, if it has work that the node lacks. */
  keepEarlierCopy(
    address: DocumentAddress,
    author: Participant,
    update: Uint8Array,
  ): Promise<RepositoryError | undefined> {
    return keepEarlierCopy(this.#services, address, author, [update])
  }

  /** Whether the repository has ever been restored from a backup. */
  get isRestored(): boolean {
    return this.#state.get(restoreKey) !== undefined
  }

  /** Whether a copy with this state vector may hold what a restore has taken back. */
  isFromBeforeRestore(stateVector: Uint8Array): boolean {
    return isFromBeforeRestore(readStateVector(stateVector), this.#state.get(restoreKey))
  }

  /** Keeps such a copy of a page that its author does not find any more. */
  keepLostPage(
    page: LostPage,
    author: Participant,
    update: Uint8Array,
  ): Promise<RepositoryError | undefined> {
    return keepLostPage(this.#services, page, author, [update])
  }

  /** Resolves once every edit that has come so far is durable and has been passed on. */
  passedOn(): Promise<void> {
    return this.#services.queue.takeTurn(() => Promise.resolve())
  }

  /** For changes of who may read what, since a delay would let the next keystroke through. */
  reviewNow(): void {
    this.#reviewAll()
  }

  /** Adds a peer to a document's room. It hears nothing until its room has synced it. */
  enter(address: DocumentAddress, peer: Peer): RoomHandle {
    const key = headKey(address).text
    const room = this.#rooms.get(key) ?? new Room(address, this.#services)
    if (room.collaborators.size === 0) this.documents.pin(address)
    this.#rooms.set(key, room)
    const collaborator = room.add(peer)
    this.watchExpiry(peer.participant)
    this.presence.update(room)

    const leave = (): void => {
      if (!room.collaborators.has(collaborator)) return
      room.remove(collaborator)
      this.presence.update(room)
      if (room.collaborators.size > 0) return
      this.#rooms.delete(key)
      this.documents.unpin(address)
    }
    return { room, collaborator, leave }
  }

  /**
   * Tells editors whose rights have changed. This is a courtesy, since each update passes the
   * guards anyway, so the more documents are open the more changes share one review.
   */
  reviewSoon(): void {
    this.presence.invalidate()
    if (this.#rooms.size > 0) this.#review.runWithin(Math.min(250, 10 + this.#rooms.size / 4))
  }

  /** Makes sure that the participant is looked at when their token expires. */
  watchExpiry({ identity }: Participant): void {
    reviewAtExpiry(this.#review, identity)
  }

  start(): Promise<void> {
    return this.checkpoints.start()
  }

  /** Forgets what it knew of a store that has been replaced. */
  reload(): Promise<void> {
    this.documents.clear()
    return this.checkpoints.findDirty()
  }

  async stop(): Promise<void> {
    await Promise.all([this.#review.stop(), this.presence.stop(), this.checkpoints.stop()])
    this.documents.clear()
  }

  #follow(group: Group): void {
    for (const { parts, value } of writesTo(group, dirtyDocuments)) {
      const address = addressOf(parts)
      this.checkpoints.follow(address, value !== undefined)
      if (!value) this.#roomAt(address)?.forgetWriters()
    }
    const written = [...writesTo(group, heads), ...writesTo(group, updates)]
    const addresses = written.map(({ parts }) => addressOf(parts))
    for (const address of new Map(addresses.map((one) => [headKey(one).text, one])).values()) {
      this.documents.follow(this.#state, address)
      if (this.#state.get(headKey(address))?.behind) this.#roomAt(address)?.showSaves()
    }
  }

  #roomAt(address: DocumentAddress): Room | undefined {
    return this.#rooms.get(headKey(address).text)
  }

  #refusalOf(
    state: State,
    { workspace, id }: DocumentAddress,
    author: Participant,
  ): RepositoryError | undefined {
    const tree = new Tree(state, workspace)
    try {
      const problem = admissionProblem(state, author.identity, workspace)
      if (!problem) this.#guard({ author, tree, node: tree.linked(id), action: 'set-properties' })
      return problem
    } catch (error) {
      if (isRefusal(error)) return error
      throw error
    }
  }

  #reviewAll(): void {
    this.presence.invalidate()
    for (const room of this.#rooms.values()) {
      const { address } = room
      if (!new Tree(this.#state, address.workspace).find(address.id)) this.#closeRemoved(address)
      else
        for (const collaborator of room.collaborators) this.#reviewCollaborator(room, collaborator)
    }
  }

  #reviewCollaborator(room: Room, collaborator: Collaborator): void {
    const { participant } = collaborator.peer
    const problem = admissionProblem(this.#state, participant.identity, room.address.workspace)
    if (problem) return collaborator.peer.end(problem)
    const { workspace, id } = room.address
    if (new VisibleTree(this.#state, workspace, participant).hides(id))
      return collaborator.peer.end(removed(id))
    this.watchExpiry(participant)
    if (!collaborator.isSynced) return
    const mayWriteAgain = collaborator.setRefusal(
      this.#refusalOf(this.#state, room.address, participant),
    )
    if (mayWriteAgain) room.reception.askForEdits(collaborator)
  }

  #closeRemoved(address: DocumentAddress): void {
    for (const { peer } of this.#roomAt(address)?.collaborators ?? []) peer.end(removed(address.id))
  }
}

function removed(id: string): RepositoryError {
  return new ItemNotFoundError(`The node ${id} has been removed`)
}
