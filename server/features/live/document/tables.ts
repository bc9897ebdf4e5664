import type { Shape } from '../../../../shared/values/typed-value.ts'
import { numberPart } from '../../../core/store/layout.ts'
import { Table, type Key } from '../../../core/store/table.ts'

/** Names a node, and with it its live document. */
export interface DocumentAddress {
  readonly workspace: string
  readonly id: string
}

/** The form that a property takes in a document. */
export type Form = Shape['form'] | 'value'

/** Ties a property to a top-level type of the document, or for a `value` to a key of the values. */
export interface Binding {
  readonly property: string
  readonly form: Form
  readonly root: string
  /** Whether an editor has asked for it as rich text, so that plain text in it becomes paragraphs. */
  readonly isClaimed?: boolean
}

/** What is known of a document without loading it. */
export interface DocumentHead {
  /** Differs between documents that were seeded apart, whose contents must never be merged. */
  readonly historyId: string
  /** The number of the first stored update. The rest follow without a gap. */
  readonly first: number
  readonly bindings: readonly Binding[]
  /** The restore from a backup after which it has last been opened. */
  readonly restore?: string | undefined
  /** The Yjs client of its latest renewal, if it has had one. */
  readonly renewer?: number | undefined
  /** That of the latest renewal which has replaced a sequence or a shared type by a copy. */
  readonly copier?: number | undefined
  /** The properties that have been saved while nobody had it open, and that it does not show yet. */
  readonly behind?: readonly Unshown[] | undefined
}

/** A property that has changed, and the top-level type that shows its former value, if one does. */
export type Unshown = readonly [property: string, formerRoot: string | null]

/** Someone has typed in a top-level type or set a value of this name, or with null in any. */
export type Typing = readonly [name: string | null, userId: string, sessionId: string | null]

/** A value that another user has replaced before any checkpoint, in Yjs's encoding, and who had set it. */
export type Overwritten = readonly [typing: Typing, value: Uint8Array]

/** Who has typed in a document since its last checkpoint. */
export interface Typists {
  /** Each once, in the order of their latest keystrokes. */
  readonly typed: readonly Typing[]
  /** While hooks judge typing, each update is one user's: these are the numbers at which the sender changes. */
  readonly senders?: readonly (readonly [number: number, userId: string])[] | undefined
  /** The latest of each key and user, oldest first. */
  readonly overwritten?: readonly Overwritten[] | undefined
  /** The first update since the checkpoint, if one user has sent all of it, and that user. */
  readonly opening?: readonly [number: number, userId: string] | undefined
  /** The first update that is not that user's alone. From there on, each has a record of its contributions. */
  readonly sharedFrom?: number | undefined
}

/** Some clocks of a Yjs client. */
export type Stretch = [client: number, start: number, end: number]

/** What one user has inserted and deleted. */
export type Contribution = readonly [
  userId: string,
  inserted: readonly Stretch[],
  deleted: readonly Stretch[],
]

/** Holds a random name for the latest restore from a backup, if there has been one. */
export const restoreKey = new Table<string>('meta').at('restore')

/** Heads by workspace and node. */
export const heads = new Table<DocumentHead>('documents')

/** The documents whose properties are behind, by workspace and node. */
export const dirtyDocuments = new Table<Typists>('dirtyDocuments')

/** Yjs updates by workspace, node and number. */
export const updates = new Table<Uint8Array>('documentUpdates', { cached: false })

/** By workspace, node and the number of an update since the last checkpoint. */
export const contributionRecords = new Table<readonly Contribution[]>('documentContributions', {
  cached: false,
})

interface Keys {
  readonly head: Key<DocumentHead>
  readonly dirty: Key<Typists>
}

const keysByAddress = new WeakMap<DocumentAddress, Keys>()

/** The document that a key of one of these tables belongs to. */
export function addressOf([workspace = '', id = '']: readonly string[]): DocumentAddress {
  return { workspace, id }
}

/** The key of a document's head. Its text also names the document in memory. */
export function headKey(address: DocumentAddress): Key<DocumentHead> {
  return keysOf(address).head
}

/** The key of a document's typists. */
export function dirtyKey(address: DocumentAddress): Key<Typists> {
  return keysOf(address).dirty
}

/** The key of one Yjs update of a document. */
export function updateKey({ workspace, id }: DocumentAddress, number: number): Key<Uint8Array> {
  return updates.at(workspace, id, numberPart(number))
}

/** A keystroke asks for them a dozen times, and a new string would be hashed anew at each look-up. */
function keysOf(address: DocumentAddress): Keys {
  let keys = keysByAddress.get(address)
  if (!keys) {
    const { workspace, id } = address
    keys = { head: heads.at(workspace, id), dirty: dirtyDocuments.at(workspace, id) }
    keysByAddress.set(address, keys)
  }
  return keys
}
