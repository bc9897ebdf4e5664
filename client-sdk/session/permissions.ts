import { permissions, type Action, type Permission } from '../../shared/actions.ts'
import { InvalidArgumentError } from '../../shared/errors.ts'
import type { Entry } from '../cache/entry.ts'
import type { SessionState } from './session-state.ts'

/** What each method of a node or a property does to the node. */
const actionsByMethod = new Map<string, Action>([
  ['addFile', 'add-child'],
  ['addMixin', 'set-types'],
  ['addNode', 'add-child'],
  ['assignLifecycle', 'assign-lifecycle'],
  ['checkin', 'manage-versions'],
  ['checkout', 'manage-versions'],
  ['followLifecycleTransition', 'follow-transition'],
  ['lock', 'lock'],
  ['orderBefore', 'order-children'],
  ['remove', 'remove'],
  ['removeMixin', 'set-types'],
  ['rename', 'move'],
  ['setPrimaryType', 'set-types'],
  ['setProperty', 'set-properties'],
  ['setValue', 'set-properties'],
])

/** Whether the user's rights allow all the actions, which are a list or divided by commas. */
export function hasPermission(
  { remote, names }: SessionState,
  path: string,
  given: string | readonly string[],
): Promise<boolean> {
  const words = typeof given === 'string' ? given.split(',') : Array.from(given ?? [])
  const actions = words.map((word): Permission => {
    const action = permissions.find((known) => known === String(word).trim())
    if (action) return action
    throw new InvalidArgumentError(`There is no action "${word}", only ${permissions.join(', ')}`)
  })
  if (actions.length === 0) throw new InvalidArgumentError('Name at least one action')
  return remote.call('session.permits', { path: names.storedPath(path), actions })
}

/** False only if a method of a node is sure to fail: by its type, the user's rights, a lock or the like. */
export async function hasCapability(
  state: SessionState,
  entry: Entry,
  method: string,
  args: readonly unknown[],
): Promise<boolean> {
  const { view } = state
  state.reads?.addTypes(entry)
  if (!view.exists(entry) || !typeAllows(state, entry, method, args)) return false
  const action = actionsByMethod.get(method)
  if (action === undefined) return true

  const isLeaving = action === 'remove' || action === 'move'
  const parent = view.parentOf(entry)
  if (isLeaving && !parent) return false
  // A new node is saved by adding it to a saved one.
  const saved = view.lineage(entry).find(({ status }) => status === 'saved') ?? entry
  if (saved !== entry)
    return isLeaving || state.remote.call('session.may', { id: saved.id, action: 'add-child' })

  const asked = [state.remote.call('session.may', { id: entry.id, action })]
  if (isLeaving && entry.parent) {
    asked.push(state.remote.call('session.may', { id: entry.parent.id, action: 'remove-child' }))
  }
  return (await Promise.all(asked)).every(Boolean)
}

function typeAllows(
  { view, names }: SessionState,
  entry: Entry,
  method: string,
  args: readonly unknown[],
): boolean {
  const type = view.typeOf(entry)
  const [name, typeName] = args.map((arg) =>
    typeof arg === 'string' ? names.sought(arg) : undefined,
  )
  if (method === 'orderBefore') return type.orderable
  if (method === 'checkin' || method === 'checkout') return type.includes('mix:simpleVersionable')
  if (method === 'lock') return type.includes('mix:lockable')
  if (name === undefined || name.includes('/')) return true
  if (method === 'addMixin') return view.schema.find(name)?.mixin === true
  if (method === 'addNode') return view.schema.allowsChild(type, name, typeName)
  if (method !== 'setProperty') return true
  return type.propertyDefinitions(name).length > 0 && !type.isProtected(name)
}
