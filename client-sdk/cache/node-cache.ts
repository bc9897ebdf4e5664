import { rootId } from '../../shared/names.ts'
import type { NodeBatch, WireNode } from '../../shared/protocol/results.ts'
import type { ChangeSignal } from '../session/change-signal.ts'
import { Content } from './content.ts'
import { Entry } from './entry.ts'
import type { Reference } from './reference.ts'

/** How many of the latest entries are kept even if the application holds none of them. */
const keptEntries = 10_000

/**
 * What to do with content that is cached already.
 * - `keep`: a read, which leaves it as it is until a refresh.
 * - `replace`: a refresh.
 * - `reveal`: the reply to a write. It shows the newer content, but a change is still judged against
 *   the older until the application has looked.
 */
export type Absorption = 'keep' | 'replace' | 'reveal'

/** The saved nodes that a session knows: those in the application's hands, and the latest others. */
export class NodeCache {
  readonly root = new Entry(rootId, 'saved')
  /** Grows whenever a known node turns out to be elsewhere, or gone. */
  displacements = 0
  readonly #entries = new Map<string, Reference<Entry>>([[rootId, this.root.ref]])
  readonly #signal: ChangeSignal
  #kept: Entry[] = []
  #keptCursor = 0
  #pruneAt = 2 * keptEntries

  constructor(signal: ChangeSignal) {
    this.#signal = signal
  }

  get(id: string): Entry | undefined {
    return this.#entries.get(id)?.deref()
  }

  add(entry: Entry): Entry {
    if (this.#entries.size >= this.#pruneAt) this.#prune()
    this.#entries.set(entry.id, entry.ref)
    // A listing holds on to its entries, so it must not outlive its own place here.
    const oldest = this.#kept[this.#keptCursor]
    oldest?.ref.loosen()
    if (oldest?.parent) oldest.parent.listing = undefined
    this.#kept[this.#keptCursor] = entry
    this.#keptCursor = (this.#keptCursor + 1) % keptEntries
    return entry
  }

  /** Takes in what the server sent, and returns the entries, which the caller may want to hold. */
  absorb(
    { revision, nodes, gone = [], hidden = [] }: NodeBatch,
    mode: Absorption,
  ): Map<string, Entry> {
    const { displacements } = this
    const entries = new Map<string, Entry>()
    for (const node of nodes) {
      const [id, , , , , , packed] = node
      const entry = this.#entryOfSaved(id)
      entries.set(id, entry)
      // A restore or an import has brought it back, and what was known of it is void.
      if (entry.status === 'gone' && revision >= entry.asOf) entry.forgetContent()
      // Replies that arrive together are not always taken in in their order.
      if (revision >= entry.asOf) this.#place(entry, node, entries)
      entry.asOf = Math.max(entry.asOf, revision)
      if (packed && (!entry.content || (mode !== 'keep' && packed[0] >= entry.content.revision))) {
        const content = new Content(packed[0], packed[1])
        if (mode === 'reveal') rememberOlderValues(entry, content)
        entry.content = content
        entry.isProjected = packed[2] === true
      }
    }
    for (const [id, , , , , , , sharedId] of nodes) {
      const [link, shared] = sharedId === undefined ? [] : [entries.get(id), entries.get(sharedId)]
      if (link && shared) link.standFor(shared)
    }
    for (const entry of mode === 'keep' ? [] : hidden.map((id) => this.get(id))) {
      if (entry) entry.content = undefined
    }
    for (const id of gone) this.#lose(id, revision, mode)
    if (this.displacements !== displacements) this.#signal.reshaped()
    else if (mode !== 'keep') this.#signal.changed()
    return entries
  }

  /**
   * Forgets the entries at and below `top` that nobody needs, and returns the rest: those that the
   * application holds or has changed, and the ways to them.
   */
  shrink(top: Entry, isChanged: (entry: Entry) => boolean): Entry[] {
    const candidates = top === this.root ? this.#all() : top.subtree()
    const needed = new Set([top])
    for (const entry of candidates) {
      entry.outdateListing()
      if (!entry.isHeld && !isChanged(entry)) continue
      for (let step: Entry | undefined = entry; step && !needed.has(step); step = step.parent) {
        needed.add(step)
      }
    }
    for (const entry of candidates) {
      if (needed.has(entry)) continue
      entry.unlink()
      entry.shared?.links?.delete(entry)
      this.#entries.delete(entry.id)
    }
    if (top === this.root) this.#letGo()
    this.#signal.reshaped()
    return [...needed].filter((entry) => entry.status === 'saved')
  }

  /** A new node must not turn into a saved one that has the identifier which was chosen for it. */
  #entryOfSaved(id: string): Entry {
    const known = this.get(id)
    const isAnother = known?.hasChosenId && known.status !== 'saved' && !known.isSent
    return known && !isAnother ? known : this.add(new Entry(id, 'saved'))
  }

  #place(entry: Entry, node: WireNode, batch: Map<string, Entry>): void {
    const [, parentId, name, index, order, placedRevision] = node
    const parent = parentId === null ? undefined : (batch.get(parentId) ?? this.get(parentId))
    const isElsewhere = entry.parent !== parent || entry.name !== name || entry.index !== index
    if (entry.parent && (isElsewhere || entry.order !== order)) this.displacements += 1
    if (parent && (isElsewhere || parent.child(name, index) !== entry)) {
      entry.placeUnder(parent, name, index)
    }
    entry.status = 'saved'
    entry.order = order
    entry.placedRevision = placedRevision
  }

  /** After a mere read a node in hand stays readable, but no path leads to it any more. */
  #lose(id: string, revision: number, mode: Absorption): void {
    const entry = this.get(id)
    if (!entry) return
    const wasLinked = entry.unlink()
    const isNews = wasLinked || (mode !== 'keep' && entry.status !== 'gone')
    // The shared node may have taken its link's place.
    if (entry.shared && entry.parent) entry.parent.outdateListing()
    entry.asOf = Math.max(entry.asOf, revision)
    if (mode !== 'keep') entry.status = 'gone'
    if (isNews) this.displacements += 1
  }

  /** Nodes that were once in hand would otherwise be refreshed for ever. */
  #letGo(): void {
    for (const entry of this.#kept) entry.ref.loosen()
    this.#kept = []
    this.#keptCursor = 0
  }

  #all(): Entry[] {
    const entries = Array.from(this.#entries.values(), (ref) => ref.deref())
    return entries.filter((entry) => entry !== undefined)
  }

  #prune(): void {
    for (const [id, ref] of this.#entries) {
      const entry = ref.deref()
      if (entry) entry.prune()
      else this.#entries.delete(id)
    }
    this.#pruneAt = 2 * Math.max(keptEntries, this.#entries.size)
  }
}

function rememberOlderValues(entry: Entry, newer: Content): void {
  const older = entry.content
  if (!older || older.revision === newer.revision) return
  for (const { properties } of [older, newer]) {
    for (const name of properties.keys()) {
      if (entry.seen?.has(name)) continue
      if (older.properties.get(name)?.revision !== newer.properties.get(name)?.revision)
        entry.see(name)
    }
  }
}
