// Changes to the shape of the tree. What the session can tell is wrong fails at once, before
// anything is recorded; the server checks the rest on save.
import { v7 as newIdentifier } from 'uuid'
import { errorAt, type Where } from '../../shared/error-at.ts'
import {
  ConstraintViolationError,
  InvalidArgumentError,
  ItemExistsError,
  ItemNotFoundError,
  PathNotFoundError,
  UnsupportedOperationError,
} from '../../shared/errors.ts'
import { identifierPattern } from '../../shared/names.ts'
import type { ChildDefinition } from '../../shared/node-types/definitions.ts'
import type { EffectiveType } from '../../shared/node-types/effective-type.ts'
import { joinPath, parseSegment, splitDestination, type Path } from '../../shared/paths.ts'
import { Entry } from '../cache/entry.ts'
import { checkKind } from '../check-argument.ts'
import { toTypedValue, type Value } from '../nodes/values.ts'
import { findByPath, settleIndexes } from './find-nodes.ts'
import { readSourceDigest } from './refresh.ts'
import type { SessionState } from './session-state.ts'

/** How to add a node. */
export interface AddNodeOptions {
  /** Up to 64 ASCII letters, digits, `-` and `_`. By default a new UUID. */
  identifier?: string
}

/** A node to add. Without a type it gets the default of its parent's. */
export interface NewChild {
  readonly name: string
  readonly type: string | undefined
  readonly identifier?: string | undefined
  readonly properties?: Record<string, Value | Value[]>
}

/** Adds a child, with the children that its type creates. */
export function addChild(state: SessionState, parent: Entry, child: NewChild): Entry {
  const { view, pending } = state
  const { name, identifier } = child
  const where = (): string => view.pathBelow(parent, name)
  state.checkExists(parent)
  view.schema.checkName(name)
  if (identifier !== undefined) checkIdentifier(state, identifier, where)

  const parentType = view.typeOf(parent)
  const typeName = child.type ?? parentType.defaultChildType(name)
  if (typeName === undefined) {
    const message = `${parentType.name} gives this child no default type, so one must be named`
    throw errorAt(ConstraintViolationError, where, message)
  }
  view.schema.checkPrimaryType(typeName, where)
  const type = view.schema.effective(typeName)
  const definition = writableDefinition(parentType, name, type, where)
  if (!definition.sameNameSiblings && knowsChild(state, parent, name)) throw nameTaken(where)
  const values = Object.entries(child.properties ?? {}).map(([key, given]) => {
    const property = state.names.stored(key)
    view.schema.checkName(property)
    const at = (): string => joinPath(where(), property)
    return {
      name: property,
      value: toTypedValue(given, {
        nodeType: type,
        name: property,
        where: at,
        rename: state.names.stored,
      }),
    }
  })

  const entry = state.cache.add(new Entry(identifier ?? newIdentifier(), 'new'))
  Object.assign(entry, { parent, name, hasChosenId: identifier !== undefined })
  pending.record({ op: 'add', entry, parent, name, type: typeName, date: new Date() })
  for (const value of values) state.recordSet({ op: 'set', entry, base: undefined, ...value })
  addAutoCreatedChildren(state, entry, type.children)
  return entry
}

/** Adds the auto-created children among some definitions. The server adds the protected ones. */
export function addAutoCreatedChildren(
  state: SessionState,
  parent: Entry,
  definitions: readonly ChildDefinition[],
): void {
  for (const { name, autoCreated, protected: isProtected, defaultPrimaryType } of definitions) {
    if (!autoCreated || isProtected || knowsChild(state, parent, name)) continue
    addChild(state, parent, { name, type: defaultPrimaryType })
  }
}

/** The parent and the name that a path gives to a node which is not there yet. */
export async function findDestination(
  state: SessionState,
  start: Entry,
  path: Path,
  text: string,
): Promise<{ parent: Entry; name: string }> {
  const { parentPath, name } = splitDestination(path, text)
  const parent = await findByPath(state, start, parentPath)
  if (!parent) throw errorAt(PathNotFoundError, text, 'Its parent does not exist')
  return { parent: parent.shared ?? parent, name }
}

