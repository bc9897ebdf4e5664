import type { EventFilter, EventType } from '../../../shared/events.ts'
import type { Schema } from '../../../shared/node-types/schema.ts'
import { parentPathOf } from '../../../shared/paths.ts'
import type { WireEvent } from '../../../shared/protocol/messages.ts'
import { lastArrivalAt } from '../../core/tree/staged-children.ts'
import { schemaOf } from '../node-types/stored-schema.ts'
import type { NodeEvents } from './journal.ts'
import { WatchedPlaces, type Occasion } from './shared-places.ts'
import { WatchedPath } from './watched-path.ts'

/** How an event's node stands to the filter's `nodeTypes` and `identifiers`. */
interface Subject {
  readonly isWanted: boolean
  readonly hasSubtree: boolean
  /** Whether wanted nodes may be among those that have come, gone or moved with it. */
  readonly mayHoldWanted: boolean
}

/** Picks the events of a workspace that concern a subscriber. */
export class EventMatcher {
  /** The same for matchers that pick the same events, which can then share the work. */
  readonly signature: string
  readonly workspace: string
  readonly wantsValues: boolean
  readonly #scope: WatchedPath
  readonly #types: ReadonlySet<string> | undefined
  readonly #identifiers: ReadonlySet<string> | undefined
  readonly #nodeTypes: readonly string[] | undefined

  constructor(workspace: string, filter: EventFilter, schema: Schema) {
    const { path = '/', deep = true, types, nodeTypes, identifiers, values = false } = filter
    this.#scope = new WatchedPath(path, deep)
    for (const name of nodeTypes ?? []) schema.get(name)

    this.workspace = workspace
    this.wantsValues = values
    this.#types = types && new Set(types)
    this.#identifiers = identifiers && new Set(identifiers)
    this.#nodeTypes = nodeTypes
    const parts = [workspace, this.#scope.path, deep, types, nodeTypes, identifiers, values]
    this.signature = JSON.stringify(parts)
  }

  select(nodes: NodeEvents[], occasion: Occasion): WireEvent[] {
    const schema = schemaOf(occasion.tree.state)
    const selected: WireEvent[] = []
    const places = new WatchedPlaces(occasion, this.#scope)
    let mayHaveShifted: boolean | undefined
    for (const [workspace, typeNames, events, reach] of nodes) {
      const [first] = events
      if (workspace !== this.workspace || !first) continue
      const [type, , id] = first
      if (type === 'policy-changed') {
        if (this.#types?.has(type))
          this.#pickPolicy(reach ? places.asSeen(first, reach) : first, selected)
        continue
      }
      const hasSubtree = reach?.hasSubtree ?? false
      const subject = {
        isWanted: (this.#identifiers?.has(id) ?? true) && this.#isOfType(typeNames, schema),
        hasSubtree,
        mayHoldWanted: hasSubtree && (mayHaveShifted ??= this.#mayHaveShifted(occasion)),
      }
      if (!subject.isWanted && !subject.mayHoldWanted) continue
      for (const event of events) {
        this.#pick(reach ? places.asSeen(event, reach) : event, subject, selected)
      }
    }
    return selected
  }

  #isOfType(typeNames: string[], schema: Schema): boolean {
    const isOf = (wanted: string): boolean =>
      typeNames.some((name) => schema.find(name) && schema.effective(name).includes(wanted))
    return this.#nodeTypes?.some(isOf) ?? true
  }

  /** False if every wanted identifier is of a node that has been in its place since before the commit. */
  #mayHaveShifted({ tree, visible, revision }: Occasion): boolean {
    const hasStayed = (id: string): boolean => {
      const node = visible.find(id)
      return !!node && tree.lineage(node).every((step) => lastArrivalAt(step) < revision)
    }
    return !this.#identifiers || ![...this.#identifiers].every(hasStayed)
  }

  #wants(type: EventType): boolean {
    return this.#types?.has(type) ?? true
  }

  #pick(event: WireEvent, subject: Subject, selected: WireEvent[]): void {
    const [type, path] = event
    if (type === 'node-moved') return this.#pickMove(event, subject, selected)
    if (type === 'node-added' || type === 'node-removed') {
      // The properties of a huge addition have no events either.
      const standsFor = type === 'node-added' && this.#wants('property-added')
      const isHeard = this.#wants(type)
        ? this.#isPlacingHeard(type, path, subject)
        : standsFor && subject.mayHoldWanted && this.#scope.coversBelow(path)
      if (isHeard) selected.push(subject.hasSubtree ? withSubtree(event) : event)
      return
    }
    const nodePath = type.startsWith('property-') ? parentPathOf(path) : path
    if (subject.isWanted && this.#wants(type) && this.#scope.covers(nodePath)) selected.push(event)
  }

  /** A policy binds all that is below its node, of whatever type. */
  #pickPolicy(event: WireEvent, selected: WireEvent[]): void {
    const [, path] = event
    if (this.#scope.coversBelow(path)) selected.push(event)
  }

  #isPlacingHeard(type: EventType, path: string, { isWanted, mayHoldWanted }: Subject): boolean {
    const scope = this.#scope
    if (mayHoldWanted && scope.coversBelow(path)) return true
    return (
      isWanted && (scope.coversPlace(path) || (type === 'node-removed' && scope.dependsOn(path)))
    )
  }

  /** To someone who has not asked for moves, one across the border of their scope is a removal or an addition. */
  #pickMove(event: WireEvent, subject: Subject, selected: WireEvent[]): void {
    const [, to, id, info, parents = []] = event
    const from = String(info?.srcAbsPath)
    const scope = this.#scope
    const concerns = (path: string): boolean =>
      scope.coversPlace(path) || (from !== to && scope.dependsOn(path))
    if (!concerns(from) && !concerns(to)) return
    const staysWithin = [from, to].every((path) => scope.coversPlace(path) && path !== scope.path)
    const crossesBorder = from !== to && !staysWithin

    if (this.#wants('node-moved')) {
      const isForSubtree = crossesBorder && (scope.coversBelow(from) || scope.coversBelow(to))
      if (subject.isWanted) selected.push(event)
      else if (isForSubtree) selected.push(withSubtree(event))
    } else if (crossesBorder) {
      const halves: WireEvent[] = [
        ['node-removed', from, id, null, parents.slice(0, 1)],
        ['node-added', to, id, null, parents.slice(-1)],
      ]
      for (const half of halves) {
        // To someone who asks for new properties alone, even a leaf is a subtree to read.
        const isForProperties = !this.#wants(half[0]) && subject.isWanted
        const leaf = { isWanted: true, hasSubtree: true, mayHoldWanted: true }
        this.#pick(half, isForProperties ? leaf : subject, selected)
      }
    }
  }
}

/** Tells the subscriber to read what lies below the event's node again. */
function withSubtree([type, path, id, info, parents]: WireEvent): WireEvent {
  const marked = { ...info, subtree: true }
  return parents ? [type, path, id, marked, parents] : [type, path, id, marked]
}
