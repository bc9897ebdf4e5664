import * as Y from 'yjs'
import { errorAt, type Where } from '../../../../shared/error-at.ts'
import { ConstraintViolationError, type RepositoryError } from '../../../../shared/errors.ts'
import { textOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import { deleteItems, itemsOf, kindOfItem, kindsIn } from '../../../../shared/y-roots.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import type { DocumentStore } from '../document/document-store.ts'
import type { Binding, DocumentAddress, Form } from '../document/tables.ts'
import type { PutBack } from '../put-back.ts'
import {
  convertToRichText,
  convertToSharedJson,
  holdsTextInOnePiece,
  restoreAsBlocks,
} from './convert-text.ts'
import { erasedIn, forgetErased } from './erased-text.ts'
import { isDeclaredRichText, propertyNameFor } from './forms.ts'
import { bindingsOf } from './mirror.ts'

/** A top-level type, and what is known of its property. */
interface Subject {
  readonly root: string
  readonly bound: Binding | undefined
  readonly stored: TypedValue | undefined
  readonly mustBeRichText: boolean
  readonly where: Where
}

/**
 * Settles those of some top-level types that are used in two ways. A saved string becomes the rich text, map or array
 * that its first editor uses it as. What editors have written stays as it is, if any one Yjs class can hold it.
 */
export function tidyRoots(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
  roots: readonly string[],
): PutBack[] {
  const tree = commit.tree(address.workspace)
  const node = tree.linked(address.id)
  const schema = schemaOf(commit.state)
  const boundByRoot = new Map(
    Array.from(bindingsOf(commit, address).values(), (one) => [one.root, one]),
  )
  const putBacks: PutBack[] = []

  documents.edit(commit, address, (transaction) => {
    for (const root of roots) {
      const bound = boundByRoot.get(root)
      const property = bound?.property ?? propertyNameFor(root, schema)
      const mustBeRichText =
        bound?.isClaimed === true || isDeclaredRichText(schema.typeOf(node), property)
      const where = (): string => tree.pathBelow(node, property)
      const subject = { root, bound, stored: node.properties.get(property), mustBeRichText, where }
      const reason = convertText(transaction, subject) ?? removeStrays(transaction, subject)
      if (reason) putBacks.push({ name: root, reason })
    }
  })
  return putBacks
}

/** Brings back each erased text in whose place blocks have come, and forgets those that other content has followed. */
export function settleErased(
  commit: Commit,
  documents: DocumentStore,
  address: DocumentAddress,
): void {
  for (const [root, text] of erasedIn(commit.state, address)) {
    const kinds = kindsIn(documents.load(commit, address).doc.share.get(root))
    // It is forgotten once the property has the blocks, which may yet be refused.
    if (kinds.has('rich-text') && !kinds.has('text'))
      documents.edit(commit, address, (transaction) => restoreAsBlocks(transaction, root, text))
    else if (kinds.size > 0) forgetErased(commit.state, address, root)
  }
}

/** If the text is too large to convert, the kind that came first stays, and the refusal is returned. */
function convertText(
  transaction: Y.Transaction,
  { root, bound, stored, mustBeRichText, where }: Subject,
): RepositoryError | undefined {
  const { doc } = transaction
  const kinds = kindsIn(doc.share.get(root))
  const text = textOf(stored) ?? ''
  if (!kinds.has('text') || (kinds.size === 1 && bound?.form !== 'rich-text')) return undefined
  const isShapeless = stored?.shape === undefined || stored.shape.isGuessed === true
  const isAsSaved = isShapeless && holdsTextInOnePiece(doc.share.get(root), text)
  if (!mustBeRichText && !(isAsSaved && kinds.has('rich-text'))) {
    if (isAsSaved) convertToSharedJson(transaction, root, kinds)
    return undefined
  }
  const refusal = convertToRichText(transaction, root, { where })
  const doomed = bound?.form === 'rich-text' ? 'text' : 'rich-text'
  if (refusal) deleteItems(doc, root, (item) => kindOfItem(item) === doomed)
  return refusal
}

/** Where editors have used one top-level type as two classes, the one that its property mirrors stays. */
function removeStrays(
  { doc }: Y.Transaction,
  { root, bound, where }: Subject,
): RepositoryError | undefined {
  const items = [...itemsOf(doc.share.get(root))]
  const form = bound?.form === 'rich-text' ? undefined : formAgainstStrays(items, bound?.form)
  if (!form) return undefined

  const isStray = (item: Y.Item): boolean => {
    if (form === 'array') return isForeignToArray(item)
    return form === 'map' ? item.parentSub === null : isPlainValue(item)
  }
  deleteItems(doc, root, isStray)
  const message = `It is a shared ${form}, and was edited as another kind of type`
  return errorAt(ConstraintViolationError, where, message)
}

/** Undefined if the items may well be those of one class. */
function formAgainstStrays(items: Y.Item[], bound: Form | undefined): Form | undefined {
  const characters = items.filter((item) => kindOfItem(item) === 'text')
  if (items.some(isPlainValue) && items.some(isForeignToArray)) {
    if (bound === 'array' || bound === 'map') return bound
    return characters.length > 0 ? 'text' : 'array'
  }
  if (bound !== 'map' || characters.length === 0) return undefined
  // A client has one class for a type. If it has written both, the entries are a text's attributes.
  const typists = new Set(characters.map(({ id }) => id.client))
  const entries = items.filter(({ parentSub }) => parentSub !== null)
  return entries.length === 0 || entries.some(({ id }) => typists.has(id.client))
    ? undefined
    : 'map'
}

/** Only an array holds plain values in its sequence. */
function isPlainValue(item: Y.Item): boolean {
  return kindOfItem(item) === 'array' && !(item.content instanceof Y.ContentType)
}

function isForeignToArray(item: Y.Item): boolean {
  const kind = kindOfItem(item)
  return kind !== 'array' && kind !== 'rich-text'
}
