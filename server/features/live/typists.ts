// Who has typed what since a document's last checkpoint.
import * as Y from 'yjs'
import type { State } from '../../core/store/state.ts'
import { storedUpdates } from './document/loaded-document.ts'
import {
  headKey,
  type DocumentAddress,
  type Overwritten,
  type Typing,
  type Typists,
} from './document/tables.ts'
import type { LiveEdit } from './mapping/live-edits.ts'

/** Some edits, and the typing that has made them. */
export interface TypedEdits {
  readonly edits: LiveEdit[]
  readonly typed: Typing[]
}

/** The record after more typing. It is the same object if that says nothing new. */
export function withTyping(before: Typists | undefined, more: Typists): Typists {
  const { typed, senders = [], overwritten = [] } = more
  const { opening = before?.opening, sharedFrom = before?.sharedFrom } = more
  const latest = lastOfEach([...(before?.typed ?? []), ...typed])
  const allSenders = [...(before?.senders ?? []), ...senders]
  const changes = allSenders.filter(([, user], index) => user !== allSenders[index - 1]?.[1])
  const isSame =
    overwritten.length === 0 &&
    before?.typed.length === latest.length &&
    latest.every((typing, index) => isSameTyping(typing, before.typed[index])) &&
    before.opening?.[0] === opening?.[0] &&
    before.sharedFrom === sharedFrom &&
    changes.length === (before.senders?.length ?? 0)
  if (isSame) return before
  const values = lastOfEachWriter([...(before?.overwritten ?? []), ...overwritten])
  return {
    typed: latest,
    ...(changes.length > 0 && { senders: changes }),
    ...(values.length > 0 && { overwritten: values }),
    ...(opening && { opening }),
    ...(sharedFrom !== undefined && { sharedFrom }),
  }
}

function lastOfEachWriter(values: readonly Overwritten[]): Overwritten[] {
  const latest = new Map<string, Overwritten>()
  for (const value of values) {
    const key = JSON.stringify(value[0].slice(0, 2))
    latest.delete(key)
    latest.set(key, value)
  }
  return [...latest.values()]
}

function lastOfEach(typed: readonly Typing[]): Typing[] {
  const byName = new Map<Typing[0], Typing[]>()
  const isLast = (typing: Typing): boolean => {
    const later = byName.get(typing[0]) ?? []
    if (later.some((other) => isSameTyping(typing, other))) return false
    byName.set(typing[0], later)
    later.push(typing)
    return true
  }
  return typed.toReversed().filter(isLast).reverse()
}

function isSameTyping(first: Typing, second: Typing | undefined): boolean {
  return first[0] === second?.[0] && first[1] === second[1] && first[2] === second[2]
}

/** The users who have done some typing, in the order of their latest keystrokes. */
export function usersOf(typed: readonly Typing[]): string[] {
  return [...new Set(typed.map(([, userId]) => userId).reverse())].reverse()
}

/** Puts the edits together that the same users have made, in the order in which those stopped typing. */
export function groupByTypists(
  edits: readonly LiveEdit[],
  allTyped: readonly Typing[],
): TypedEdits[] {
  const byName = new Map<string | null, number[]>()
  for (const [index, [name]] of allTyped.entries())
    byName.set(name, [...(byName.get(name) ?? []), index])
  const typingAt = (indexes: Iterable<number>): Typing[] =>
    [...indexes].sort((a, b) => a - b).flatMap((index) => allTyped.slice(index, index + 1))

  const groups = new Map<string, { edits: LiveEdit[]; indexes: Set<number>; last: number }>()
  for (const edit of edits) {
    const all = byName.get(edit.binding.root) ?? [...allTyped.keys()]
    // Of a value, only the last writer's is left.
    const indexes = edit.binding.form === 'value' ? all.slice(-1) : all
    const key = JSON.stringify(usersOf(typingAt(indexes)))
    const group = groups.get(key) ?? { edits: [], indexes: new Set(), last: 0 }
    group.edits.push(edit)
    for (const index of indexes) group.indexes.add(index)
    group.last = Math.max(group.last, ...indexes)
    groups.set(key, group)
  }
  const inOrder = [...groups.values()].sort((first, second) => first.last - second.last)
  return inOrder.map((group) => ({ edits: group.edits, typed: typingAt(group.indexes) }))
}

/**
 * A document in which what some users have typed in a top-level type since the last checkpoint is undone.
 * Undefined if their updates cannot be told from the others'.
 */
export function documentWithout(
  state: State,
  address: DocumentAddress,
  { root, users, typists }: { root: string; users: ReadonlySet<string>; typists: Typists },
): Y.Doc | undefined {
  const first = state.get(headKey(address))?.first ?? 0
  const senders = new Map(typists.senders)
  const isCompactedSince = [...senders.keys()].some((number) => number <= first)
  const isEachKnown = typists.typed.every(([, user]) =>
    typists.senders?.some(([, sender]) => sender === user),
  )
  if (isCompactedSince || !isEachKnown) return undefined

  const doc = new Y.Doc({ gc: false })
  // Yjs tells nobody of changes to a type without a class. Any class will do.
  const undoing = new Y.UndoManager(doc.getMap(root), {
    trackedOrigins: new Set(users),
    captureTimeout: Infinity,
  })
  let number = first
  let sender: string | undefined
  for (const update of storedUpdates(state, address, first)) {
    sender = senders.get(number++) ?? sender
    Y.applyUpdate(doc, update, sender)
  }
  while (undoing.canUndo()) undoing.undo()
  undoing.destroy()
  return doc
}