/** Gives a node another parent or name. Unless `inPlace`, it becomes the last child. */
export async function moveNode(
  state: SessionState,
  entry: Entry,
  { parent, name, inPlace }: { parent: Entry; name: string; inPlace: boolean },
): Promise<void> {
  const where = (): string => state.view.pathBelow(parent, name)
  const checkShape = (): void => {
    state.checkExists(entry)
    state.checkExists(parent)
    if (!state.view.lineage(parent).includes(entry)) return
    throw errorAt(
      ConstraintViolationError,
      state.view.pathOf(entry),
      'It cannot be moved below itself',
    )
  }
  state.view.schema.checkName(name)
  checkShape()
  const definition = writableDefinition(
    state.view.typeOf(parent),
    name,
    state.view.typeOf(entry.shared ?? entry),
    where,
  )
  if (!definition.sameNameSiblings) {
    const occupant = await findChild(state, parent, name)
    if (occupant && occupant !== entry) throw nameTaken(where)
    checkShape()
  }
  state.pending.record({ op: 'move', entry, parent, name, inPlace, base: entry.placedRevision })
  await settleIndexes(state, parent, name)
}

/** Puts one child just before another, or with null last. Each is a name with an optional index. */
export async function reorderChild(
  state: SessionState,
  parent: Entry,
  child: string,
  next: string | null,
): Promise<void> {
  state.checkExists(parent)
  const type = state.view.typeOf(parent)
  if (!type.orderable) {
    throw errorAt(
      UnsupportedOperationError,
      state.view.pathOf(parent),
      `${type.name} is not orderable`,
    )
  }
  const existing = async (step: string): Promise<Entry> => {
    checkKind(step, 'string', "A child's name")
    const found = await findChild(state, parent, state.names.storedPath(step))
    if (found) return found
    throw errorAt(ItemNotFoundError, state.view.pathBelow(parent, step), 'There is no such child')
  }
  const [entry, before] = await Promise.all([
    existing(child),
    next === null ? null : existing(next),
  ])
  if (entry === before) return
  state.pending.record({ op: 'order', entry, parent, before })
  await settleIndexes(state, parent, state.view.nameOf(entry))
}

/** Removes a node with everything below it. */
export async function removeNode(state: SessionState, entry: Entry): Promise<void> {
  if (entry.isProjected) await readSourceDigest(state, entry)
  state.checkExists(entry)
  if (!state.view.parentOf(entry)) {
    throw errorAt(ConstraintViolationError, '/', 'The root cannot be removed')
  }
  state.pending.remove(entry)
}

/** Whether a node that the session does not know has it, is for the save to see. */
function checkIdentifier({ cache }: SessionState, identifier: string, where: Where): void {
  if (typeof identifier !== 'string' || !identifierPattern.test(identifier)) {
    const message = 'An identifier must be 1 to 64 ASCII letters, digits, "-" and "_"'
    throw errorAt(InvalidArgumentError, where, message)
  }
  const known = cache.get(identifier)
  if (known && known.status !== 'gone')
    throw errorAt(ItemExistsError, where, `The identifier ${identifier} is in use`)
}

function findChild(state: SessionState, parent: Entry, step: string): Promise<Entry | undefined> {
  return findByPath(state, parent, { origin: undefined, up: 0, segments: [parseSegment(step)] })
}

function knowsChild({ view }: SessionState, parent: Entry, name: string): boolean {
  const located = view.childChanges(parent)?.locate(name, 1) ?? 1
  return typeof located !== 'number' || parent.child(name, located) !== undefined
}

function writableDefinition(
  parentType: EffectiveType,
  name: string,
  type: EffectiveType,
  where: Where,
): ChildDefinition {
  const definition = parentType.requireChildDefinition(name, type, where)
  if (definition.protected) throw errorAt(ConstraintViolationError, where, 'The node is protected')
  return definition
}

function nameTaken(where: Where): Error {
  return errorAt(
    ItemExistsError,
    where,
    'The name is taken, and same-name siblings are not allowed',
  )
}
