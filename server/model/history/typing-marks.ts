// A checkpoint is one commit, however many have typed in a text. These say who has done what in it.
import type { Commit } from '../../core/commit/commit.ts'

/** A place where someone has typed. Offsets count the characters of the new text, without any markup. */
export type TypingMark = readonly [
  offset: number,
  /** How many characters they have inserted, or below zero about how many they have deleted. With zero, only markup. */
  length: number,
  userId: string,
]

/** The marks of one text, in its order. */
export type TypingMarks = readonly TypingMark[]

const marksByCommit = new WeakMap<Commit, Map<string, [string, TypingMarks][]>>()

/** Says who has made which part of a commit's change to a property. */
export function noteTypingMarks(
  commit: Commit,
  id: string,
  property: string,
  marks: TypingMarks,
): void {
  const byNode = marksByCommit.get(commit) ?? new Map<string, [string, TypingMarks][]>()
  marksByCommit.set(commit, byNode.set(id, [...(byNode.get(id) ?? []), [property, marks]]))
}

/** What has been noted for a node, by property. */
export function typingMarksOf(commit: Commit, id: string): [string, TypingMarks][] {
  return marksByCommit.get(commit)?.get(id) ?? []
}
