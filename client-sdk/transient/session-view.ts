import type { EffectiveType } from '../../shared/node-types/effective-type.ts'
import {
  initialProperties,
  updatesForMixin,
  updatesForPrimaryType,
  type Creation,
} from '../../shared/node-types/initial-values.ts'
import type { Schema } from '../../shared/node-types/schema.ts'
import { formatPath, joinPath, type Segment } from '../../shared/paths.ts'
import type { TypedValue } from '../../shared/values/typed-value.ts'
import type { Entry } from '../cache/entry.ts'
import { ChildChanges, type Arrival } from './child-changes.ts'
import type { Step, StepOf } from './steps.ts'

/** What a view needs to know of its session. */
export interface ViewContext {
  readonly userId: string
  readonly connection: {
    readonly schema: Schema
    readonly schemaVersion: number
    readonly everKnownTypes: Schema
  }
  checkWritable(): void
}

/** The tree as a session sees it: the cached nodes with the pending steps applied. */
export class SessionView {
  readonly #context: ViewContext
  readonly #properties = new Map<Entry, Map<string, TypedValue | null>>()
  readonly #arrivals = new Map<Entry, Arrival>()
  readonly #children = new Map<Entry, ChildChanges>()
  readonly #removed = new Set<Entry>()

  constructor(context: ViewContext) {
    this.#context = context
  }

  get schema(): Schema {
    return this.#context.connection.schema
  }

