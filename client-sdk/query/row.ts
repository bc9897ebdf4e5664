import { InvalidArgumentError, ItemNotFoundError } from '../../shared/errors.ts'
import type { PropertyType } from '../../shared/property-types.ts'
import type { ExcerptPart, RowShape, WireRow, WireRowNode } from '../../shared/protocol/queries.ts'
import { unpackValue } from '../../shared/values/packing.ts'
import type { PackedEntry } from '../../shared/transfer/packing.ts'
import type { TypedValue } from '../../shared/values/typed-value.ts'
import { Node } from '../nodes/node.ts'
import { fromTypedValue, type Value } from '../nodes/values.ts'
import { findById } from '../session/find-nodes.ts'
import type { SessionState } from '../session/session-state.ts'

/** One row of a query's result, as it was saved when the query ran. */
export class Row {
  /** The path of the first selector's node or, if an outer join left that out, of the next one's. */
  readonly path: string
  /** The identifier of the same node. */
  readonly identifier: string
  /** How well the same node matches the query's searches. 0 if there are none. */
  readonly score: number
  /** The text around a search's hits. */
  readonly excerpt: ExcerptPart[] | undefined
  readonly #state: SessionState
  readonly #shape: RowShape
  readonly #nodes: WireRow[0]
  readonly #values: WireRow[1]

  /** @internal */
  constructor(state: SessionState, shape: RowShape, [nodes, values, excerpt]: WireRow) {
    const [identifier = '', path = '', score = 0] = nodes.find((node) => node !== null) ?? []
    this.path = state.names.shownPath(path)
    this.identifier = identifier
    this.score = score
    this.excerpt = excerpt
    this.#state = state
    this.#shape = shape
    this.#nodes = nodes
    this.#values = values
  }

  /** The columns that the query names, and then the properties that a `*` stands for in this row. */
  get columns(): string[] {
    const { selectors, columns } = this.#shape
    const starred = this.#nodes.flatMap((node, at) => {
      const prefix = selectors.length > 1 ? `${selectors[at]}.` : ''
      return node?.[3]?.map(([name]) => prefix + this.#state.names.shown(name)) ?? []
    })
    return [...new Set([...columns, ...starred])]
  }

  /** A column's value, or undefined if it is null. */
  get(column: string): Value | Value[] | undefined {
    return this.getValue(column)?.value
  }

  /** Like `get`, with the value's type. */
  getValue(column: string): { type: PropertyType; value: Value | Value[] } | undefined {
    const typed = this.getTyped(column)
    return typed && { type: typed.type, value: fromTypedValue(typed, this.#state.fetch) }
  }

  /** @internal A column's value as it is stored. */
  getTyped(column: string): TypedValue | undefined {
    const [, ...packed] = this.#entryOf(column) ?? []
    return packed.length === 0 ? undefined : this.#state.names.shownValue(unpackValue(packed))
  }

  /** The path of a selector's node, or null if an outer join left it out. */
  getPath(selector: string): string | null {
    const node = this.#nodeOf(selector)
    return node && this.#state.names.shownPath(node[1])
  }

  getScore(selector: string): number {
    return this.#nodeOf(selector)?.[2] ?? 0
  }

  /** The row's node, or a selector's, as the session sees it. Null if an outer join left it out. */
  getNode(): Promise<Node>
  getNode(selector?: string): Promise<Node | null>
  async getNode(selector?: string): Promise<Node | null> {
    const id = selector === undefined ? this.identifier : this.#nodeOf(selector)?.[0]
    if (id === undefined) return null
    const entry = await findById(this.#state, id)
    if (!entry) throw new ItemNotFoundError(`The node with the identifier ${id} has been removed`)
    return Node.of(this.#state, entry)
  }

  /** `title` and `s.title` each find the other, as long as that leaves no doubt. */
  #entryOf(column: string): PackedEntry | undefined {
    const { selectors, columns } = this.#shape
    const qualifier = selectors.findIndex((name) => String(column).startsWith(`${name}.`))
    const bare = qualifier === -1 ? column : column.slice(`${selectors[qualifier]}.`.length)
    const spellings = qualifier === -1 ? selectors.map((name) => `${name}.${column}`) : [bare]
    const [alike, ...others] = spellings.filter((name) => columns.includes(name))
    const named = columns.includes(column) || others.length > 0 ? column : (alike ?? column)
    if (columns.includes(named)) return this.#values.find(([name]) => name === named)

    const node = this.#nodes[selectors.length === 1 ? 0 : qualifier]
    if (node === null) return undefined
    if (node?.[3]) return node[3].find(([name]) => name === this.#state.names.sought(bare))
    throw new ItemNotFoundError(`There is no column ${column}, only ${this.columns.join(', ')}`)
  }

  #nodeOf(selector: string): WireRowNode | null {
    const { selectors } = this.#shape
    const node = this.#nodes[selectors.indexOf(selector)]
    if (node !== undefined) return node
    throw new InvalidArgumentError(`There is no selector ${selector}, only ${selectors.join(', ')}`)
  }
}
