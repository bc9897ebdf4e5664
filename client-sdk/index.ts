// The entry `coppice/client`.
export * from '../shared/errors.ts'
export type { ChangeSet, Event, EventFilter, EventType } from '../shared/events.ts'
export type { LifecyclePolicy } from '../shared/lifecycle-policy.ts'
export type {
  ChildDefinition,
  NodeTypeDefinition,
  NodeTypeSet,
  PropertyDefinition,
} from '../shared/node-types/definitions.ts'
export type { PropertyType } from '../shared/property-types.ts'
export type { Presence } from '../shared/protocol/messages.ts'
export type { UuidBehavior } from '../shared/transfer/portable-node.ts'
export type { Source } from '../shared/transfer/source.ts'
export type { ConnectOptions } from './connection/connection.ts'
export type { Credentials } from './connection/credentials.ts'
export type { LiveEvents, LiveNode, LiveStatus } from './live/live-node.ts'
export { openDocument, type DocumentOptions } from './live/open-document.ts'
export type { LiveOptions } from './live/open-live-node.ts'
export type { NamespaceRegistry } from './node-types/namespace-registry.ts'
export type { NodeType } from './node-types/node-type.ts'
export type { NodeTypes } from './node-types/node-types.ts'
export type { Binary } from './nodes/binary.ts'
export type { Lock, LockOptions } from './nodes/lock.ts'
export type { Node } from './nodes/node.ts'
export type { Property } from './nodes/property.ts'
export type { Value } from './nodes/values.ts'
export type { Subscription } from './observation/subscription.ts'
export { connect, type LoginOptions, type Repository } from './repository.ts'
export type { SaveOptions, Session } from './session/session.ts'
export type { Workspace } from './session/workspace.ts'
export type { ExportOptions, JsonExportOptions } from './transfer/export.ts'
export type { ImportOptions, JsonImportOptions } from './transfer/read-content.ts'