  /** A node in the session may be of a type that has been unregistered since. */
  get #types(): Schema {
    return this.#context.connection.everKnownTypes
  }

  parentOf(entry: Entry): Entry | undefined {
    return this.#arrivals.get(entry)?.parent ?? entry.parent
  }

  nameOf(entry: Entry): string {
    return this.#arrivals.get(entry)?.name ?? entry.name
  }

  indexOf(entry: Entry): number {
    const arrival = this.#arrivals.get(entry)
    const parent = this.parentOf(entry)
    const siblings = parent && this.#children.get(parent)
    if (!siblings || this.#removed.has(entry)) return entry.index
    return arrival ? siblings.indexOfArrival(arrival) : siblings.indexOfSaved(entry)
  }

  /** The entry, its parent, and so on up to the root. */
  lineage(entry: Entry): Entry[] {
    const lineage: Entry[] = []
    for (let step: Entry | undefined = entry; step; step = this.parentOf(step)) lineage.push(step)
    return lineage
  }

  /** The known nodes that are at or below a node, or were until a pending change. */
  subtree(top: Entry): Set<Entry> {
    const members = new Set([top])
    for (const member of members) {
      for (const child of member.children()) members.add(child)
      for (const { entry } of this.#children.get(member)?.arrivals() ?? []) members.add(entry)
    }
    return members
  }

  pathOf(entry: Entry): string {
    const toSegment = (step: Entry): Segment => ({
      name: this.nameOf(step),
      index: this.indexOf(step),
    })
    return formatPath(this.lineage(entry).slice(0, -1).reverse().map(toSegment))
  }

  /** A path that leads to no other node in this session. If its last known one does, that is `[identifier]`. */
  ownPathOf(entry: Entry): string {
    const isStale = this.lineage(entry).some(
      (step) => step.isDisplaced && !this.#arrivals.has(step),
    )
    return isStale ? `[${entry.id}]` : this.pathOf(entry)
  }

  /** The path of a node's property, or of the child that would have this name. */
  pathBelow(entry: Entry, name: string): string {
    return joinPath(this.pathOf(entry), name)
  }

  /** Whether some way leads from the root to the node, if only through a link. */
  exists(entry: Entry): boolean {
    let links: Set<Entry> | undefined
    const isReached = (start: Entry): boolean => {
      for (let step: Entry | undefined = start; step; step = this.parentOf(step)) {
        if (step.status === 'gone' || this.#removed.has(step)) return false
        for (const link of step.links ?? []) links = (links ?? new Set<Entry>()).add(link)
      }
      return true
    }
    if (isReached(entry)) return true
    // A set visits what is added to it meanwhile, and each link once.
    for (const link of links ?? []) {
      if (isReached(link)) return true
    }
    return false
  }

  /** Whether the node still has this place. A shared one may live on in its others. */
  isInPlace(entry: Entry): boolean {
    const parent = this.parentOf(entry)
    return this.exists(entry) && (!parent || this.exists(parent))
  }

  property(entry: Entry, name: string): TypedValue | undefined {
    const pending = this.#properties.get(entry)?.get(name)
    return pending === undefined ? entry.content?.properties.get(name) : (pending ?? undefined)
  }

  properties(entry: Entry): Map<string, TypedValue> {
    const properties = new Map<string, TypedValue>(entry.content?.properties)
    for (const [name, value] of this.#properties.get(entry) ?? []) {
      if (value) properties.set(name, value)
      else properties.delete(name)
    }
    return properties
  }

  typeOf(entry: Entry): EffectiveType {
    return this.#types.typeOf({ properties: { get: (name) => this.property(entry, name) } })
  }

  childChanges(entry: Entry): ChildChanges | undefined {
    return this.#children.get(entry)
  }

  /** The pending values of a node's properties. Null stands for a removal. */
  propertyChanges(entry: Entry): ReadonlyMap<string, TypedValue | null> | undefined {
    return this.#properties.get(entry)
  }

  isPropertyChanged(entry: Entry, name: string): boolean {
    return this.#properties.get(entry)?.has(name) ?? false
  }

  /** Whether the node's properties or its list of children have pending changes. */
  isChanged(entry: Entry): boolean {
    return this.#properties.has(entry) || this.#children.get(entry)?.isEmpty === false
  }

  apply(step: Step): void {
    const { entry } = step
    switch (step.op) {
      case 'add':
        return this.#add(step)
      case 'set':
        return this.#update(entry, [[step.name, step.value]])
      case 'mixin':
        return this.#setMixin(step)
      case 'type':
        return this.#setType(step)
      case 'load':
        return this.#load(step)
      case 'move':
        return this.#move(step)
      case 'order':
        return this.#reorder(step)
      case 'remove':
        this.#depart(entry)
        return void this.#removed.add(entry)
    }
  }

  #creation({ entry, date }: { entry: Entry; date: Date }): Creation {
    return { identifier: entry.id, userId: this.#context.userId, date }
  }

  #add(step: StepOf<'add'>): void {
    const { entry, parent, name, type } = step
    this.#update(entry, initialProperties(this.#types.effective(type), this.#creation(step)))
    this.#arrive({ entry, parent, name, anchor: null })
  }

  #setMixin(step: StepOf<'mixin'>): void {
    const node = { properties: this.properties(step.entry) }
    this.#update(step.entry, updatesForMixin(this.#types, node, step, this.#creation(step)))
  }

  #setType(step: StepOf<'type'>): void {
    const node = { properties: this.properties(step.entry) }
    this.#update(
      step.entry,
      updatesForPrimaryType(this.#types, node, step.type, this.#creation(step)),
    )
  }

  #load(step: StepOf<'load'>): void {
    const existing = this.properties(step.entry)
    const loaded = step.settle(this.#types, step.properties, this.#creation(step), existing)
    const dropped = [...existing.keys()].filter((name) => !loaded.has(name))
    this.#update(step.entry, [...dropped.map((name): [string, null] => [name, null]), ...loaded])
  }

  #move({ entry, parent, name, inPlace }: StepOf<'move'>): void {
    if (inPlace) return this.#putBefore(entry, name, entry)
    // Another session's move has made this one a cycle. It stays pending, and the save names it.
    if (this.lineage(parent).includes(entry)) return
    this.#arrive({ entry, parent, name, anchor: null })
  }

  #reorder({ entry, parent, before }: StepOf<'order'>): void {
    const name = this.nameOf(entry)
    if (this.parentOf(entry) !== parent) return
    if (!before) this.#arrive({ entry, parent, name, anchor: null })
    else if (this.parentOf(before) === parent) this.#putBefore(entry, name, before)
  }

  #putBefore(entry: Entry, name: string, next: Entry): void {
    const parent = this.parentOf(next)
    const nextArrival = this.#arrivals.get(next)
    const anchor = nextArrival ? nextArrival.anchor : next.order
    if (parent) this.#arrive({ entry, parent, name, anchor }, nextArrival)
  }

  #arrive(arrival: Arrival, before?: Arrival): void {
    this.#changesOf(arrival.parent).add(arrival, before)
    this.#depart(arrival.entry)
    this.#arrivals.set(arrival.entry, arrival)
  }

  #depart(entry: Entry): void {
    const arrival = this.#arrivals.get(entry)
    if (arrival) this.#changesOf(arrival.parent).delete(arrival)
    else if (entry.status === 'saved' && entry.parent) this.#changesOf(entry.parent).depart(entry)
  }

  #changesOf(parent: Entry): ChildChanges {
    const changes = this.#children.get(parent) ?? new ChildChanges(parent)
    this.#children.set(parent, changes)
    return changes
  }

  #update(entry: Entry, updates: Iterable<[string, TypedValue | null]>): void {
    const properties = this.#properties.get(entry) ?? new Map<string, TypedValue | null>()
    for (const [name, value] of updates) properties.set(name, value)
    this.#properties.set(entry, properties)
  }
}
