/** The states that a node can be in, and the ways between them. */
export interface LifecyclePolicy {
  initial: string
  /** `readOnly: true` covers the node and everything below it. `'own-content'` leaves its subpages free. */
  states: Record<string, { readOnly?: boolean | 'own-content' }>
  transitions: LifecycleTransition[]
}

/** A way from one state to another. Its actions are done in this order, in its own commit. */
export interface LifecycleTransition {
  from: string
  to: string
  /** `to` by default. */
  name?: string
  /** The user needs one of these. */
  roles?: string[]
  /** Makes a version of the node. */
  checkin?: boolean
  /** A workspace that is to show the node as it is now. */
  publish?: string
  /**
   * Roles, or `everyone`, who may read the publication although the policies on and above the node
   * keep them out here. They still need the right to read in that workspace.
   */
  audience?: string[]
  /** A workspace that is to show the node no longer. */
  unpublish?: string
  /** Makes a checked-in node writable again. */
  checkout?: boolean
}

/** A transition that waits for its date, or has failed. */
export interface ScheduledTransition {
  id: string
  /** The node's present path. */
  path: string
  /** The node's identifier. */
  identifier: string
  /** The transition's name. */
  name: string
  date: Date
  /** Who has scheduled it, and whose rights it is followed with. */
  userId: string
  /** Why it has not happened, and never will. Null while it waits. */
  problem: { code: string; message: string } | null
}
