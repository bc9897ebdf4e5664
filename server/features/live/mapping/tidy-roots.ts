import type * as Y from 'yjs'
import { errorAt, type Where } from '../../../../shared/error-at.ts'
import { ConstraintViolationError, type RepositoryError } from '../../../../shared/errors.ts'
import { textOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import { deleteItems, itemsOf, kindOfItem, kindsIn } from '../../../../shared/y-roots.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import type { DocumentStore } from '../document/document-store.ts'
import type { Binding, DocumentAddress } from '../document/tables.ts'
import type { PutBack } from '../put-back.ts'
import { convertToRichText, convertToSharedJson, holdsTextInOnePiece } from './convert-text.ts'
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
      const reason = convertText(transaction, subject) ?? separateValues(transaction, subject)
      if (reason) putBacks.push({ name: root, reason })
    }
  })
  return putBacks
}

/** If the text is too large to convert, the kind that came first stays, and the refusal is returned. */
function convertText(
  transaction: Y.Transaction,
  { root, bound, stored, mustBeRichText, where }: Subject,
): RepositoryError | undefined {
  const { doc } = transaction
  const kinds = kindsIn(doc.share.get(root))
  if (!kinds.has('text') || (kinds.size === 1 && bound?.form !== 'rich-text')) return undefined
  const isAsSaved =
    stored?.shape === undefined && holdsTextInOnePiece(doc.share.get(root), textOf(stored) ?? '')
  if (!mustBeRichText && !(isAsSaved && kinds.has('rich-text'))) {
    if (isAsSaved) convertToSharedJson(transaction, root, kinds)
    return undefined
  }
  const refusal = convertToRichText(transaction, root, where)
  const doomed = bound?.form === 'rich-text' ? 'text' : 'rich-text'
  if (refusal) deleteItems(doc, root, (item) => kindOfItem(item) === doomed)
  return refusal
}

/** Only an array holds plain values in its sequence, and it has neither characters nor entries. */
function separateValues(
  { doc }: Y.Transaction,
  { root, bound, where }: Subject,
): RepositoryError | undefined {
  const isForeignToArray = (item: Y.Item): boolean =>
    ['text', 'map', undefined].includes(kindOfItem(item))
  const isPlainValue = (item: Y.Item): boolean =>
    kindOfItem(item) === 'array' && !('type' in item.content)
  const items = [...itemsOf(doc.share.get(root))]
  if (bound?.form === 'rich-text' || !items.some(isPlainValue) || !items.some(isForeignToArray))
    return undefined

  const hasText = items.some((item) => kindOfItem(item) === 'text')
  const isArray = bound?.form === 'array' || (bound?.form !== 'map' && !hasText)
  deleteItems(doc, root, isArray ? isForeignToArray : isPlainValue)
  const form = isArray ? 'array' : hasText ? 'text' : 'map'
  return errorAt(
    ConstraintViolationError,
    where,
    `It is a shared ${form}, and was edited as another kind of type`,
  )
}
