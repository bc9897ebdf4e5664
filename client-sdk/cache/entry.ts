import { formatSegment } from '../../shared/paths.ts'
import type { PropertyState } from '../../shared/values/typed-value.ts'
import type { Content } from './content.ts'
import { Reference } from './reference.ts'

/**
 * What a session knows of one node as it was saved, without pending changes. An entry holds on to
 * its parent but not to its children, so a node in hand keeps alive only what its path needs.
 */
export class Entry {
  readonly id: string
  readonly ref: Reference<Entry> = new Reference(this)
  /** `new` until its first save. `gone` once it is known to be removed, or was discarded unsaved. */
  status: 'new' | 'saved' | 'gone'
  parent: Entry | undefined
  name = ''
  index = 1
  order = ''
  placedRevision = 0
  /** Undefined while the node is known only as the way to another. */
  content: Content | undefined
  /** For a new node: whether a transaction's work has added it. */
  isTentative = false
  /** For a new node: whether the application has chosen its identifier, which a saved node may have. */
  hasChosenId = false
  /** For a new node: whether a save with it is under way. */
  isSent = false
  /** For a link: the shared node that it stands for. */
  shared: Entry | undefined
  /** For a link: whether the shared node has taken its place, wherever that has gone since. */
  isTakenOver = false
  /** Whether it comes from an external source. */
  isProjected = false
  /** For such a node: what its source had at and below it when the session removed it. */
  sourceDigest: string | undefined
  /** For a shared node: the known links to it. */
  links: Set<Entry> | undefined
  /** The revision at which the session last learned of this node or of one below it. */
  asOf = 0
  /** All the children, if they were few and have been listed. */
  listing: Entry[] | undefined
  /** Grows whenever the saved children may have become others, or changed their order. */
  listingEdition = 0
  /** Whether it has been given out, so that a refresh must update it instead of forgetting it. */
  isHeld = false
  /** The `Node` that the application has been given, if any. */
  handle: object | undefined
  /**
   * Each property as the application last saw it. A change is judged against that, even if newer
   * content has come in since, or a value computed from a stale read could overwrite it.
   */
  seen: Map<string, PropertyState | undefined> | undefined
  /** The known children by the last step of their path, or by `[identifier]` once another has that step. */
  #children: Map<string, Reference<Entry>> | undefined

  constructor(id: string, status: 'new' | 'saved') {
    this.id = id
    this.status = status
  }

  /** The known child with this name and index. */
  child(name: string, index: number): Entry | undefined {
    return this.#children?.get(formatSegment({ name, index }))?.deref()
  }

  /** Whether another node has turned out to have its name and index, so that it must be elsewhere or gone. */
  get isDisplaced(): boolean {
    return !!this.parent && this.parent.#children?.get(`[${this.id}]`) === this.ref
  }

  /** The children that are known. */
  *children(): Generator<Entry> {
    for (const ref of this.#children?.values() ?? []) {
      const child = ref.deref()
      if (child) yield child
    }
  }

  /** This entry and every known one below it. */
  subtree(): Entry[] {
    const entries: Entry[] = [this]
    for (const entry of entries) {
      for (const child of entry.children()) entries.push(child)
    }
    return entries
  }

  /** Makes this entry a link to a shared node. */
  standFor(shared: Entry): void {
    this.shared = shared
    shared.isHeld = true
    shared.links = (shared.links ?? new Set<Entry>()).add(this)
  }

  placeUnder(parent: Entry, name: string, index: number): void {
    this.unlink()
    this.parent = parent
    this.name = name
    this.index = index
    const step = formatSegment(this)
    const siblings = (parent.#children ??= new Map<string, Reference<Entry>>())
    const displaced = siblings.get(step)?.deref()
    if (displaced) siblings.set(`[${displaced.id}]`, displaced.ref)
    siblings.set(step, this.ref)
  }

  /** Makes the parent forget this child. The child still knows where it was. False if it had. */
  unlink(): boolean {
    const siblings = this.parent && this.parent.#children
    if (!siblings) return false
    const step = formatSegment(this)
    return siblings.delete(siblings.get(step) === this.ref ? step : `[${this.id}]`)
  }

  /** Keeps the list of all children, unless something newer has been heard of meanwhile. */
  list(children: Entry[], revision: number): void {
    if (revision >= this.asOf) this.listing = children
  }

  outdateListing(): void {
    this.listing = undefined
    this.listingEdition += 1
  }

  /** Forgets its properties and its list of children. */
  forgetContent(): void {
    this.content = undefined
    this.outdateListing()
  }

  /** Forgets the children that have been garbage-collected. */
  prune(): void {
    for (const [step, ref] of this.#children ?? []) {
      if (!ref.deref()) this.#children?.delete(step)
    }
  }

  /** Notes that the application has looked at a property, and returns it. */
  see(name: string): PropertyState | undefined {
    const property = this.content?.properties.get(name)
    this.seen ??= new Map()
    this.seen.set(name, property)
    return property
  }

  /** Notes that the application knows what one revision has set and removed, as it has made that itself. */
  seeChangesOf(revision: number): void {
    for (const name of this.seen?.keys() ?? []) {
      const changed = this.content?.properties.get(name) ?? this.content
      if (changed?.revision === revision) this.see(name)
    }
  }

  /** What a change to the property is based on. */
  baseOf(name: string): PropertyState | undefined {
    return this.seen?.has(name) ? this.seen.get(name) : this.content?.properties.get(name)
  }
}
