// How saves and live documents meet.
import { errorAt, type Where } from '../../../shared/error-at.ts'
import {
  ConstraintViolationError,
  LimitExceededError,
  ValueFormatError,
} from '../../../shared/errors.ts'
import { textOf } from '../../../shared/values/typed-value.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Editor, Indexer, Rule } from '../../core/commit/hooks.ts'
import type { Topic } from '../../core/commit/topic.ts'
import { isRetyping, type NodeChange } from '../../core/tree/diff.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'
import type { TextMerger } from '../../model/content/apply-changes.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import type { Limits } from '../../support/limits-config.ts'
import { eachPaced } from '../../support/pace.ts'
import type { DocumentStore } from './document/document-store.ts'
import { dirtyKey, headKey, type DocumentAddress, type Form } from './document/tables.ts'
import { isDeclaredRichText } from './mapping/forms.ts'
import { mirrorProperties } from './mapping/mirror.ts'
import { normalizeRichText, tryToNormalize } from './rich-text/index.ts'
import { mergeTexts } from './text/merge.ts'
import { formOfNewJson } from './views/json.ts'
import { settledShape } from './views/settle-shape.ts'

/** Fits the shape of each string that a commit has set to that string. */
export function settleShapes(limits: Limits): Editor {
  return (commit, diff) => {
    const tree = commit.tree(diff.after.workspace)
    for (const { id, after, properties } of diff.changes) {
      for (const name of properties) {
        const property = after?.properties.get(name)
        if (!after || !property?.shape?.isUnsettled) continue
        const shape = atProperty(
          () => tree.pathBelow(after, name),
          () => settledShape(property, limits),
        )
        tree.setProperty(id, name, { ...property, shape })
      }
    }
  }
}

/** Refuses a saved value that the property's form in the live document cannot take. An import may bring a map or an array. */
export const liveFormRule: Rule = (commit, { after: tree, changes, replaced }) => {
  // Versions, other workspaces and checkpoints hold only what a document has held.
  const isEdit = commit.guardsIn(tree.workspace) === 'edit' || commit.mode === 'staged'
  if (!isEdit) return
  const schema = schemaOf(commit.state)
  for (const { before, after: node, properties } of changes) {
    if (!node) continue
    const type = schema.typeOf(node)
    const isRetyped = isRetyping(properties)
    for (const name of isRetyped ? node.properties.keys() : properties) {
      const property = node.properties.get(name)
      if (!property) continue
      // What an import brings whole is a document already, whatever the property has been.
      const isWhole = replaced.has(node.id) && property.shape !== undefined
      const form = before && !isWhole ? boundForm(tree, node, name) : undefined
      const text = textOf(property)
      const isSet = (form === 'map' || form === 'array') && properties.includes(name)
      if (isSet && !(replaced.has(node.id) && formOfNewJson(text ?? '') === form)) {
        const message = `It mirrors a shared ${form} of the live document, and is edited there`
        throw errorAt(ConstraintViolationError, tree.pathBelow(node, name), message)
      }
      const isRichText = form === 'rich-text' || property.shape?.form === 'rich-text'
      if (text !== undefined && (isRichText || isDeclaredRichText(type, name))) {
        checkRichText(text, () => tree.pathBelow(node, name))
      }
    }
  }
}

/** Carries changed properties into their documents, and deletes the documents of removed nodes. */
export function mirrorIndexer(documents: DocumentStore, removals: Topic<DocumentAddress>): Indexer {
  const mirror = async (
    commit: Commit,
    address: DocumentAddress,
    { after, properties }: NodeChange,
  ): Promise<void> => {
    if (!after) {
      removals.post(commit, address)
      return documents.delete(commit, address)
    }
    const isRetyped = isRetyping(properties)
    const names = new Set(isRetyped ? [...properties, ...after.properties.keys()] : properties)
    await mirrorProperties(commit, documents, address, names)
    // A checkpoint compacts at its end.
    const isAlone = documents.isOpen(address) && !commit.state.get(dirtyKey(address))
    if (isAlone) await documents.compact(commit, address)
  }
  return (commit, diff) =>
    eachPaced(diff.changes, (change) => {
      if (!change.before || change.properties.length === 0) return undefined
      const address = { workspace: diff.after.workspace, id: change.id }
      return commit.state.get(headKey(address)) && mirror(commit, address, change)
    })
}

/** Merges a save with typing. Rich text is compared in its normal form, and must stay well formed. */
export const mergeWithTyping: TextMerger = ({ tree, node, name }, { base, saved, typed }) => {
  if (boundForm(tree, node, name) !== 'rich-text') return mergeTexts(base, saved, typed)
  const normal = checkRichText(saved, () => tree.pathBelow(node, name))
  const merged = mergeTexts(tryToNormalize(base) ?? base, normal, typed)
  return merged === undefined ? undefined : tryToNormalize(merged)
}

function boundForm(tree: Tree, { id }: NodeRecord, name: string): Form | undefined {
  const head = tree.state.get(headKey({ workspace: tree.workspace, id }))
  return head?.bindings.find(({ property }) => property === name)?.form
}

function checkRichText(xml: string, where: Where): string {
  return atProperty(where, () => normalizeRichText(xml))
}

function atProperty<T>(where: Where, read: () => T): T {
  try {
    return read()
  } catch (error) {
    if (error instanceof LimitExceededError) throw errorAt(LimitExceededError, where, error.message)
    throw error instanceof ValueFormatError
      ? errorAt(ValueFormatError, where, error.message)
      : error
  }
}
