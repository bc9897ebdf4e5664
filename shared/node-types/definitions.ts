import type { PropertyType } from '../property-types.ts'

/** The name of a definition that covers every item which no other definition names. */
export const residual = '*'

/** What may happen to an item when its node is checked in. */
export const onParentVersionActions = [
  'COPY',
  'VERSION',
  'INITIALIZE',
  'COMPUTE',
  'IGNORE',
  'ABORT',
] as const

/** What property and child definitions have in common. A flag that is left out is false. */
export interface ItemDefinition {
  /** A qualified name, or `*` for any item. */
  name: string
  autoCreated?: boolean
  mandatory?: boolean
  protected?: boolean
  /** `COPY` by default. */
  onParentVersion?: (typeof onParentVersionActions)[number]
  /** CND's vendor extensions: `{coppice:live xml}` is `{ 'coppice:live': 'xml' }`. */
  extensions?: Record<string, string>
}

/** A property that a node type allows. */
export interface PropertyDefinition extends ItemDefinition {
  /** `String` by default. `Undefined` allows every type. */
  requiredType?: PropertyType | 'Undefined'
  multiple?: boolean
  defaultValues?: string[]
  /** A value must satisfy at least one of these. */
  valueConstraints?: string[]
  /** Every operator by default. */
  queryOperators?: string[]
  /** True by default. */
  fullTextSearchable?: boolean
  /** True by default. */
  queryOrderable?: boolean
}

/** A child node that a node type allows. */
export interface ChildDefinition extends ItemDefinition {
  /** The child must be of all these types. `nt:base` by default. */
  requiredPrimaryTypes?: string[]
  defaultPrimaryType?: string
  sameNameSiblings?: boolean
}

/** A node type as it is declared, without what it inherits. A flag that is left out is false. */
export interface NodeTypeDefinition {
  name: string
  supertypes?: string[]
  mixin?: boolean
  abstract?: boolean
  orderable?: boolean
  /** True by default. */
  queryable?: boolean
  primaryItem?: string
  properties?: PropertyDefinition[]
  children?: ChildDefinition[]
  extensions?: Record<string, string>
}

/** Node types with the namespaces that they use, as one CND file holds them. */
export interface NodeTypeSet {
  /** URIs by prefix. */
  namespaces: Record<string, string>
  nodeTypes: NodeTypeDefinition[]
}
