import * as Y from 'yjs'
import { runAtOnce, type Steps } from '../../../support/pace.ts'
import { isRecord, noFormat, type Content, type Part } from './content.ts'
import { scriptBetween, scriptToInsert, type Head, type Instruction } from './edit-script.ts'
import { addItem, ItemCursor, type ItemContent } from './item-cursor.ts'
import { readContent, type SharedType } from './read-content.ts'

const instructionsPerStep = 200

/**
 * Makes a top-level type hold exactly some content, by few edits: what stays keeps its identity, and
 * with it the cursors and the typing that are on their way to it.
 */
export function writeContent(transaction: Y.Transaction, root: SharedType, wanted: Content): void {
  const script = scriptBetween(readContent(root), wanted)
  runAtOnce(followScript(new ItemCursor(transaction, root), script))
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
  runAtOnce(followScript(cursor, scriptToInsert(formatted)))
  cursor.setFormat(around)
}

/** Edits a type that holds the content which the script starts from. */
export function* followScript(start: ItemCursor, script: Iterable<Instruction>): Steps {
  const cursors = [start]
  let count = 0
  for (const instruction of script) {
    const cursor = cursors.at(-1) ?? start
    const entered = follow(cursor, instruction)
    if (entered instanceof Y.ContentType) {
      cursors.push(new ItemCursor(cursor.transaction, entered.type))
    }
    if (instruction.op === 'leave') cursors.pop()
    if (++count % instructionsPerStep === 0) yield
  }
}

/** Returns the content that it has added or entered. */
function follow(cursor: ItemCursor, instruction: Instruction): ItemContent | void {
  const { transaction, type } = cursor
  switch (instruction.op) {
    case 'keep':
      return cursor.keep(instruction.length, instruction.format)
    case 'delete':
      return cursor.delete(instruction.length)
    case 'insert-values':
      return cursor.insert(new Y.ContentAny(instruction.values), undefined)
    case 'insert': {
      const content = itemContentOf(instruction.head)
      cursor.insert(content, instruction.format)
      return content
    }
    case 'set': {
      const { key, head } = instruction
      const place = { left: type._map.get(key) ?? null, right: null, key }
      return addItem(transaction, type, place, itemContentOf(head)).content
    }
    case 'unset':
      return type._map.get(instruction.key)?.delete(transaction)
    case 'enter':
      return (instruction.key === undefined ? cursor.left : type._map.get(instruction.key))?.content
    case 'leave':
      return cursor.finish()
  }
}

function itemContentOf(head: Head): ItemContent {
  switch (head.kind) {
    case 'run':
      return new Y.ContentString(head.text)
    case 'embed':
      // @ts-expect-error Any JSON can be embedded, which the declared type leaves out.
      return new Y.ContentEmbed(head.value)
    case 'value':
      return head.value instanceof Uint8Array
        ? new Y.ContentBinary(head.value)
        : new Y.ContentAny([head.value])
    case 'subdocument': {
      const { gc, autoLoad, meta } = isRecord(head.options) ? head.options : {}
      const options = { gc: gc !== false, autoLoad: autoLoad === true, meta, shouldLoad: false }
      return new Y.ContentDoc(new Y.Doc({ guid: head.guid, ...options }))
    }
    default:
      return new Y.ContentType(newType(head))
  }
}

/** An empty shared type that is in no document yet. */
export function newType({ kind, name = '' }: Pick<Content, 'kind' | 'name'>): SharedType {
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
