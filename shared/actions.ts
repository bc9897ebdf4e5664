/** What a writer can want to do to a node. */
export const actions = [
  'set-properties',
  'add-child',
  'remove-child',
  'order-children',
  'move',
  'remove',
  'follow-transition',
] as const

/** One of `actions`. */
export type Action = (typeof actions)[number]

/** What `hasPermission` can be asked about, in JCR's words. */
export const permissions = ['read', 'add_node', 'set_property', 'remove'] as const

/** One of `permissions`. */
export type Permission = (typeof permissions)[number]
