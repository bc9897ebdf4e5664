import type { NodeRecord } from './node-record.ts'

/**
 * State that a feature keeps in a node's record. It moves and goes with the node and costs no
 * look-up, like a property, but no client sees it and no copy or export carries it.
 */
export class Attachment<T> {
  /** Stored with each value, so it must never change. */
  readonly name: string

  constructor(name: string) {
    this.name = name
  }

  of(node: Pick<NodeRecord, 'attachments'> | undefined): T | undefined {
    return node?.attachments?.[this.name] as T | undefined
  }
}
