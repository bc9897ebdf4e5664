// The revisions that have changed a part of a tree are those that have written one of its keys, and each key's
// editions name them. So a page's changes are found without a look at anyone else's.
import { LRUCache } from 'lru-cache'
import { rootId } from '../../../shared/names.ts'
import type { Segment } from '../../../shared/paths.ts'
import type { Entry, State } from '../../core/store/state.ts'
import type { Key, KeyRange, Table } from '../../core/store/table.ts'
import type { Edited } from '../../core/tree/edition.ts'
import { nodes } from '../../core/tree/node-record.ts'
import { boundOf, extendedAt } from '../../core/tree/staged-children.ts'
import { steps, Tree } from '../../core/tree/tree.ts'
import { editionAt, pastEntries, type Found, type PastEntry } from '../../model/history/editions.ts'
import { isTreeKey, PastState } from '../../model/history/past-state.ts'
import { pace } from '../../support/pace.ts'

/** A larger part has so many of the changes that it is quicker to look at all. */
const mostNodes = 2000

/** Enough for the way to any edition of a few nodes. */
const mostEntries = 64

/** A part of a tree: what is at and below a path, or some nodes wherever they are. */
export type Part =
  { readonly segments: readonly Segment[] } | { readonly identifiers: readonly string[] }

interface Watched extends Found<Edited> {
  readonly key: Key<Edited>
}

/** Finds the stretches of revisions in which a part of a tree has stayed the same. */
export class Timeline implements State {
  readonly #present: State
  readonly #workspace: string
  readonly #part: Part
  #revision = 0
  #watched = new Map<string, Watched>()
  #former = new Map<string, Watched>()

  constructor(present: State, workspace: string, part: Part) {
    this.#present = rememberingEntries(present)
    this.#workspace = workspace
    this.#part = part
  }

  /** The revision that had last changed the part by this one, and the next that has. Undefined if the part is too large. */
  async around(revision: number): Promise<{ since: number; until: number } | undefined> {
    this.#revision = revision
    const stale = [...this.#watched.values()].filter((one) => !this.#holds(one))
    const isSubtree = 'segments' in this.#part && this.#watched.size > 0
    const keepsNodes = isSubtree && stale.every((one) => this.#renewsInPlace(one))
    if (!keepsNodes && !(await this.#walk())) return undefined

    let [since, until] = [0, Infinity]
    for (const one of this.#watched.values()) {
      since = Math.max(since, one.since)
      until = Math.min(until, one.until)
    }
    return { since, until }
  }

  /** Reads a key as of the revision, and watches it from then on. */
  get<T>(key: Key<T>): T | undefined {
    if (!isTreeKey(key)) return this.#present.get(key)
    const known = this.#watched.get(key.text) ?? this.#former.get(key.text)
    const watched =
      known && this.#holds(known)
        ? known
        : { ...editionAt<Edited>(this.#present, key, this.#revision), key }
    this.#watched.set(key.text, watched)
    return key.table.own(watched.value)
  }

  scan<T>(range: KeyRange<T>): AsyncIterable<Entry<T>> {
    return this.#present.scan(range)
  }

  #holds({ since, until }: Watched): boolean {
    return since <= this.#revision && this.#revision < until
  }

  /** Reads a key again. False if other nodes may have come into the subtree: with another list of children, or from behind a bound. */
  #renewsInPlace({ key, value }: Watched): boolean {
    if (key.table !== nodes) return false
    const [former, next] = [value, this.get(key)].map((node) => boundOf.of(nodes.own(node)))
    return former?.order === next?.order
  }

  async #walk(): Promise<boolean> {
    this.#former = this.#watched
    this.#watched = new Map()
    const tree = new Tree(this, this.#workspace)
    // What is read only to find the way is not watched.
    const unwatched = new Tree(
      new PastState(this.#present, this.#workspace, this.#revision),
      this.#workspace,
    )
    if ('segments' in this.#part) return walkBelow(tree, unwatched, this.#part.segments)
    if (this.#part.identifiers.length > mostNodes) return false
    for (const id of this.#part.identifiers) {
      const node = tree.record(id)
      for (const above of node ? unwatched.lineage(node) : []) {
        tree.indexOf(above)
        // A node that is staged in place appears with a change of its parent's record.
        const parent = unwatched.record(above.parent ?? '')
        if (parent && (boundOf.of(parent) || extendedAt.of(parent))) tree.record(parent.id)
      }
      await pace()
    }
    return true
  }
}

/** The searches for neighbouring revisions pass the same entries, which the store does not cache. */
function rememberingEntries(present: State): State {
  const entries = new LRUCache<string, PastEntry>({ max: mostEntries })
  return {
    get<T>(key: Key<T>): T | undefined {
      if ((key.table as Table<unknown>) !== pastEntries) return present.get(key)
      const entry = entries.get(key.text) ?? pastEntries.own(present.get(key))
      entries.set(key.text, entry)
      return key.table.own(entry)
    },
    scan: (range) => present.scan(range),
  }
}

async function walkBelow(
  tree: Tree,
  unwatched: Tree,
  segments: readonly Segment[],
): Promise<boolean> {
  let id = rootId
  for (const { name, index } of segments) {
    const child = tree.children(unwatched.follow(unwatched.linked(id)).id, name).at(index - 1)
    if (!child) return true
    id = child.id
  }
  const seen = new Set<string>()
  for (const { node: place, descend } of steps(tree, tree.linked(id))) {
    const node = tree.follow(place)
    if (seen.has(node.id)) continue
    if (seen.add(node.id).size + tree.children(node.id).size > mostNodes) return false
    descend(node.id)
    await pace()
  }
  return true
}
