// How saves and live documents meet.
import { errorAt } from '../../../shared/error-at.ts'
import {
  ConstraintViolationError,
  LimitExceededError,
  ValueFormatError,
} from '../../../shared/errors.ts'
import { textOf, type PropertyState } from '../../../shared/values/typed-value.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Editor, Indexer, Rule } from '../../core/commit/hooks.ts'
import type { Topic } from '../../core/commit/topic.ts'
import { isRetyping, type NodeChange } from '../../core/tree/diff.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'
import type { TextMerger } from '../../model/content/apply-changes.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import type { Limits } from '../../support/limits-config.ts'
import { eachPaced, pace } from '../../support/pace.ts'
import type { DocumentStore } from './document/document-store.ts'
import { dirtyKey, heads, type DocumentAddress, type Form } from './document/tables.ts'
import { isDeclaredRichText } from './mapping/forms.ts'
import { mirrorProperties } from './mapping/mirror.ts'
import { refuseHtml } from './rich-text/vocabulary-hooks.ts'
import { forThread, runTask, sizeOf } from './thread/run-task.ts'
import { formOfNewJson } from './views/json.ts'

/** Fits the shape of each string that a commit has set to that string. */
export function settleShapes(limits: Limits): Editor {
  return (commit, diff) => {
    const tree = commit.tree(diff.after.workspace)
    return eachPaced(unsettledIn(diff.changes), async ([node, name, property]) => {
      // Without content there is next to nothing to do.
      const isBare = property.shape?.content === undefined && !property.shape?.isGuessed
      const size = isBare ? 0 : sizeOf(property)
      const shape = await atProperty(tree, node, name, () =>
        runTask('settledShape', size, forThread(property), limits),
      )
      tree.setProperty(node.id, name, { ...property, shape })
    })
  }
}

function* unsettledIn(
  changes: readonly NodeChange[],
): Generator<[node: NodeRecord, name: string, property: PropertyState]> {
  for (const { after: node, properties } of changes) {
    for (const name of properties) {
      const property = node?.properties.get(name)
      if (node && property?.shape?.isUnsettled) yield [node, name, property]
    }
  }
}

/** Refuses a saved value that the property's form in the live document cannot take. An import may bring a map or an array. */
export const liveFormRule: Rule = (commit, { after: tree, changes, replaced }) => {
  // Versions, other workspaces and checkpoints hold only what a document has held.
  const isEdit = commit.guardsIn(tree.workspace) === 'edit' || commit.mode === 'staged'
  if (!isEdit) return undefined
  const schema = schemaOf(commit.state)
  const richTexts: [node: NodeRecord, name: string, xml: string, before: NodeRecord | undefined][] =
    []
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
      // JSON that only looked like a document in a file may be saved, until it is edited as one.
      const isShared = (form === 'map' || form === 'array') && !property.shape?.isGuessed
      const isSet = isShared && properties.includes(name)
      if (isSet && !(replaced.has(node.id) && formOfNewJson(text ?? '') === form)) {
        const message = `It mirrors a shared ${form} of the live document, and is edited there`
        throw errorAt(ConstraintViolationError, tree.pathBelow(node, name), message)
      }
      const isRichText = form === 'rich-text' || property.shape?.form === 'rich-text'
      if (text !== undefined && (isRichText || isDeclaredRichText(type, name))) {
        richTexts.push([node, name, text, isWhole ? undefined : before])
      }
    }
  }
  return eachPaced(richTexts, async ([node, name, xml, before]) => {
    await atProperty(tree, node, name, () => runTask('checkRichText', xml.length, xml))
    refuseHtml(tree, node, name, before)
  })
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
      const head = commit.state.get(heads.at(address.workspace, address.id))
      return head && mirror(commit, address, change)
    })
}

/** Merges a save with typing. */
export const mergeWithTyping: TextMerger = ({ tree, node, name }, { base, saved, typed }) => {
  const task = boundForm(tree, node, name) === 'rich-text' ? 'mergeRichTexts' : 'mergeTexts'
  const length = Math.max(base.length, saved.length, typed.length)
  return atProperty(tree, node, name, () => runTask(task, length, base, saved, typed))
}

function boundForm(tree: Tree, { id }: NodeRecord, name: string): Form | undefined {
  const head = tree.state.get(heads.at(tree.workspace, id))
  return head?.bindings.find(({ property }) => property === name)?.form
}

/** Puts a property's path into the refusals of its value. */
async function atProperty<T>(
  tree: Tree,
  node: NodeRecord,
  name: string,
  read: () => T | Promise<T>,
): Promise<T> {
  try {
    await pace()
    return await read()
  } catch (error) {
    const path = tree.pathBelow(node, name)
    if (error instanceof LimitExceededError) throw errorAt(LimitExceededError, path, error.message)
    throw error instanceof ValueFormatError ? errorAt(ValueFormatError, path, error.message) : error
  }
}
