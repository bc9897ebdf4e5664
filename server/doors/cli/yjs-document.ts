// A stored document goes into its node as one update, the way a client would bring it. So it keeps its
// history, and the copies that a team's browsers have of it merge with it.
import { readFile, stat } from 'node:fs/promises'
import * as decoding from 'lib0/decoding'
import * as Y from 'yjs'
import type { Node } from '../../../client-sdk/nodes/node.ts'
import type { Session } from '../../../client-sdk/session/session.ts'
import { createPath } from '../../../client-sdk/util/create-path.ts'
import {
  InvalidSerializedDataError,
  ItemExistsError,
  LimitExceededError,
} from '../../../shared/errors.ts'
import { valuesMapName } from '../../../shared/live.ts'
import { nameProblem } from '../../../shared/names.ts'
import { largestFrameBytes } from '../../../shared/protocol/messages.ts'
import { containsAll } from '../../features/live/rooms/apply-updates.ts'

/** What has become of a file. */
export type Outcome = 'imported' | 'merged' | 'skipped'

/** A file's update, and the document that it makes. */
export interface StoredDocument {
  readonly update: Uint8Array
  readonly doc: Y.Doc
}

/** Reads a file that holds a whole document as one update. Throws if it holds anything else. */
export async function readDocument(file: string): Promise<StoredDocument> {
  const stats = await stat(file)
  if (!stats.isFile()) throw new InvalidSerializedDataError('It is not a file')
  if (stats.size === 0) throw new InvalidSerializedDataError('It is empty')
  if (stats.size > largestFrameBytes) {
    throw new LimitExceededError(`It has ${stats.size} bytes, more than any update may have`)
  }
  const update = new Uint8Array(await readFile(file))
  const doc = new Y.Doc()
  const decoder = decoding.createDecoder(update)
  const advice = 'it must hold the bytes of Y.encodeStateAsUpdate, not their text or version 2'
  try {
    Y.readUpdate(decoder, doc)
  } catch (cause) {
    throw new InvalidSerializedDataError(`It is cut short or no Yjs update: ${advice}`, { cause })
  }
  if (decoding.hasContent(decoder)) {
    throw new InvalidSerializedDataError(`It is not one Yjs update: ${advice}`)
  }
  if (doc.store.pendingStructs ?? doc.store.pendingDs) {
    throw new InvalidSerializedDataError(
      'It is not a whole document: it builds on edits that it lacks',
    )
  }
  return { update, doc }
}

/** Brings a document into the node at a path, which is added if it is missing. A failure takes that node back. */
export async function importDocument(
  session: Session,
  path: string,
  stored: StoredDocument,
  { merge }: { merge: boolean },
): Promise<Outcome> {
  const isNew = !(await session.nodeExists(path))
  const node = await createPath(path, null, null, session, true)
  // Whether deleted content is kept is for the server to say.
  const live = await node.live({ gc: false })
  // The file still has the edits, and `flush` says why they were refused.
  live.on('unsent-edits', () => undefined)
  try {
    const outcome = outcomeFor(node, live.doc, stored, merge)
    if (outcome !== 'skipped') Y.applyUpdate(live.doc, stored.update)
    await live.flush()
    await live.close()
    return outcome === 'skipped' && isNew ? 'imported' : outcome
  } catch (error) {
    await Promise.allSettled([live.close()])
    if (isNew) await session.transact(() => node.remove())
    throw error
  }
}

/** What applying the file would come to. Throws if it would change what the node has, unasked. */
function outcomeFor(node: Node, present: Y.Doc, stored: StoredDocument, merge: boolean): Outcome {
  const names = [...stored.doc.share.keys()].filter((name) => hasContent(stored.doc, name))
  if (containsAll(present, [stored.update])) {
    const lacking = names.find((name) => !hasContent(present, name))
    if (lacking === undefined) return 'skipped'
    throw new ItemExistsError(
      `${node.path} has had this file, but its ${lacking} was refused or has been emptied since`,
    )
  }
  if ([...stored.doc.store.clients.keys()].some((client) => present.store.clients.has(client))) {
    if (merge) return 'merged'
    throw new ItemExistsError(`It has edits that ${node.path} lacks: --merge adds them`)
  }
  const taken = [...stored.doc.share.keys()].find(
    (name) =>
      hasContent(present, name) || present.getMap(valuesMapName).has(name) || hasValue(node, name),
  )
  if (taken === undefined) return 'imported'
  throw new ItemExistsError(
    `${node.path} has a ${taken} of another history, which would be mixed with it: move or remove that first`,
  )
}

function hasValue(node: Node, name: string): boolean {
  const isName = !name.includes(':') && nameProblem(name) === undefined
  return isName && (node.get(name) ?? '') !== ''
}

function hasContent(doc: Y.Doc, name: string): boolean {
  const root = doc.share.get(name)
  if (!root) return false
  return root._length > 0 || [...root._map.values()].some((entry) => !entry.deleted)
}
