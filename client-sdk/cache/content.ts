import { unpackProperties, type PackedProperty } from '../../shared/values/packing.ts'
import type { PropertyState } from '../../shared/values/typed-value.ts'

/** A node's saved properties, unpacked when they are first read. It never changes. */
export class Content {
  readonly revision: number
  #properties: PackedProperty[] | ReadonlyMap<string, PropertyState>

  constructor(revision: number, packed: PackedProperty[]) {
    this.revision = revision
    this.#properties = packed
  }

  get properties(): ReadonlyMap<string, PropertyState> {
    if (Array.isArray(this.#properties)) this.#properties = unpackProperties(this.#properties)
    return this.#properties
  }
}
