// The values in the requests about the past.

/** A revision, or a time in milliseconds. */
export type WireMoment = number | { time: number }

/** The same, or the name or a label of one of the node's versions. */
export type TextMoment = WireMoment | string

/** The top of a removed subtree. */
export type WireRemoval = [id: string, path: string, userId: string, time: number]

/** What has happened to some text between two moments. */
export type WireRunKind = 'kept' | 'inserted' | 'deleted'

/** Some visible text, and who has inserted or deleted it. The user is empty if that is not known, or nobody has. */
export type WireRun = [text: string, kind: WireRunKind, userId: string, time: number]

/** What becomes of old content that no longer fits its node types. */
export interface Refitting {
  /** Whether it is left out, where the request would fail. */
  readonly skipUnfit: boolean
  /** The properties that come back under another name. */
  readonly rename: readonly (readonly [from: string, to: string])[]
}
