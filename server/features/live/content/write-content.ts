import * as Y from 'yjs'
import { WorkBudget } from '../text/work-budget.ts'
import { Aligner, replacement, type Step } from './aligner.ts'
import {
  isContent,
  isRecord,
  isSameFormat,
  lengthOf,
  noFormat,
  takesFormat,
  type Content,
  type Format,
  type Member,
  type Part,
} from './content.ts'
import { addItem, ItemCursor, type ItemContent } from './item-cursor.ts'
import { readContent, type SharedType } from './read-content.ts'

// To split an item, Yjs shifts every later item of the same author, so splits need their own bound.
const maxSplits = 10_000

/**
 * Makes a top-level type hold exactly some content, by few edits: what stays keeps its identity, and
 * with it the cursors and the typing that are on their way to it.
 */
export function writeContent(transaction: Y.Transaction, root: SharedType, wanted: Content): void {
  const sources = new Map<Content, SharedType>()
  new ContentWriter(transaction, sources).edit(root, readContent(root, { sources }), wanted)
}

/** Puts parts into a sequence, at its start or after an item. They take the format that is in force there, and their own over it. */
export function insertParts(
  transaction: Y.Transaction,
  type: SharedType,
  after: Y.Item | null,
  parts: readonly Part[],
): void {
  const cursor = new ItemCursor(transaction, type, after)
  const around = cursor.format
  const formatted = parts.map((part) => ({
    ...part,
    format: new Map([...around, ...(part.format ?? noFormat)]),
  }))
  new ContentWriter(transaction, new Map()).insert(cursor, formatted)
  cursor.setFormat(around)
}

class ContentWriter {
  readonly #transaction: Y.Transaction
  readonly #sources: ReadonlyMap<Content, SharedType>
  readonly #aligner = new Aligner()
  readonly #splitBudget = new WorkBudget(maxSplits)

  constructor(transaction: Y.Transaction, sources: ReadonlyMap<Content, SharedType>) {
    this.#transaction = transaction
    this.#sources = sources
  }

  edit(type: SharedType, current: Content, wanted: Content): void {
    if (this.#aligner.areEqual(current, wanted)) return
    for (const key of current.entries.keys()) {
      if (!wanted.entries.has(key)) type._map.get(key)?.delete(this.#transaction)
    }
    for (const [key, member] of wanted.entries) {
      const former = current.entries.get(key)
      if (former && this.#aligner.areAkin(former, member)) this.#editInside(former, member)
      else this.#set(type, key, member)
    }

    const steps = this.#aligner.align(current.parts, wanted.parts)
    const isAffordable = this.#splitBudget.spend(countSplits(steps))
    const cursor = new ItemCursor(this.#transaction, type)
    for (const step of isAffordable ? steps : replacement(current.parts, wanted.parts))
      this.#take(cursor, step)
    cursor.finish()
  }

  insert(cursor: ItemCursor, parts: readonly Part[]): void {
    // Yjs would join neighbouring values one by one, in quadratic time.
    const values: unknown[] = []
    const insertValues = (): void => {
      if (values.length > 0) cursor.insert(new Y.ContentAny(values.splice(0)), undefined)
    }
    for (const part of parts) {
      if (part.kind === 'value' && !(part.value instanceof Uint8Array)) {
        values.push(part.value)
        continue
      }
      insertValues()
      this.#create(part, (content) => cursor.insert(content, formatFor(part)))
    }
    insertValues()
  }

  #take(cursor: ItemCursor, step: Step): void {
    if (step.kind === 'keep') {
      cursor.keep(lengthOf(step.from), formatFor(step.to))
      this.#editInside(step.from, step.to)
    } else if (step.kind === 'delete') {
      cursor.delete(step.parts.reduce((total, part) => total + lengthOf(part), 0))
    } else {
      this.insert(cursor, step.parts)
    }
  }

  #editInside(current: Part, wanted: Part): void {
    if (!isContent(current) || !isContent(wanted)) return
    const type = this.#sources.get(current)
    if (type) this.edit(type, current, wanted)
  }

  #set(type: SharedType, key: string, member: Member): void {
    const place = { left: type._map.get(key) ?? null, right: null, key }
    this.#create(member, (content) => addItem(this.#transaction, type, place, content))
  }

  /** A shared type is filled once it has its place. */
  #create(part: Part, place: (content: ItemContent) => void): void {
    if (!isContent(part)) return place(leafContentOf(part))
    const type = newType(part)
    place(new Y.ContentType(type))
    for (const [key, member] of part.entries) this.#set(type, key, member)
    if (part.parts.length === 0) return
    const cursor = new ItemCursor(this.#transaction, type)
    this.insert(cursor, part.parts)
    cursor.finish()
  }
}

function formatFor(part: Part): Format | undefined {
  return takesFormat(part) ? (part.format ?? noFormat) : undefined
}

/** About how many items some steps split. Only characters and plain values share an item. */
function countSplits(steps: readonly Step[]): number {
  const isDivisible = (part: Part | undefined): boolean =>
    part?.kind === 'run' || part?.kind === 'value'
  let splits = 0
  for (const step of steps) {
    if (step.kind !== 'keep') splits += Number(isDivisible(step.parts[0]))
    else if (isDivisible(step.from) && !isSameFormat(step.from.format, step.to.format)) splits += 2
  }
  return splits
}

function leafContentOf(part: Exclude<Part, Content>): ItemContent {
  switch (part.kind) {
    case 'run':
      return new Y.ContentString(part.text)
    case 'embed':
      // @ts-expect-error Any JSON can be embedded, which the declared type leaves out.
      return new Y.ContentEmbed(part.value)
    case 'value':
      return part.value instanceof Uint8Array
        ? new Y.ContentBinary(part.value)
        : new Y.ContentAny([part.value])
    case 'subdocument': {
      const { gc, autoLoad, meta } = isRecord(part.options) ? part.options : {}
      const options = { gc: gc !== false, autoLoad: autoLoad === true, meta, shouldLoad: false }
      return new Y.ContentDoc(new Y.Doc({ guid: part.guid, ...options }))
    }
  }
}

function newType({ kind, name = '' }: Content): SharedType {
  const classes = {
    text: () => new Y.Text(),
    'xml-text': () => new Y.XmlText(),
    element: () => new Y.XmlElement(name),
    fragment: () => new Y.XmlFragment(),
    hook: () => new Y.XmlHook(name),
    map: () => new Y.Map(),
    array: () => new Y.Array(),
    root: () => new Y.Array(),
  }
  return classes[kind]() as SharedType
}
