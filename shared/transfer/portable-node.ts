import type { TypedValue } from '../values/typed-value.ts'

/** The name that a workspace's root has in a file. */
export const rootName = 'jcr:root'

/**
 * A node on its way into or out of a workspace. A subtree travels as a list of these in document
 * order: each node after its parent, and before its parent's next child.
 */
export interface PortableNode {
  /** 0 for a top node, and one more than its parent's for any other. */
  readonly depth: number
  readonly name: string
  /** With `jcr:primaryType`. Names, also those in Name and Path values, have stored prefixes. */
  readonly properties: ReadonlyMap<string, TypedValue>
  /** The identifier of a node that comes from a workspace. A file gives only `jcr:uuid`. */
  readonly id?: string | undefined
}

/** A subtree that arrives in parts, so that it need never be in memory as a whole. */
export type PortablePages = AsyncIterable<readonly PortableNode[]>
