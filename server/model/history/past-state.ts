import { revisionKey } from '../../core/commit/commit.ts'
import type { Entry, State } from '../../core/store/state.ts'
import { firstPartOf, type Key, type KeyRange } from '../../core/store/table.ts'
import type { Edited } from '../../core/tree/edition.ts'
import { nodes } from '../../core/tree/node-record.ts'
import { siblingPages } from '../../core/tree/sibling-page.ts'
import { editionAt, type Found } from './editions.ts'
import { checkKept } from './extent.ts'

const mostRemembered = 1000

/** Whether a key is of a kind whose past is kept. Together they make a tree. */
export function isTreeKey(key: Key<unknown>): key is Key<Edited> {
  return key.table === nodes || key.table === siblingPages
}

/**
 * A state in which one workspace's tree is as it was at a revision, so that every reader of a `Tree` works on it.
 * All else, such as users, node types and indexes, is as it is now.
 */
export class PastState implements State {
  readonly revision: number
  readonly #present: State
  readonly #workspace: string
  readonly #known = new Map<string, Found<Edited>>()

  constructor(present: State, workspace: string, revision: number) {
    checkKept(present, workspace, revision)
    this.revision = revision
    this.#present = present
    this.#workspace = workspace
  }

  get<T>(key: Key<T>): T | undefined {
    if (key.text === revisionKey.text) return key.table.own(this.revision)
    const isOwn = isTreeKey(key) && firstPartOf(key.text) === this.#workspace
    return isOwn ? key.table.own(this.#find(key).value) : this.#present.get(key)
  }

  scan<T>(range: KeyRange<T>): AsyncIterable<Entry<T>> {
    return this.#present.scan(range)
  }

  #find(key: Key<Edited>): Found<Edited> {
    const found = this.#known.get(key.text) ?? editionAt(this.#present, key, this.revision)
    if (this.#known.size >= mostRemembered) this.#known.clear()
    this.#known.set(key.text, found)
    return found
  }
}
