// The entry `coppice/client`.
export * from '../shared/errors.ts'
export type { EventFilter, EventType, UnlockReason } from '../shared/events.ts'
export type {
  LifecyclePolicy,
  LifecycleTransition,
  ScheduledTransition,
} from '../shared/lifecycle-policy.ts'
export type {
  ChildDefinition,
  NodeTypeDefinition,
  NodeTypeSet,
  PropertyDefinition,
} from '../shared/node-types/definitions.ts'
export type { Anchor, Comment, Notice, ThreadData } from '../shared/comments/comments.ts'
export type { PolicyEntry } from '../shared/privileges.ts'
export type { WebhookAttempt, WebhookFilter, WebhookInfo } from '../shared/webhooks.ts'
export type { PropertyType } from '../shared/property-types.ts'
export type { Presence } from '../shared/protocol/messages.ts'
export type { ExcerptPart, IndexDefinition, IndexInfo } from '../shared/protocol/queries.ts'
export type { UuidBehavior } from '../shared/transfer/portable-node.ts'
export type { Source } from '../shared/transfer/source.ts'
export type { FileUrl } from './binaries/file-url.ts'
export type { FileOptions } from './binaries/files.ts'
export type { UploadOptions } from './binaries/upload.ts'
export type { ConnectOptions } from './connection/connection.ts'
export type { Credentials } from './connection/credentials.ts'
export type { Watch } from './disposal.ts'
export type {
  AuthoredText,
  ChangeFilter,
  RemovedNode,
  TextChange,
  TextSpan,
} from './history/read-history.ts'
export type { RefitOptions } from './history/refit.ts'
export type { RevertOptions, UserChanges } from './history/take-back.ts'
export type { When } from './history/when.ts'
export type { LiveEvents, LiveNode, LiveStatus } from './live/live-node.ts'
export type { UnsentCopy } from './live/offline-copy.ts'
export { openDocument, type DocumentOptions } from './live/open-document.ts'
export { listUnsentCopies, type LiveOptions } from './live/open-live-node.ts'
export type { UnsentEdits } from './live/unsent-edits.ts'
export type { NamespaceRegistry } from './node-types/namespace-registry.ts'
export type { NodeType } from './node-types/node-type.ts'
export type { NodeTypes, RegisterOptions } from './node-types/node-types.ts'
export type { Binary, ReadOptions } from './nodes/binary.ts'
export type { Lock, LockOptions } from './nodes/lock.ts'
export type { MergeOptions, Node } from './nodes/node.ts'
export type { Property } from './nodes/property.ts'
export type {
  GeneratedTypes,
  TypedLiveNode,
  TypedNode,
  TypedQuery,
  TypedRow,
} from './nodes/typed-node.ts'
export type { Value } from './nodes/values.ts'
export type { Comments, Inbox, OnWatchError } from './comments/comments.ts'
export type { InboxOptions } from './comments/inbox.ts'
export type { NewAnchor, NewThread } from './comments/node-threads.ts'
export type { Message, Thread } from './comments/thread.ts'
export type { ChangeSet, Event, EventInfo } from './observation/event.ts'
export type { Subscription } from './observation/subscription.ts'
export type { ResumeWebhookOptions, WebhookChange, Webhooks } from './observation/webhooks.ts'
export type { Query, QueryOptions } from './query/query.ts'
export type { IndexOptions } from './query/indexes.ts'
export type { Row } from './query/row.ts'
export { connect, type LoginOptions, type Repository } from './repository.ts'
export type { Page, PageOptions } from './session/child-pages.ts'
export type { AddNodeOptions } from './session/edit-tree.ts'
export type { Job, JobScope } from './session/jobs.ts'
export type { PendingChange, PendingChangesOptions } from './session/list-pending.ts'
export type { BackupOptions } from './session/operations.ts'
export type { Hold, HoldOptions, RetentionPolicy } from './session/retention.ts'
export type {
  ExpiryOptions,
  GetNodeOptions,
  LogoutOptions,
  SaveOptions,
  Session,
} from './session/session.ts'
export type { TokenInfo, TokenOptions, TokenOwnerOptions } from './session/tokens.ts'
export type { UserChange } from './session/users.ts'
export type { CloneOptions, CopyOptions, Workspace, WorkspaceOptions } from './session/workspace.ts'
export type { ExportOptions, JsonExportOptions } from './transfer/export.ts'
export type { ImportOptions, JsonImportOptions } from './transfer/read-content.ts'
export type {
  BlockDifference,
  Difference,
  TextDifference,
  ValueDifference,
} from '../shared/differences.ts'
export type { VersionChange } from './versions/compare-versions.ts'
export type {
  LabelOptions,
  PruneOptions,
  RestoreOptions,
  VersionHistory,
  VersionName,
} from './versions/version-history.ts'
export type { Version } from './versions/version.ts'
