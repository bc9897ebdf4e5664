// A restore from a backup takes work back, and some editors still have it. Merging that would undo the
// restore, so each such copy is kept as a node of its own, which only its author and admins can read.
import { hash } from 'node:crypto'
import * as Y from 'yjs'
import { isRefusal } from '../../../../shared/error-at.ts'
import {
  AccessDeniedError,
  InvalidItemStateError,
  RepositoryError,
} from '../../../../shared/errors.ts'
import { restoredMessage, valuesMapName } from '../../../../shared/live.ts'
import { rootId } from '../../../../shared/names.ts'
import { parseAbsolutePath } from '../../../../shared/paths.ts'
import type { TypedValue } from '../../../../shared/values/typed-value.ts'
import type { Commit } from '../../../core/commit/commit.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import type { Tree } from '../../../core/tree/tree.ts'
import { attachPolicy } from '../../../model/access/policy.ts'
import { everyone } from '../../../model/access/principals.ts'
import { storedEntryOf } from '../../../model/access/set-policy.ts'
import { ownPrincipalOf } from '../../../model/access/users.ts'
import { VisibleTree } from '../../../model/access/visible-tree.ts'
import { ensurePath } from '../../../model/node-types/ensure-path.ts'
import { TypedEditor } from '../../../model/node-types/typed-editor.ts'
import { overLimit } from '../../../support/over-limit.ts'
import { runPaced, type Steps } from '../../../support/pace.ts'
import { exactJson } from '../content/content.ts'
import { countItems } from '../document/count-items.ts'
import { isFromBeforeRestore, originOf, type Clocks } from '../document/history-mark.ts'
import { transactInSteps } from '../document/in-steps.ts'
import { headKey, restoreKey, type Binding, type DocumentAddress } from '../document/tables.ts'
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

/** Where a page was that a user does not find any more. */
export interface LostPage {
  readonly workspace: string
  readonly path: string
}

/** Keeps what a copy has that its node lacks, and gives the error that says where that is. Undefined if there is nothing to keep. */
export function keepEarlierCopy(
  services: RoomServices,
  address: DocumentAddress,
  author: Participant,
  updates: readonly Uint8Array[],
): Promise<RepositoryError | undefined> {
  return keep(services, author, async (commit) => {
    const copy = await loadCopy(updates, services)
    await seedDocument(commit, services.documents, address)
    const { doc } = services.documents.load(commit, address)
    const head = commit.state.get(headKey(address))
    const origin = originOf(clocksOf(copy), { address, doc, head })
    if (origin === 'own' || origin === 'foreign' || containsAll(doc, updates)) return undefined
    // A lock or a state that the restore has brought back must not cost a writer their work.
    if (services.refusalOf(commit.state, address, author)?.code === 'ACCESS_DENIED')
      return undefined

    const tree = commit.tree(address.workspace)
    const node = tree.get(address.id)
    const properties = await (origin === 'lost'
      ? everythingIn(copy, tree)
      : differences(copy, tree, node, bindingsOf(commit, address)))
    return store(commit, { workspace: address.workspace, path: tree.pathOf(node) }, properties)
  })
}

/**
 * Does the same for the copy of a page that is missing, if its author could make that page again. It goes by what they
 * can see, so the outcome does not tell a hidden node from none.
 */
export function keepLostPage(
  services: RoomServices,
  { workspace, path }: LostPage,
  author: Participant,
  updates: readonly Uint8Array[],
): Promise<RepositoryError | undefined> {
  return keep(services, author, async (commit) => {
    const restore = commit.state.get(restoreKey)
    if (restore === undefined) return undefined
    const { origin, segments } = parseAbsolutePath(path)
    const copy = await loadCopy(updates, services)
    if (!isFromBeforeRestore(clocksOf(copy), restore)) return undefined

    const visible = new VisibleTree(commit.state, workspace, author)
    const steps = origin === rootId ? segments : []
    let ancestor: NodeRecord | undefined
    for (let length = Math.max(0, steps.length - 1); length >= 0 && !ancestor; length -= 1)
      ancestor = visible.resolve(rootId, steps.slice(0, length))
    if (!ancestor || !visible.allows('jcr:addChildNodes', ancestor.id))
      throw new AccessDeniedError('Its page is gone, and you may not add one there')
    return store(commit, { workspace, path }, await everythingIn(copy, commit.tree(workspace)))
  })
}

/** `run` gives the path of what it has kept. */
async function keep(
  services: RoomServices,
  author: Participant,
  run: (commit: Commit) => Promise<string | undefined>,
): Promise<RepositoryError | undefined> {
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

/** A document that holds a client's copy. Throws if that is malformed or too large. */
export async function loadCopy(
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

function clocksOf(copy: Y.Doc): Clocks {
  return Y.decodeStateVector(Y.encodeStateVector(copy))
}

function everythingIn(copy: Y.Doc, tree: Tree): Promise<Map<string, TypedValue>> {
  const type = { type: 'Name', value: 'nt:unstructured', revision: 0 } as const
  const blank = { ...tree.get(rootId), properties: new Map([['jcr:primaryType', type]]) }
  return differences(copy, tree, blank, new Map())
}

/** What the copy has emptied is no work to keep, and a reference would hold on to its target. */
async function differences(
  copy: Y.Doc,
  tree: Tree,
  node: NodeRecord,
  bindings: Map<string, Binding>,
): Promise<Map<string, TypedValue>> {
  const finder = new EditFinder(new DocumentViews(copy), tree, node, bindings)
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
  { workspace, path }: LostPage,
  properties: Map<string, TypedValue>,
): string | undefined {
  if (properties.size === 0) return undefined
  const editor = new TypedEditor(commit, workspace)
  const { tree } = editor
  const values = Array.from(properties, ([name, { value, shape }]) => [name, value, shape])
  const described = exactJson([commit.author.accountId, path, values])
  const name = hash('sha256', described).slice(0, 12)
  const folder = ensurePath(editor, folderPath, 'nt:unstructured')
  const existing = tree.child(folder.id, name)
  if (existing) return tree.pathOf(existing)

  const node = editor.add({ parent: folder.id, name, type: 'nt:unstructured' })
  for (const [property, value] of properties) tree.setProperty(node.id, property, value)
  tree.setProperty(node.id, 'coppice:recoveredFrom', {
    type: 'String',
    value: path,
  })
  const own = ownPrincipalOf(commit.state, commit.author)
  const entries = [storedEntryOf({ principal: everyone, deny: ['jcr:all'] })]
  if (own) entries.push(storedEntryOf({ principal: own, allow: ['jcr:read', 'jcr:removeNode'] }))
  attachPolicy(tree, node.id, entries, undefined)
  return tree.pathOf(node)
}
