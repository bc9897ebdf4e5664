import type { EventType } from '../../../shared/events.ts'
import type { WireEvent } from '../../../shared/protocol/messages.ts'
import { weightOf } from '../../../shared/transfer/portable-node.ts'
import { packValue } from '../../../shared/values/packing.ts'
import type { PropertyState } from '../../../shared/values/typed-value.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { State } from '../../core/store/state.ts'
import { nodes, type NodeRecord } from '../../core/tree/node-record.ts'
import { editionAt } from '../history/editions.ts'
import { isKept } from '../history/extent.ts'
import { PastRights } from '../history/past-rights.ts'

/** Adds to the property events of one commit the values before and after it, as far as a user may read them. */
export class EventValues {
  /** About how much it has added. */
  bytes = 0
  readonly #state: State
  readonly #workspace: string
  readonly #revision: number
  readonly #rights: PastRights | undefined
  #latest: { id: string; before?: NodeRecord; after?: NodeRecord; isOpen: boolean } | undefined

  constructor(state: State, workspace: string, actor: Actor, revision: number) {
    this.#state = state
    this.#workspace = workspace
    this.#revision = revision
    const hasPast = isKept(state, workspace, revision - 1)
    this.#rights = hasPast ? new PastRights(state, workspace, actor) : undefined
  }

  /** Whoever may not read the past gets only a value that is still there. `withheld` names what is left out. */
  addTo(event: WireEvent): WireEvent {
    const [type, path, id, info] = event
    if (!type.startsWith('property-')) return event
    const name = path.slice(path.lastIndexOf('/') + 1)
    const records = this.#recordsOf(id)
    const before = records.before?.properties.get(name)
    const present = records.after?.properties.get(name)
    const after = records.isOpen || present?.revision === this.#revision ? present : undefined

    const withheld = sidesOf(type).filter((side) => !{ before, after }[side])
    const values = {
      ...(before && { before: this.#pack(name, before) }),
      ...(after && { after: this.#pack(name, after) }),
      ...(withheld.length > 0 && { withheld }),
    }
    return [type, path, id, { ...info, ...values }]
  }

  #pack(name: string, { type, value }: PropertyState): unknown {
    this.bytes += weightOf({ name, properties: new Map([[name, { type, value }]]) })
    return packValue({ type, value })
  }

  #recordsOf(id: string): { before?: NodeRecord; after?: NodeRecord; isOpen: boolean } {
    if (this.#latest?.id === id) return this.#latest
    const [state, revision] = [this.#state, this.#revision]
    const key = nodes.at(this.#workspace, id)
    const mayRead = (moment: number): boolean => !!this.#rights?.mayRead(id, moment)
    const isOpen = mayRead(revision)
    const before = mayRead(revision - 1) ? editionAt(state, key, revision - 1).value : undefined
    const after = isOpen ? editionAt(state, key, revision).value : state.get(key)
    this.#latest = { id, before, after, isOpen }
    return this.#latest
  }
}

/** An event that says that its values are left out. */
export function withoutValues(event: WireEvent): WireEvent {
  const [type, path, id, info] = event
  if (!type.startsWith('property-')) return event
  return [type, path, id, { ...info, withheld: sidesOf(type) }]
}

function sidesOf(type: EventType): ('before' | 'after')[] {
  if (type === 'property-added') return ['after']
  return type === 'property-removed' ? ['before'] : ['before', 'after']
}
