/** The states that a node can be in, and the ways between them. */
export interface LifecyclePolicy {
  initial: string
  /** A read-only state covers the node and everything below it. */
  states: Record<string, { readOnly?: boolean }>
  /** `name` defaults to `to`. With `roles`, the user needs one of them. */
  transitions: { from: string; to: string; name?: string; roles?: string[] }[]
}
