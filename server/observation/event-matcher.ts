import { InvalidArgumentError } from '../../shared/errors.ts'
import type { EventFilter } from '../../shared/events.ts'
import { rootId } from '../../shared/names.ts'
import type { Schema } from '../../shared/node-types/schema.ts'
import { formatPath, isAtOrBelow, parentPathOf, parseAbsolutePath } from '../../shared/paths.ts'
import type { WireEvent } from '../../shared/protocol/messages.ts'
import type { NodeEvents } from './journal.ts'

/** Picks the events of a workspace that pass a filter. */
export class EventMatcher {
  /** The same for matchers that pick the same events, which can then share the work. */
  readonly signature: string
  readonly workspace: string
  readonly #path: string
  readonly #isDeep: boolean
  readonly #types: ReadonlySet<string> | undefined
  readonly #identifiers: ReadonlySet<string> | undefined
  readonly #nodeTypes: readonly string[] | undefined

  constructor(workspace: string, filter: EventFilter, schema: Schema) {
    const { path = '/', deep = true, types, nodeTypes, identifiers } = filter
    const { origin, segments } = parseAbsolutePath(path)
    if (origin !== rootId) {
      throw new InvalidArgumentError(`To observe ${path}, give it under "identifiers"`)
    }
    for (const name of nodeTypes ?? []) schema.get(name)

    this.workspace = workspace
    this.#path = formatPath(segments)
    this.#isDeep = deep
    this.#types = types && new Set(types)
    this.#identifiers = identifiers && new Set(identifiers)
    this.#nodeTypes = nodeTypes
    this.signature = JSON.stringify([workspace, this.#path, deep, types, nodeTypes, identifiers])
  }

  select(nodes: NodeEvents[], schema: Schema): WireEvent[] {
    const selected: WireEvent[] = []
    for (const [workspace, typeNames, events] of nodes) {
      if (workspace !== this.workspace || !this.#acceptsTypes(typeNames, schema)) continue
      for (const event of events) {
        if (this.#accepts(event)) selected.push(event)
      }
    }
    return selected
  }

  #acceptsTypes(typeNames: string[], schema: Schema): boolean {
    const isOf = (wanted: string): boolean =>
      typeNames.some((name) => schema.find(name) && schema.effective(name).includes(wanted))
    return this.#nodeTypes?.some(isOf) ?? true
  }

  #accepts([type, path, identifier, info]: WireEvent): boolean {
    if (this.#types?.has(type) === false || this.#identifiers?.has(identifier) === false)
      return false
    switch (type) {
      case 'property-added':
      case 'property-changed':
      case 'property-removed':
        return this.#covers(parentPathOf(path))
      case 'node-added':
        return this.#coversChild(path)
      case 'node-removed':
        return this.#coversChild(path) || isAtOrBelow(this.#path, path)
      case 'node-moved':
        return this.#hearsOfMove(String(info?.srcAbsPath), path)
      default:
        return this.#covers(path)
    }
  }

  /** A move concerns whoever watches either end, or something below either end. */
  #hearsOfMove(from: string, to: string): boolean {
    if (this.#coversChild(from) || this.#coversChild(to)) return true
    return from !== to && (isAtOrBelow(this.#path, from) || isAtOrBelow(this.#path, to))
  }

  #covers(nodePath: string): boolean {
    return this.#isDeep ? isAtOrBelow(nodePath, this.#path) : nodePath === this.#path
  }

  #coversChild(nodePath: string): boolean {
    return this.#covers(nodePath) || parentPathOf(nodePath) === this.#path
  }
}
