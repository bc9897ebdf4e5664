/** What a writer can want to do to a node. */
export const actions = [
  'set-properties',
  'set-types',
  'add-child',
  'remove-child',
  'order-children',
  'move',
  'remove',
  'assign-lifecycle',
  'follow-transition',
  'lock',
  'manage-versions',
] as const

/** One of `actions`. */
export type Action = (typeof actions)[number]

/** Whether an action changes content. Locking a node or making a version of it does not. */
export function altersNode(action: Action): boolean {
  return action !== 'lock' && action !== 'manage-versions'
}

/** What `hasPermission` can be asked about, in JCR's words. */
export const permissions = ['read', 'add_node', 'set_property', 'remove'] as const

/** One of `permissions`. */
export type Permission = (typeof permissions)[number]
