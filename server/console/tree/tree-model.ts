import type { Node, Session } from 'coppice/client'
import { isAtOrBelow, pathsDownTo } from '../ui/paths.ts'
import { Store } from '../ui/store.ts'
import { fillRows, indexOf, readOutline, unlessGone, type Branch } from './outline.ts'

const rowsAhead = 30

/** Which nodes are open, and the outline that follows from that. */
export class TreeModel {
  /** A new value each time there is something new to draw. */
  readonly view = new Store<{ root?: Branch; error?: unknown }>({})
  readonly #session: Session
  readonly #openIds = new Set<string>()
  #range: [first: number, last: number] = [0, 0]
  #isFilling = false
  #reading = Promise.resolve()
  #nextRead: Promise<void> | undefined

  constructor(session: Session) {
    this.#session = session
  }

  /** Reads the outline afresh. Calls that come during a read share the one after it. */
  reload(): Promise<void> {
    this.#nextRead ??= this.#reading.then(() => {
      this.#nextRead = undefined
      return (this.#reading = this.#read())
    })
    return this.#nextRead
  }

  /** Reads the rows in view and near it, one view at a time. Those scrolled past meanwhile are skipped. */
  async show(first: number, last: number): Promise<void> {
    this.#range = [Math.max(0, first - rowsAhead), last + rowsAhead]
    if (this.#isFilling) return
    this.#isFilling = true
    try {
      for (let filled; filled !== this.#range;) {
        filled = this.#range
        const { root } = this.view.value
        if (root && (await fillRows(root, ...filled))) this.view.set({ ...this.view.value })
      }
    } finally {
      this.#isFilling = false
    }
  }

  setOpen(node: Node, isOpen: boolean): Promise<void> {
    if (isOpen) this.#openIds.add(node.identifier)
    else this.#openIds.delete(node.identifier)
    return this.reload()
  }

  /** Opens a node and the way to it. Resolves with the index of its row, if it has one. */
  async reveal(path: string): Promise<number | undefined> {
    const paths = isAtOrBelow(path, '/jcr:system') ? [] : pathsDownTo(path)
    const way = await unlessGone(Promise.all(paths.map((one) => this.#session.getNode(one))))
    // The children of a file or a policy are its workings, and stay out of sight until asked for.
    for (const node of way ?? []) {
      const isPlain = !node.isNodeType('nt:file') && !node.isNodeType('coppice:lifecyclePolicy')
      const isWanted = node !== way?.at(-1) || (isPlain && (await hasChildren(node)))
      if (isWanted) this.#openIds.add(node.identifier)
    }
    await this.reload()
    const offsets = way && (await unlessGone(Promise.all(way.map((node) => node.getPosition()))))
    const { root } = this.view.value
    return root && offsets?.length ? indexOf(root, offsets) : undefined
  }

  /** The rows in view are read before the new outline is shown, so that nothing flickers. */
  async #read(): Promise<void> {
    try {
      const root = await readOutline(this.#session, this.#openIds)
      await fillRows(root, ...this.#range)
      this.view.set({ root })
    } catch (error) {
      this.view.set({ error })
    }
  }
}

async function hasChildren(node: Node): Promise<boolean> {
  const page = await unlessGone(node.getChildPage({ limit: 0 }))
  return page !== undefined && page.total > 0
}
