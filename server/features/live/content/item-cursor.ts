// Yjs's own methods belong to one class each, and find an index by walking. This edits the items of a
// sequence directly, so it serves every class, and a top-level type that has none, in a single pass.
import * as Y from 'yjs'
import { isSameFormatValue, noFormat, type Format } from './content.ts'
import { applyFormat, type SharedType } from './read-content.ts'

/** What an item holds. */
export type ItemContent = Y.Item['content']

/** Edits a sequence from left to right. It writes a formatting item only where the format changes. */
export class ItemCursor {
  readonly transaction: Y.Transaction
  readonly type: SharedType
  #left: Y.Item | null = null
  /** How far into the next item the cursor is. That is split only if something must go between. */
  #offset = 0
  /** The format in force at the cursor, in the sequence as it is becoming. */
  readonly #format = new Map<string, unknown>()
  /** Formatting items that have been passed since the last content, and may or may not be needed. */
  #undecided: { item: Y.Item; content: Y.ContentFormat }[] = []

  /** Starts at the beginning, or just after an item. */
  constructor(transaction: Y.Transaction, type: SharedType, after?: Y.Item | null) {
    this.transaction = transaction
    this.type = type
    // Yjs keeps these for finding an index quickly.
    type._searchMarker?.splice(0)
    for (let item = after ? type._start : null; item && this.#left !== after; item = item.right) {
      if (!item.deleted && item.content instanceof Y.ContentFormat)
        applyFormat(this.#format, item.content)
      this.#left = item
    }
  }

  /** The item that has been passed last. */
  get left(): Y.Item | null {
    return this.#left
  }

  /** The format in force here. */
  get format(): Format {
    return new Map(this.#format)
  }

  /** Passes over content, and gives it a format unless that is undefined. */
  keep(length: number, format: Format | undefined): void {
    for (let rest = length; rest > 0;) {
      const item = this.#nextContent()
      if (format) this.setFormat(format)
      // Setting a format may have split the item.
      rest -= this.#advanceIn(this.#right ?? item, rest)
    }
  }

  delete(length: number): void {
    this.#split()
    for (let rest = length; rest > 0;) {
      const item = this.#nextContent()
      rest -= this.#advanceIn(item, rest)
      this.#split()
      item.delete(this.transaction)
    }
  }

  /** Inserts content, and gives it a format unless that is undefined. */
  insert(content: ItemContent, format: Format | undefined): void {
    this.#split()
    this.#passWhile((item) => item.deleted || (format !== undefined && leadsTo(format, item)))
    if (format) this.setFormat(format)
    this.#add(content)
  }

  /** Inserts a formatting item as it is. What follows has its format, up to the next of its key. */
  mark(content: Y.ContentFormat): void {
    this.#split()
    this.#add(content)
  }

  /** Ends every format, once all content has been passed. */
  finish(): void {
    this.#passWhile(() => true)
    this.setFormat(noFormat)
  }

  /** Has a format be in force from here on. */
  setFormat(format: Format): void {
    const isWanted = (key: string, value: unknown): boolean =>
      isSameFormatValue(format.get(key) ?? null, value ?? null)
    for (const { item, content } of this.#undecided.splice(0)) {
      const { key, value } = content
      const isNeeded = isWanted(key, value) && !isWanted(key, this.#format.get(key))
      if (isNeeded) applyFormat(this.#format, content)
      else item.delete(this.transaction)
    }
    for (const key of new Set([...this.#format.keys(), ...format.keys()])) {
      if (isWanted(key, this.#format.get(key))) continue
      // @ts-expect-error Null ends an attribute, and any JSON is a value, which the declared type leaves out.
      const content = new Y.ContentFormat(key, format.get(key) ?? null)
      this.#split()
      this.#add(content)
      applyFormat(this.#format, content)
    }
  }

  get #right(): Y.Item | null {
    return this.#left ? this.#left.right : this.type._start
  }

  #nextContent(): Y.Item {
    this.#passWhile((item) => item.deleted || !item.countable)
    const item = this.#right
    if (!item)
      throw new RangeError('The sequence is shorter than the content that was read from it')
    return item
  }

  #passWhile(holds: (item: Y.Item) => boolean): void {
    for (let item = this.#right; item && holds(item); item = item.right) {
      const { content, deleted } = item
      if (!deleted && content instanceof Y.ContentFormat) this.#undecided.push({ item, content })
      this.#left = item
    }
  }

  /** Returns how far it has gone. */
  #advanceIn(item: Y.Item, most: number): number {
    const length = Math.min(most, item.length - this.#offset)
    this.#offset += length
    if (this.#offset === item.length) [this.#left, this.#offset] = [item, 0]
    return length
  }

  #split(): void {
    const item = this.#right
    if (!item || this.#offset === 0) return
    Y.getItemCleanStart(this.transaction, Y.createID(item.id.client, item.id.clock + this.#offset))
    this.#left = item
    this.#offset = 0
  }

  #add(content: ItemContent): void {
    this.#left = addItem(
      this.transaction,
      this.type,
      { left: this.#left, right: this.#right, key: null },
      content,
    )
  }
}

/** Adds an item between two others of a sequence, or with a key as the new value of an entry. */
export function addItem(
  transaction: Y.Transaction,
  parent: SharedType,
  { left, right, key }: { left: Y.Item | null; right: Y.Item | null; key: string | null },
  content: ItemContent,
  id = nextId(transaction.doc),
): Y.Item {
  const item = new Y.Item(
    id,
    left,
    left?.lastId ?? null,
    right,
    right?.id ?? null,
    parent,
    key,
    content,
  )
  item.integrate(transaction, 0)
  return item
}

function nextId({ clientID, store }: Y.Doc): Y.ID {
  return Y.createID(clientID, Y.getState(store, clientID))
}

/** Whether an item sets an attribute as a format has it. */
function leadsTo(format: Format, { content }: Y.Item): boolean {
  return (
    content instanceof Y.ContentFormat &&
    isSameFormatValue(format.get(content.key) ?? null, content.value ?? null)
  )
}
