import type { RepositoryError } from '../../../../shared/errors.ts'
import type { CommitQueue } from '../../../core/commit/commit-queue.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import type { Board } from '../../../core/coordination/board.ts'
import type { State } from '../../../core/store/state.ts'
import type { Limits } from '../../../support/limits-config.ts'
import type { CheckpointSchedule } from '../checkpoint-schedule.ts'
import type { DocumentStore } from '../document/document-store.ts'
import type { DocumentAddress } from '../document/tables.ts'
import type { PutBack } from '../put-back.ts'
import type { SharedState } from './awareness-table.ts'
import type { Participant } from './peer.ts'

/** Bounds on live documents. */
export interface LiveLimits {
  readonly maxUpdateBytes: number
  readonly maxDocumentBytes: number
  /** How long a document that nobody has open stays in memory. */
  readonly idleSeconds: number
  readonly gc: boolean
}

/** What all rooms of a repository share. */
export interface RoomServices {
  readonly queue: CommitQueue
  readonly documents: DocumentStore
  readonly checkpoints: CheckpointSchedule
  readonly limits: LiveLimits
  readonly generalLimits: Limits
  /** The clients' states by document and client. */
  readonly awareness: Board<SharedState>
  /** Whether an application's hooks may refuse one typist's edits and not another's. */
  isJudged(): boolean
  /** Has every server tell the typist, once the commit is durable. */
  tell(commit: Commit, address: DocumentAddress, putBack: PutBack): void
  /** Why a participant may not write to a document, or undefined if they may. */
  refusalOf(state: State, address: DocumentAddress, who: Participant): RepositoryError | undefined
}
