import { v7 as newIdentifier } from 'uuid'
import { errorAt } from '../../shared/error-at.ts'
import {
  ConstraintViolationError,
  InvalidArgumentError,
  ItemExistsError,
} from '../../shared/errors.ts'
import { identifierPattern } from '../../shared/names.ts'
import { uuidOf, type PortableNode } from '../../shared/transfer/portable-node.ts'
import type { Entry } from '../cache/entry.ts'
import { findEvenIfRemoved } from '../session/find-nodes.ts'
import { listChildren } from '../session/list-children.ts'
import type { SessionState } from '../session/session-state.ts'
import type { Step } from '../transient/steps.ts'
import { readContent, type Content, type ImportRequest } from './read-content.ts'
import { recordImport, type Displaced, type ImportPlan } from './record-import.ts'

/** Adds a file's nodes to the pending changes. All that can fail comes before the first is recorded. */
export async function importToSession(state: SessionState, request: ImportRequest): Promise<void> {
  const content = await readContent(state, request)
  const nodes: PortableNode[] = []
  for await (const page of content.pages) {
    for (const node of page) nodes.push(node)
  }
  const identifiers = identifiersFor(state, nodes, content)
  const existing = await findExisting(state, identifiers, content)

  // A node that the session has removed still has its identifier, so the incoming one takes it over.
  const removed = existing.filter((entry) => !state.view.exists(entry))
  const removals = liftRemovalsOf(state, removed)
  let takenOver: ImportPlan['displaced'] = new Map()
  try {
    const displaced = await planDisplacement(state, existing, new Set(removed), content)
    const namespaces = Object.entries(content.namespaces)
    if (namespaces.length > 0) await state.writer.write('namespaces.register', { namespaces })
    state.checkExists(content.parent)
    recordImport(state, { parent: content.parent, nodes, identifiers, displaced })
    takenOver = displaced
  } finally {
    for (const removal of removals) {
      if (!takenOver.has(removal.entry.id)) state.pending.record(removal)
    }
  }
}

/** The identifier that each referenceable node gets, by the one that it has in the file. */
function identifiersFor(
  state: SessionState,
  nodes: PortableNode[],
  content: Content,
): Map<string, string> {
  const identifiers = new Map<string, string>()
  const keepsThem = content.uuidBehavior !== 'create-new'
  for (const node of nodes) {
    const uuid = uuidOf(state.view.schema, node)
    if (uuid === undefined) continue
    if (identifiers.has(uuid))
      throw new ItemExistsError(`The file has the identifier ${uuid} twice`)
    if (keepsThem && !identifierPattern.test(uuid)) {
      throw new InvalidArgumentError(`${JSON.stringify(uuid)} cannot be an identifier`)
    }
    identifiers.set(uuid, keepsThem ? uuid : newIdentifier())
  }
  return identifiers
}

async function findExisting(
  state: SessionState,
  identifiers: Map<string, string>,
  content: Content,
): Promise<Entry[]> {
  if (content.uuidBehavior === 'create-new') return []
  const found = await Promise.all(
    Array.from(identifiers.keys(), (id) => findEvenIfRemoved(state, id)),
  )
  return found.filter((entry) => entry !== undefined)
}

function liftRemovalsOf({ pending, view }: SessionState, removed: Entry[]): Step[] {
  const above = new Set(removed.flatMap((entry) => view.lineage(entry)))
  const isLifted = (step: Step): boolean =>
    step.op === 'remove' && !step.isSent && above.has(step.entry)
  const removals = [...pending.steps].filter(isLifted)
  if (removals.length > 0) pending.discard(isLifted)
  return removals
}

async function planDisplacement(
  state: SessionState,
  existing: Entry[],
  removed: Set<Entry>,
  { parent, uuidBehavior }: Content,
): Promise<Map<string, Displaced>> {
  const { view } = state
  const all = new Set(existing)
  const plan = async (entry: Entry): Promise<[string, Displaced]> => {
    if (uuidBehavior === 'throw' && !removed.has(entry)) {
      throw errorAt(ItemExistsError, view.pathOf(entry), `The identifier ${entry.id} is in use`)
    }
    if (view.lineage(parent).includes(entry)) {
      const message =
        'The file has its identifier, and cannot take the place of its own destination'
      throw errorAt(ConstraintViolationError, view.pathOf(entry), message)
    }
    const isTopmost = !view.lineage(entry).some((above) => above !== entry && all.has(above))
    const staysPut = uuidBehavior === 'replace-existing' && isTopmost && !removed.has(entry)
    const children: Entry[] = []
    for await (const child of listChildren(state, entry)) children.push(child)
    return [entry.id, { entry, staysPut, children }]
  }
  return new Map(await Promise.all(existing.map(plan)))
}
