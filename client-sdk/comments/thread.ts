import type { Anchor, Comment, ThreadData } from '../../shared/comments/comments.ts'
import { checkOptions } from '../check-argument.ts'
import type { SessionState } from '../session/session-state.ts'

/** What a comment says, and whom it mentions: by a user's name, or as `user:name` or `outside:name`. */
export interface Message {
  body: string
  mentions?: string[] | undefined
}

/** A thread of comments as it was when it was read. Its methods act at once, and bring it up to date. */
export class Thread implements ThreadData {
  readonly id: string
  readonly #state: SessionState
  readonly #address: { id: string; thread: string }
  anchor: Anchor | undefined
  comments: readonly Comment[] = []
  /** Who has resolved it, and when. */
  resolution: ThreadData['resolution']

  /** @internal */
  constructor(state: SessionState, nodeId: string, data: ThreadData) {
    this.id = data.id
    this.#state = state
    this.#address = { id: nodeId, thread: data.id }
    this.#take(data)
  }

  get isResolved(): boolean {
    return this.resolution !== undefined
  }

  async reply(message: string | Message): Promise<void> {
    await this.#state.writer.write('comments.reply', { ...this.#address, ...wireMessage(message) })
    await this.#reload()
  }

  /** Replaces the text of one's own comment. Its mentions stay unless others are given. */
  async editComment(commentId: string, message: string | Message): Promise<void> {
    const params = { ...this.#address, comment: commentId, ...wireMessage(message) }
    await this.#state.writer.write('comments.edit', params)
    await this.#reload()
  }

  /** For its author, and for admins. The last comment takes its thread along. */
  async removeComment(commentId: string): Promise<void> {
    await this.#state.writer.write('comments.remove', {
      ...this.#address,
      comment: commentId ?? '',
    })
    await this.#reload()
  }

  resolve(): Promise<void> {
    return this.#setResolved(true)
  }

  reopen(): Promise<void> {
    return this.#setResolved(false)
  }

  /** Removes it with all its comments. For the author of the first, and for admins. */
  async remove(): Promise<void> {
    await this.#state.writer.write('comments.remove', this.#address)
  }

  async #setResolved(isResolved: boolean): Promise<void> {
    await this.#state.writer.write('comments.resolve', { ...this.#address, isResolved })
    await this.#reload()
  }

  /** The change has been made, so a failure to read it back is not the caller's. */
  async #reload(): Promise<void> {
    const found = await this.#state.remote
      .call('comments.list', this.#address)
      .catch(() => undefined)
    if (found) this.#take(found[0] ?? { id: this.id, comments: [] })
  }

  #take({ anchor, comments, resolution }: ThreadData): void {
    this.anchor = anchor && { ...anchor, property: this.#state.names.shown(anchor.property) }
    this.comments = comments
    this.resolution = resolution
  }
}

function wireMessage(message: string | Message): Message {
  if (typeof message === 'string') return { body: message }
  checkOptions(message, ['body', 'mentions'], 'A comment')
  return message
}
