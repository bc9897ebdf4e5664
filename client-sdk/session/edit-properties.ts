import { errorAt } from '../../shared/error-at.ts'
import { ConstraintViolationError, NoSuchNodeTypeError } from '../../shared/errors.ts'
import { NamePattern } from '../../shared/name-pattern.ts'
import { mixinsOf } from '../../shared/node-types/schema.ts'
import type { PropertyType } from '../../shared/property-types.ts'
import type { TypedValue } from '../../shared/values/typed-value.ts'
import type { Entry } from '../cache/entry.ts'
import { toTypedValue, type Value } from '../nodes/values.ts'
import { addAutoCreatedChildren } from './edit-tree.ts'
import type { SessionState } from './session-state.ts'

/** A property as the session sees it. The session notes that the application has seen it. */
export function readProperty(
  state: SessionState,
  entry: Entry,
  name: string,
): TypedValue | undefined {
  state.checkExists(entry)
  const { view } = state
  if (view.isPropertyChanged(entry, name)) return view.property(entry, name)
  state.reads?.addValue(entry, name)
  return entry.see(name)
}

/** Like `readProperty`, for a look at the type of the value. An earlier read stands. */
export function glanceAtProperty(
  state: SessionState,
  entry: Entry,
  name: string,
): TypedValue | undefined {
  if (!state.view.isPropertyChanged(entry, name)) state.reads?.addValue(entry, name)
  return glance(state, entry, name)
}

/** Whether the session sees a property. An earlier read stands. */
export function hasProperty(state: SessionState, entry: Entry, name: string): boolean {
  if (!state.view.isPropertyChanged(entry, name)) state.reads?.addPresence(entry, name)
  return glance(state, entry, name) !== undefined
}

/** The names of the properties that match a pattern, under the session's own prefixes. */
export function propertyNames(
  state: SessionState,
  entry: Entry,
  namePattern: string | readonly string[],
): string[] {
  const { names, view } = state
  state.checkExists(entry)
  state.reads?.addAllProperties(entry)
  const pattern = new NamePattern(names.pattern(namePattern))
  return Array.from(view.properties(entry).keys(), names.shown).filter((name) =>
    pattern.matches(name),
  )
}

function glance(state: SessionState, entry: Entry, name: string): TypedValue | undefined {
  state.checkExists(entry)
  const { view } = state
  if (!entry.seen?.has(name) && !view.isPropertyChanged(entry, name)) entry.see(name)
  return view.property(entry, name)
}

/** Sets a property, or with null removes it. */
export function setProperty(
  state: SessionState,
  entry: Entry,
  name: string,
  given: { value: Value | Value[] | null; type?: PropertyType | undefined },
): void {
  state.remote.checkLive()
  state.checkExists(entry)
  const { view } = state
  view.schema.checkName(name)
  const current = view.property(entry, name)
  const value = toTypedValue(given.value, {
    nodeType: view.typeOf(entry),
    name,
    where: () => view.pathBelow(entry, name),
    asked: given.type,
    current: current?.type,
    rename: state.names.stored,
  })
  if (value === null && current === undefined) return state.reads?.addPresence(entry, name)
  state.recordSet({ op: 'set', entry, name, value, base: entry.baseOf(name) })
}

/** Adds a mixin, unless the node is of that type already. */
export function addMixin(state: SessionState, entry: Entry, mixin: string): void {
  state.remote.checkLive()
  state.checkExists(entry)
  const { view } = state
  view.schema.checkMixin(mixin, () => view.pathOf(entry))
  if (view.typeOf(entry).includes(mixin)) return state.reads?.addTypes(entry)
  state.pending.record({ op: 'mixin', entry, mixin, isAdded: true, date: new Date() })
  // Whether a saved node has such a child already is for the server to see.
  if (entry.status === 'new')
    addAutoCreatedChildren(state, entry, view.schema.effective(mixin).children)
}

/** Changes the primary type. What the new one does not allow must be removed before the save. */
export function setPrimaryType(state: SessionState, entry: Entry, type: string): void {
  state.remote.checkLive()
  state.checkExists(entry)
  const { view } = state
  const where = (): string => view.pathOf(entry)
  view.schema.checkPrimaryType(type, where)
  if (view.typeOf(entry).name === type) return state.reads?.addTypes(entry)
  if (!view.parentOf(entry))
    throw errorAt(ConstraintViolationError, where, 'The root keeps its type')
  state.pending.record({ op: 'type', entry, type, date: new Date() })
  if (entry.status === 'new')
    addAutoCreatedChildren(state, entry, view.schema.effective(type).children)
}

/** Removes a mixin, and the properties that only it allowed. */
export function removeMixin(state: SessionState, entry: Entry, mixin: string): void {
  state.remote.checkLive()
  state.checkExists(entry)
  const { view } = state
  if (!mixinsOf({ properties: view.properties(entry) }).includes(mixin)) {
    state.reads?.addTypes(entry)
    throw errorAt(NoSuchNodeTypeError, view.pathOf(entry), `It has no mixin ${mixin}`)
  }
  state.pending.record({ op: 'mixin', entry, mixin, isAdded: false, date: new Date() })
}
