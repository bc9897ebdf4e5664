import type { CheckedParams, Method } from '../../shared/protocol/requests.ts'
import type { Result } from '../../shared/protocol/results.ts'
import type { Commit } from '../commit/commit.ts'
import type { CommitRequest } from '../commit/hooks.ts'
import { BatchBuilder } from '../content/batch-builder.ts'
import type { Repository } from '../repository/repository.ts'
import { once, type Outcome } from '../sessions/receipts.ts'
import { Tree } from '../tree/tree.ts'
import type { Channel } from './channel.ts'
import type { ClientSession } from './client-session.ts'
import type { Link } from './link.ts'

/** The requests that a session makes. */
export type SessionMethod = Exclude<Method, 'hello' | 'login'>

/** Answers one kind of request. */
export type Handler<M extends Method> = (
  params: CheckedParams<M>,
  call: Call,
) => Result<M> | Promise<Result<M>>

/** The handlers of the methods whose names start with one of the prefixes. */
export type Handlers<Prefix extends string> = {
  [M in Extract<SessionMethod, `${Prefix}.${string}`>]: Handler<M>
}

/** What a call needs of its connection. */
export interface Line {
  readonly link: Link
  openChannel(number: number): Channel
}

type WriteOptions = Pick<CommitRequest<unknown>, 'userData' | 'isTrusted' | 'dependsOn'>

/** One request of a session, with the means to answer it. */
export class Call {
  readonly repository: Repository
  readonly session: ClientSession
  readonly line: Line
  readonly #sequence: number

  constructor(repository: Repository, session: ClientSession, line: Line, sequence: number) {
    this.repository = repository
    this.session = session
    this.line = line
    this.#sequence = sequence
  }

  /** The session's workspace, as far as it is durable. */
  get tree(): Tree {
    return new Tree(this.repository.state, this.session.workspace)
  }

  /** Starts a batch of nodes to send back. */
  batch(): BatchBuilder {
    return new BatchBuilder(this.tree)
  }

  /** Opens a channel that closes with the session at the latest. */
  openChannel(number: number): Channel {
    const channel = this.line.openChannel(number)
    if (this.session.channel.isOpen) this.session.channels.add(channel, channel)
    else channel.close()
    return channel
  }

  /** Commits for the session, once however often the request is repeated. */
  write(
    work: (commit: Commit) => Outcome | void | Promise<Outcome | void>,
    options: WriteOptions = {},
  ): Promise<Outcome> {
    const id = { sessionId: this.session.sessionId, sequence: this.#sequence }
    const { userData, isTrusted, dependsOn } = options
    return this.repository.queue.submit({
      author: this.session,
      userData,
      isTrusted,
      dependsOn,
      run: (commit) => once(commit, id, () => work(commit)),
    })
  }

  /** The options of a write that depends on a node and on everything below it. */
  onSubtree(id: string): WriteOptions {
    return { dependsOn: { workspace: this.session.workspace, nodes: [], subtrees: [id] } }
  }
}
