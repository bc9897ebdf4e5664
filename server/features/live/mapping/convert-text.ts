// A string opens as a text unless something says otherwise. These turn it into what an editor uses it as.
import * as Y from 'yjs'
import { errorAt, type Where } from '../../../../shared/error-at.ts'
import { LimitExceededError, type RepositoryError } from '../../../../shared/errors.ts'
import { deleteItems, itemsOf, kindOfItem, type ContentKind } from '../../../../shared/y-roots.ts'
import { rootOf, type Content } from '../content/content.ts'
import { readContent, type SharedType } from '../content/read-content.ts'
import { insertParts, writeContent } from '../content/write-content.ts'
import { interpretAsRichText } from '../rich-text/index.ts'
import { formOfNewJson, withJson } from '../views/json.ts'

/**
 * Turns the plain text in a top-level type into rich text, ahead of any that is there already.
 * If that is past a limit, it changes nothing and returns the refusal.
 */
export function convertToRichText(
  transaction: Y.Transaction,
  name: string,
  where: Where,
): RepositoryError | undefined {
  const root = transaction.doc.get(name)
  let converted: Content
  try {
    converted = interpretAsRichText(plainTextIn(root))
  } catch (error) {
    if (!(error instanceof LimitExceededError)) throw error
    return errorAt(LimitExceededError, where, error.message)
  }
  deleteText(transaction, name)
  insertParts(transaction, root, null, converted.parts)
  return undefined
}

/**
 * Turns a text that holds JSON into the map or the array that an editor has begun to use it as. What the
 * editor has put there stays, and wins. Any other text is left as it is.
 */
export function convertToSharedJson(
  transaction: Y.Transaction,
  name: string,
  kinds: Set<ContentKind>,
): void {
  const root = transaction.doc.get(name)
  const json = plainTextIn(root)
  const form = formOfNewJson(json)
  if (!form || !kinds.has(form)) return

  deleteText(transaction, name)
  const stored = withJson(rootOf([]), json)
  const typed = readContent(root)
  // Unlike the content, the type itself knows a key that the editor has deleted.
  const untouched = [...stored.entries].filter(([key]) => !root._map.has(key))
  writeContent(transaction, root, rootOf(typed.parts, new Map([...typed.entries, ...untouched])))
  insertParts(transaction, root, null, stored.parts)
}

/** Whether a top-level type has exactly this text, in one piece and without formatting. */
export function holdsTextInOnePiece(root: SharedType | undefined, text: string): boolean {
  const contents = Array.from(itemsOf(root), (item) =>
    item.parentSub === null ? item.content : undefined,
  )
  const isString = (content: unknown): boolean => content instanceof Y.ContentString
  const between = contents.slice(contents.findIndex(isString), contents.findLastIndex(isString) + 1)
  const isFormatted = contents.some(
    (content) => content instanceof Y.ContentFormat || content instanceof Y.ContentEmbed,
  )
  return !isFormatted && between.every(isString) && plainTextIn(root) === text
}

function plainTextIn(root: SharedType | undefined): string {
  let text = ''
  for (const { content } of itemsOf(root)) {
    if (content instanceof Y.ContentString) text += content.str
  }
  return text
}

function deleteText({ doc }: Y.Transaction, name: string): void {
  deleteItems(doc, name, (item) => (kindOfItem(item) ?? 'text') === 'text')
}
