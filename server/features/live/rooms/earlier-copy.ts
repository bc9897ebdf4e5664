// A restore from a backup takes work back, and some editors still have it. Merging that would undo the
// restore, so each such copy is kept as a node of its own, which only its author and admins can read.
import { hash } from 'node:crypto'
import * as Y from 'yjs'
import { isRefusal } from '../../../../shared/error-at.ts'
import { InvalidItemStateError, RepositoryError } from '../../../../shared/errors.ts'
import { restoredMessage, valuesMapName } from '../../../../shared/live.ts'
import type { TypedValue } from '../../../../shared/values/typed-value.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import { attachPolicy } from '../../../model/access/policy.ts'
import { everyone } from '../../../model/access/principals.ts'
import { storedEntryOf } from '../../../model/access/set-policy.ts'
import { ownPrincipalOf } from '../../../model/access/users.ts'
import { ensurePath } from '../../../model/node-types/ensure-path.ts'
import { TypedEditor } from '../../../model/node-types/typed-editor.ts'
import { overLimit } from '../../../support/over-limit.ts'
import { runPaced, type Steps } from '../../../support/pace.ts'
import { exactJson } from '../content/content.ts'
import { countItems } from '../document/count-items.ts'
import { originOf } from '../document/history-mark.ts'
import { transactInSteps } from '../document/in-steps.ts'
import { headKey, type DocumentAddress } from '../document/tables.ts'
import { EditFinder } from '../mapping/live-edits.ts'
import { bindingsOf } from '../mapping/mirror.ts'
import { seedDocument } from '../mapping/seed.ts'
import { DocumentViews } from '../outline/document-views.ts'
import { applyUpdates, containsAll } from './apply-updates.ts'
import { checkNewItems } from './check-items.ts'
import type { Participant } from './peer.ts'
import type { RoomServices } from './room-services.ts'

const folderPath = '/coppice:recovered'
const emptyViews = new Set<unknown>(['', '{}', '[]'])

/** Keeps what a copy has that its node lacks, and gives the error that says where that is. Undefined if there is nothing to keep. */
export async function keepEarlierCopy(
  services: RoomServices,
  address: DocumentAddress,
  author: Participant,
  updates: readonly Uint8Array[],
): Promise<RepositoryError | undefined> {
  const run = async (commit: Commit): Promise<string | undefined> => {
    const copy = await load(updates, services)
    await seedDocument(commit, services.documents, address)
    const { doc } = services.documents.load(commit, address)
    const head = commit.state.get(headKey(address))
    const origin = originOf(Y.decodeStateVector(Y.encodeStateVector(copy)), { address, doc, head })
    if (origin !== 'earlier' || containsAll(doc, updates)) return undefined
    const properties = await differences(commit, address, copy)
    if (properties.size === 0) return undefined
    // A lock or a state that the restore has brought back must not cost a writer their work.
    const refusal = services.refusalOf(commit.state, address, author)
    return refusal?.code === 'ACCESS_DENIED' ? undefined : store(commit, address, properties)
  }
  try {
    const path = await services.queue.submit({ author, mode: 'unguarded', run })
    if (path === undefined) return undefined
    return new InvalidItemStateError(`${restoredMessage}. Your later work is in ${path}`, { path })
  } catch (error) {
    if (!isRefusal(error)) throw error
    return new InvalidItemStateError(
      `${restoredMessage}. Your later work is only in this copy: ${error.message}`,
    )
  }
}

async function load(
  updates: readonly Uint8Array[],
  { generalLimits: limits }: RoomServices,
): Promise<Y.Doc> {
  const items = updates.reduce((total, update) => total + countItems(update), 0)
  if (items > limits.maxDocumentItems) throw overLimit('The copy', limits, 'maxDocumentItems')
  const doc = new Y.Doc()
  function* apply(transaction: Y.Transaction): Steps {
    yield* applyUpdates(doc, updates)
    checkNewItems(transaction)
  }
  try {
    await runPaced(transactInSteps(doc, apply))
  } catch (cause) {
    throw new InvalidItemStateError('It is malformed', { cause })
  }
  return doc
}

/** What the copy has emptied is no work to keep, and a reference would hold on to its target. */
async function differences(
  commit: Commit,
  address: DocumentAddress,
  copy: Y.Doc,
): Promise<Map<string, TypedValue>> {
  const tree = commit.tree(address.workspace)
  const finder = new EditFinder(
    new DocumentViews(copy),
    tree,
    tree.get(address.id),
    bindingsOf(commit, address),
  )
  const properties = new Map<string, TypedValue>()
  for (const { binding, outcome, isOnlyForm } of await finder.find(
    [...copy.share.keys()].filter((root) => root !== valuesMapName),
  )) {
    if (
      !outcome ||
      outcome instanceof RepositoryError ||
      isOnlyForm ||
      emptyViews.has(outcome.value)
    )
      continue
    if (binding.property === 'jcr:lastModified') continue
    properties.set(
      binding.property,
      outcome.type === 'Reference' ? { ...outcome, type: 'WeakReference' } : outcome,
    )
  }
  return properties
}

/** Its name follows from its author and content, so that several tabs with one copy leave one node. */
function store(
  commit: Commit,
  { workspace, id }: DocumentAddress,
  properties: Map<string, TypedValue>,
): string {
  const editor = new TypedEditor(commit, workspace)
  const { tree } = editor
  const values = Array.from(properties, ([name, { value, shape }]) => [name, value, shape])
  const described = exactJson([commit.author.accountId, id, values])
  const name = hash('sha256', described).slice(0, 12)
  const folder = ensurePath(editor, folderPath, 'nt:unstructured')
  const existing = tree.child(folder.id, name)
  if (existing) return tree.pathOf(existing)

  const node = editor.add({ parent: folder.id, name, type: 'nt:unstructured' })
  for (const [property, value] of properties) tree.setProperty(node.id, property, value)
  tree.setProperty(node.id, 'coppice:recoveredFrom', {
    type: 'String',
    value: tree.pathOf(tree.get(id)),
  })
  const own = ownPrincipalOf(commit.state, commit.author)
  const entries = [storedEntryOf({ principal: everyone, deny: ['jcr:all'] })]
  if (own) entries.push(storedEntryOf({ principal: own, allow: ['jcr:read', 'jcr:removeNode'] }))
  attachPolicy(tree, node.id, entries, undefined)
  return tree.pathOf(node)
}
