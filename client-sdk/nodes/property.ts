import { errorAt } from '../../shared/error-at.ts'
import {
  ConstraintViolationError,
  InvalidItemStateError,
  ItemNotFoundError,
  ValueFormatError,
} from '../../shared/errors.ts'
import type { PropertyDefinition } from '../../shared/node-types/definitions.ts'
import { joinPath } from '../../shared/paths.ts'
import type { PropertyType } from '../../shared/property-types.ts'
import { convertScalar, formatScalar } from '../../shared/values/convert.ts'
import { parseDate } from '../../shared/values/dates.ts'
import {
  scalarsOf,
  sizeOfBinary,
  type Scalar,
  type TypedValue,
} from '../../shared/values/typed-value.ts'
import { toUtf8 } from '../../shared/values/utf8.ts'
import type { Entry } from '../cache/entry.ts'
import { declaredProperty, type Declared } from '../node-types/node-type.ts'
import { glanceAtProperty, readProperty, setProperty } from '../session/edit-properties.ts'
import type { SessionState } from '../session/session-state.ts'
import { Binary } from './binary.ts'
import type { Node } from './node.ts'
import { fromTypedValue, type Value } from './values.ts'

/** A property of a node. It always shows the session's present value. The getters convert as JCR does. */
export class Property {
  readonly #name: string
  readonly #state: SessionState
  readonly #entry: Entry
  readonly #parent: Node

  /** @internal */
  constructor(state: SessionState, entry: Entry, name: string, parent: Node) {
    this.#parent = parent
    this.#name = name
    this.#state = state
    this.#entry = entry
  }

  get name(): string {
    return this.#state.names.shown(this.#name)
  }

  /** Throws once the property or its node has been removed. */
  get path(): string {
    this.#state.checkExists(this.#entry)
    if (!this.#state.view.property(this.#entry, this.#name)) throw this.#removed()
    return this.#lastPath
  }

  get type(): PropertyType {
    return this.#read(glanceAtProperty).type
  }

  get multiple(): boolean {
    return Array.isArray(this.#read(glanceAtProperty).value)
  }

  get value(): Value | Value[] {
    return fromTypedValue(this.#read(), this.#state.fetch)
  }

  /** The text of a single value. A date keeps the offset that it was given with. */
  getString(): string {
    return formatScalar(this.#single())
  }

  /** The text of each value, of a single-valued property too. */
  getStrings(): string[] {
    return scalarsOf(this.#read()).map(formatScalar)
  }

  /** A number, or a bigint beyond the safe range. */
  getLong(): number | bigint {
    const long = this.#as('Long')
    return typeof long === 'bigint' ? long : Number(long)
  }

  getDouble(): number {
    return Number(this.#as('Double'))
  }

  getDecimal(): string {
    return formatScalar(this.#as('Decimal'))
  }

  getBoolean(): boolean {
    return this.#as('Boolean') === true
  }

  getDate(): Date {
    return new Date(parseDate(formatScalar(this.#as('Date'))))
  }

  getBinary(): Binary {
    const scalar = this.#single()
    return new Binary(
      typeof scalar === 'object' ? scalar : toUtf8(formatScalar(scalar)),
      this.#state.fetch,
    )
  }

  /** The text that is extracted from a saved binary, or null if its type has none. */
  getText(): Promise<string | null> {
    // The text follows from the bytes, and from the MIME type and encoding beside them.
    this.#state.reads?.addAllProperties(this.#entry)
    return this.#state.remote.call('binaries.text', { id: this.#entry.id, property: this.#name })
  }

  /** The size of each value: a binary's in bytes, and any other's in characters. */
  getLengths(): number[] {
    const lengthOf = (scalar: Scalar): number => sizeOfBinary(scalar) ?? formatScalar(scalar).length
    return scalarsOf(this.#read()).map(lengthOf)
  }

  getLength(): number {
    this.#single()
    return this.getLengths()[0] ?? 0
  }

  getParent(): Node {
    return this.#parent
  }

  /** The node that a reference refers to, or that a path leads to from the property's node. */
  async getNode(): Promise<Node> {
    const isReference = this.type === 'Reference' || this.type === 'WeakReference'
    const target = isReference ? `[${this.getString()}]` : formatScalar(this.#as('Path'))
    const node = await this.#parent.findTarget(target)
    if (!node) throw errorAt(ItemNotFoundError, this.path, `There is no node at ${target}`)
    return node
  }

  /** The definition that the property falls under. */
  getDefinition(): Declared<PropertyDefinition> {
    const { view, names } = this.#state
    const shape = { type: this.type, multiple: this.multiple }
    const definition = view.typeOf(this.#entry).findPropertyDefinition(this.#name, shape)
    if (!definition) throw errorAt(ConstraintViolationError, this.path, 'No definition allows it')
    return declaredProperty(view.schema, names, definition)
  }

  /** Like `Node.setProperty`. */
  setValue(value: Value | Value[] | null, type?: PropertyType): void {
    setProperty(this.#state, this.#entry, this.#name, { value, type })
  }

  /** Whether the property has been added and not yet saved. */
  isNew(): boolean {
    return this.#isChanged && !this.#entry.content?.properties.has(this.#name)
  }

  /** Whether a saved property has a pending change. */
  isModified(): boolean {
    return this.#isChanged && !this.isNew()
  }

  remove(): void {
    setProperty(this.#state, this.#entry, this.#name, { value: null })
  }

  /** @internal Whether only the repository may write the property. */
  get isProtected(): boolean {
    return this.#state.view.typeOf(this.#entry).isProtected(this.#name)
  }

  /** @internal */
  get typed(): TypedValue {
    return this.#read()
  }

  get #isChanged(): boolean {
    return this.#state.view.isPropertyChanged(this.#entry, this.#name)
  }

  get #lastPath(): string {
    const { names, view } = this.#state
    return names.shownPath(joinPath(view.ownPathOf(this.#entry), this.#name))
  }

  #removed(): Error {
    return errorAt(InvalidItemStateError, this.#lastPath, 'The property has been removed')
  }

  #read(read = readProperty): TypedValue {
    const typed = read(this.#state, this.#entry, this.#name)
    if (!typed) throw this.#removed()
    return this.#state.names.shownValue(typed)
  }

  #single(): Scalar {
    const { value } = this.#read()
    if (Array.isArray(value)) throw errorAt(ValueFormatError, this.path, 'It is multi-valued')
    return value
  }

  #as(type: PropertyType): Scalar {
    return convertScalar(this.#single(), this.type, type, () => this.path)
  }
}
