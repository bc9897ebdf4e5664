import { parseAbsolutePath, type Segment } from '../../../../shared/paths.ts'
import { linksTo } from '../../../core/tree/links.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import type { VisibleTree } from '../../../model/access/visible-tree.ts'
import type { Lives } from '../../../model/history/lives.ts'
import type { PastRights } from '../../../model/history/past-rights.ts'
import { eachPaced } from '../../../support/pace.ts'

const mostRemembered = 100_000

/** A move or a removal of a node. */
export interface Departure {
  readonly id: string
  readonly revision: number
}

/**
 * The nodes that an undo at a path is about: those at and below it now, those that the user has moved out of there,
 * and those that were removed from any of these. It goes by identifiers, so renames make no difference.
 */
export class UndoScope {
  /** Whether the path has gone with a node above it, which is not this undo's to put back. */
  hasLostItsWay = false
  readonly #lives: Lives
  readonly #rights: PastRights
  readonly #path: { origin: string; segments: readonly Segment[] }
  readonly #tops = new Set<string>()
  readonly #known = new Map<string, boolean>()

  constructor(visible: VisibleTree, rights: PastRights, path: string) {
    this.#lives = rights.lives
    this.#rights = rights
    this.#path = parseAbsolutePath(path)
    const { origin, segments } = this.#path
    // A user may have been granted subtrees of a root that is hidden.
    const top = (path === '/' ? visible.whole : visible).resolve(origin, segments)
    if (top) this.#add(top)
  }

  get isEmpty(): boolean {
    return this.#tops.size === 0
  }

  /** Takes in what has left with the user's moves and removals. */
  async widen(departures: readonly Departure[]): Promise<void> {
    await eachPaced(departures, (departure) => this.#takeFormerTop(departure))
    // What has left a folder counts once that folder does.
    for (let size = -1; size < this.#tops.size;) {
      size = this.#tops.size
      await eachPaced(departures, (departure) => this.#takeIfMovedOut(departure))
    }
  }

  /** Whether a node belongs to it, by where it is or last was. */
  covers(id: string): boolean {
    if (this.#tops.has(id)) return true
    const known = this.#known.get(id)
    if (known !== undefined) return known
    // The places of former nodes may form a ring.
    this.#known.set(id, false)
    const last = this.#lives.last(id)
    const links = last ? linksTo(last.tree, last.node).map((link) => link.id) : []
    const isCovered = [last?.node.parent, ...links].some((above) => !!above && this.covers(above))
    if (this.#known.size >= mostRemembered) this.#known.clear()
    this.#known.set(id, isCovered)
    return isCovered
  }

  /** Whether a node's parent before a move or a removal belongs to it. */
  coversSource({ id, revision }: Departure): boolean {
    const parent = this.#lives.treeAt(revision - 1).record(id)?.parent
    return !!parent && this.covers(parent)
  }

  #takeFormerTop({ id, revision }: Departure): void {
    const { origin, segments } = this.#path
    const [before, after] = [this.#lives.treeAt(revision - 1), this.#lives.treeAt(revision)]
    const top = before.resolve(origin, segments)
    if (!top || !before.isAtOrBelow(top, id)) return
    if (!this.#rights.allow('jcr:read', top.id, revision - 1)) return
    if (after.resolve(origin, segments)?.id === top.id || this.#tops.has(top.id)) return
    this.hasLostItsWay ||= top.id !== id
    this.#add(top)
  }

  #takeIfMovedOut(departure: Departure): void {
    const after = this.#lives.treeAt(departure.revision)
    const node = this.#tops.has(departure.id) ? undefined : after.find(departure.id)
    if (!node || !this.coversSource(departure)) return
    const formerParent = this.#lives.treeAt(departure.revision - 1).record(node.id)?.parent
    const hasStayed =
      node.parent === formerParent || after.lineage(node).some(({ id }) => this.#tops.has(id))
    if (!hasStayed) this.#add(node)
  }

  #add({ id }: NodeRecord): void {
    this.#tops.add(id)
    this.#known.clear()
  }
}
