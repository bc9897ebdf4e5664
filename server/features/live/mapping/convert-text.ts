// A string opens as a text unless something says otherwise. These turn it into what an editor uses it as.
import * as Y from 'yjs'
import { errorAt, type Where } from '../../../../shared/error-at.ts'
import { LimitExceededError, type RepositoryError } from '../../../../shared/errors.ts'
import { deleteItems, itemsOf, kindOfItem, type ContentKind } from '../../../../shared/y-roots.ts'
import { isContent, rootOf, type Content, type Part } from '../content/content.ts'
import { readContent, type SharedType } from '../content/read-content.ts'
import { insertParts, writeContent } from '../content/write-content.ts'
import { interpretAsRichText } from '../rich-text/index.ts'
import {
  editorOf,
  interpretAsBlocks,
  paragraphOf,
  type BlockEditor,
} from '../rich-text/text-blocks.ts'
import { formOfNewJson, withJson } from '../views/json.ts'

/**
 * Turns the plain text in a top-level type into rich text, ahead of any that is there already.
 * If that is past a limit, it changes nothing and returns the refusal.
 */
export function convertToRichText(
  transaction: Y.Transaction,
  name: string,
  { where, editor }: { where: Where; editor?: BlockEditor | undefined },
): RepositoryError | undefined {
  const root = transaction.doc.get(name)
  let converted: Content
  try {
    const plain = plainTextIn(root)
    const blocksOf = plain === '' ? undefined : (editor ?? editorOf(readContent(root)))
    converted = blocksOf ? interpretAsBlocks(plain, blocksOf) : interpretAsRichText(plain)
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

/** Puts an erased text before the blocks of Lexical or Slate that have come in its place, unless they have it. */
export function restoreAsBlocks(transaction: Y.Transaction, name: string, text: string): void {
  const root = transaction.doc.get(name)
  const content = readContent(root)
  const allText = (part: Part): string =>
    part.kind === 'run' ? part.text : isContent(part) ? part.parts.map(allText).join('') : ''
  const letters = (some: string): string => some.replaceAll(/\s/g, '')
  const areBlocks = content.parts.every(({ kind }) => kind === 'xml-text')
  if (!areBlocks || letters(allText(content)).includes(letters(text))) return
  insertParts(transaction, root, null, blocksFor(text, editorOf(content) ?? 'slate'))
}

/** One paragraph takes what has too many lines for a paragraph each. */
function blocksFor(text: string, editor: BlockEditor): readonly Part[] {
  try {
    return interpretAsBlocks(text, editor).parts
  } catch (error) {
    if (!(error instanceof LimitExceededError)) throw error
    return [paragraphOf([{ kind: 'run', text }], editor)]
  }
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
