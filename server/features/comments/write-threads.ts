// A comment changes no content, so only permissions bind it: no lock, check-in, read-only state or hold does.
import { errorAt } from '../../../shared/error-at.ts'
import { AccessDeniedError, ItemNotFoundError } from '../../../shared/errors.ts'
import type { EventType } from '../../../shared/events.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { Commit } from '../../core/commit/commit.ts'
import { numberPart } from '../../core/store/layout.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { anonymousAccount } from '../../model/access/visitor.ts'
import { parsePrincipal } from '../../model/access/principals.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import type { Outcome } from '../../model/sessions/receipts.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import { placeAnchor } from './anchors.ts'
import { inboxOf, notify } from './inbox.ts'
import type { NodeAddress, StoredComment, StoredThread } from './tables.ts'
import { addThread, putThread, removeThread, threadAt } from './thread-store.ts'

type Message = Pick<CheckedParams<'comments.reply'>, 'body' | 'mentions'>

/** Begins a thread, and gives its id. Its anchor is placed in the text with all that has been typed so far. */
export function createThread(
  request: SessionRequest,
  { id, anchor, ...message }: CheckedParams<'comments.create'>,
): Promise<string> {
  const dependsOn = {
    workspace: request.session.workspace,
    nodes: anchor ? [id] : [],
    subtrees: [],
  }
  return request.write((commit) => new ThreadEditor(request, commit, id).create(message, anchor), {
    dependsOn,
  })
}

/** Makes one change to a thread that is there. */
export function changeThread<T extends Outcome>(
  request: SessionRequest,
  { id, thread }: { id: string; thread: string },
  change: (editor: ThreadEditor, thread: StoredThread) => T,
): Promise<T> {
  return request.write((commit) => {
    const editor = new ThreadEditor(request, commit, id)
    return change(editor, editor.thread(thread))
  })
}

/** Changes the threads of one node, in one commit, for a user who may comment there. */
export class ThreadEditor {
  readonly #commit: Commit
  readonly #tree: VisibleTree
  readonly #node: NodeRecord
  readonly #address: NodeAddress

  constructor(request: SessionRequest, commit: Commit, id: string) {
    this.#commit = commit
    this.#tree = request.visibleIn(commit.before)
    this.#node = this.#tree.follow(this.#tree.get(id))
    this.#tree.require('coppice:comment', this.#node)
    this.#address = { workspace: this.#tree.workspace, id: this.#node.id }
  }

  thread(id: string): StoredThread {
    return threadAt(this.#commit.state, this.#address, id)
  }

  async create(
    message: Message,
    anchor: CheckedParams<'comments.create'>['anchor'],
  ): Promise<string> {
    const { state, revision } = this.#commit
    const placed = anchor && (await placeAnchor(this.#tree.whole, this.#node, anchor))
    const empty = {
      id: numberPart(revision),
      quote: placed?.quote ?? null,
      comments: [],
      resolution: null,
    }
    const comments = [this.#newComment(empty, message)]
    addThread(state, this.#address, { ...empty, comments }, placed?.position ?? null)
    return empty.id
  }

  /** Gives the id of the new comment. */
  reply(thread: StoredThread, message: Message): string {
    const comment = this.#newComment(thread, message)
    this.#put({ ...thread, comments: [...thread.comments, comment] })
    return comment.id
  }

  /** Only a comment's author may. Without `mentions` they stay. */
  edit(thread: StoredThread, commentId: string, { body, mentions }: Message): void {
    const former = commentIn(thread, commentId)
    if (!this.#isOwn(former)) throw this.#refusal('Only its author can edit a comment')
    const edited = {
      ...former,
      body,
      mentions: mentions ? [...new Set(mentions)] : former.mentions,
      editedAt: this.#commit.date.getTime(),
    }
    const comment = this.#tell('comment-changed', thread, edited)
    this.#put({
      ...thread,
      comments: thread.comments.map((one) => (one === former ? comment : one)),
    })
  }

  /** Whoever may comment may. To resolve a resolved thread changes nothing. */
  resolve(thread: StoredThread, { isResolved }: { isResolved: boolean }): void {
    if (isResolved === (thread.resolution !== null)) return
    const { author, date } = this.#commit
    this.#put({
      ...thread,
      resolution: isResolved ? { userId: author.userId, time: date.getTime() } : null,
    })
    this.#announce(isResolved ? 'thread-resolved' : 'thread-reopened', { thread: thread.id })
  }

  /** Its author may, and an admin. The last comment takes its thread along. */
  removeComment(thread: StoredThread, commentId: string): void {
    const comment = commentIn(thread, commentId)
    if (!this.#isOwn(comment) && !this.#tree.isAdmin) {
      throw this.#refusal('Only its author or an admin can remove a comment')
    }
    if (thread.comments.length === 1) return this.remove(thread)
    this.#put({ ...thread, comments: thread.comments.filter((one) => one !== comment) })
    this.#announce('comment-removed', { thread: thread.id, comment: comment.id })
  }

  /** The author of its first comment may, and an admin. */
  remove(thread: StoredThread): void {
    const [first] = thread.comments
    if (!(first && this.#isOwn(first)) && !this.#tree.isAdmin) {
      throw this.#refusal('Only the author of its first comment or an admin can remove a thread')
    }
    removeThread(this.#commit.state, this.#address, thread)
    this.#announce('thread-removed', { thread: thread.id })
  }

  #newComment(thread: StoredThread, { body, mentions = [] }: Message): StoredComment {
    const { state, author, date, revision } = this.#commit
    return this.#tell('comment-added', thread, {
      id: numberPart(revision),
      userId: author.userId,
      accountId: author.accountId,
      principal: inboxOf(state, author) ?? null,
      time: date.getTime(),
      editedAt: null,
      body,
      mentions: [...new Set(mentions)],
    })
  }

  /** An event has no text, since it outlives a comment that is taken back. */
  #tell(
    type: EventType,
    thread: StoredThread,
    comment: Omit<StoredComment, 'notified'>,
  ): StoredComment {
    const notified = notify(this.#commit.state, this.#address, thread, comment)
    const users = notified.map((principal) => parsePrincipal(principal).name)
    this.#announce(type, { thread: thread.id, comment: comment.id, notified: users })
    return { ...comment, notified }
  }

  #announce(type: EventType, info: Record<string, unknown>): void {
    const { workspace } = this.#commit.tree(this.#address.workspace)
    this.#commit.announcements.push({ workspace, nodeId: this.#node.id, type, info })
  }

  #put(thread: StoredThread): void {
    putThread(this.#commit.state, this.#address, thread)
  }

  /** Visitors share an account, so no comment is a visitor's own. */
  #isOwn({ accountId }: StoredComment): boolean {
    return accountId === this.#commit.author.accountId && accountId !== anonymousAccount
  }

  #refusal(message: string): Error {
    return errorAt(AccessDeniedError, this.#tree.pathOf(this.#node), message)
  }
}

function commentIn(thread: StoredThread, id: string): StoredComment {
  const comment = thread.comments.find((one) => one.id === id)
  if (comment) return comment
  throw new ItemNotFoundError(`There is no comment ${id} in this thread`)
}
