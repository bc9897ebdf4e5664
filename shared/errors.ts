/** Where an error happened, and what led to it. */
export interface ErrorDetails {
  path?: string | undefined
  /** In the text of a query. Both numbers count from 1. */
  position?: { line: number; column: number } | undefined
  cause?: unknown
}

/** The base of every error that Coppice raises. `code` is stable; the message is for people. */
export class RepositoryError extends Error {
  override readonly name: string = 'RepositoryError'
  readonly code: string = 'REPOSITORY'
  /** The item that the error is about, where there is one. */
  readonly path: string | undefined

  constructor(message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause })
    this.path = details.path
  }
}

/** The credentials are wrong, expired or no longer valid. */
export class LoginError extends RepositoryError {
  override readonly name = 'LoginError'
  override readonly code = 'LOGIN'
}

/** The user lacks the role or the privilege that the operation needs. */
export class AccessDeniedError extends RepositoryError {
  override readonly name = 'AccessDeniedError'
  override readonly code = 'ACCESS_DENIED'
}

/** The server has no repository of that name. */
export class NoSuchRepositoryError extends RepositoryError {
  override readonly name = 'NoSuchRepositoryError'
  override readonly code = 'NO_SUCH_REPOSITORY'
}

/** The repository has no workspace of that name. */
export class NoSuchWorkspaceError extends RepositoryError {
  override readonly name = 'NoSuchWorkspaceError'
  override readonly code = 'NO_SUCH_WORKSPACE'
}

/** Nothing exists at the path. */
export class PathNotFoundError extends RepositoryError {
  override readonly name = 'PathNotFoundError'
  override readonly code = 'PATH_NOT_FOUND'
}

/** Nothing exists under the identifier or name. */
export class ItemNotFoundError extends RepositoryError {
  override readonly name = 'ItemNotFoundError'
  override readonly code = 'ITEM_NOT_FOUND'
}

/** The name is taken. */
export class ItemExistsError extends RepositoryError {
  override readonly name = 'ItemExistsError'
  override readonly code = 'ITEM_EXISTS'
}

/** A conflict: the item was changed, moved or removed since the session read it. */
export class InvalidItemStateError extends RepositoryError {
  override readonly name = 'InvalidItemStateError'
  override readonly code = 'INVALID_ITEM_STATE'
}

/** The change breaks a node type or the shape of the tree. */
export class ConstraintViolationError extends RepositoryError {
  override readonly name = 'ConstraintViolationError'
  override readonly code = 'CONSTRAINT_VIOLATION'
}

/** A value cannot be converted to the type that it must have. */
export class ValueFormatError extends RepositoryError {
  override readonly name = 'ValueFormatError'
  override readonly code = 'VALUE_FORMAT'
}

/** The change would leave a reference without its target. */
export class ReferentialIntegrityError extends RepositoryError {
  override readonly name = 'ReferentialIntegrityError'
  override readonly code = 'REFERENTIAL_INTEGRITY'
}

/** A prefix is not registered, or is registered for another URI. */
export class NamespaceError extends RepositoryError {
  override readonly name = 'NamespaceError'
  override readonly code = 'NAMESPACE'
}

/** No node type has that name. */
export class NoSuchNodeTypeError extends RepositoryError {
  override readonly name = 'NoSuchNodeTypeError'
  override readonly code = 'NO_SUCH_NODE_TYPE'
}

/** A different node type already has that name. */
export class NodeTypeExistsError extends RepositoryError {
  override readonly name = 'NodeTypeExistsError'
  override readonly code = 'NODE_TYPE_EXISTS'
}

/** A node type definition contradicts itself or the types it builds on. */
export class InvalidNodeTypeDefinitionError extends RepositoryError {
  override readonly name = 'InvalidNodeTypeDefinitionError'
  override readonly code = 'INVALID_NODE_TYPE_DEFINITION'
}

/** A lock forbids the operation, or the lock that it needs is not there. */
export class LockError extends RepositoryError {
  override readonly name = 'LockError'
  override readonly code = 'LOCK'
}

/** The node is checked in, or the version or label does not allow the operation. */
export class VersionError extends RepositoryError {
  override readonly name = 'VersionError'
  override readonly code = 'VERSION'
}

/** A node has changed in both workspaces of a merge. */
export class MergeError extends RepositoryError {
  override readonly name = 'MergeError'
  override readonly code = 'MERGE'
}

/** A hold or a retention policy keeps the node as it is. */
export class RetentionError extends RepositoryError {
  override readonly name = 'RetentionError'
  override readonly code = 'RETENTION'
}

/** The transition does not lead out of the node's current state. */
export class InvalidLifecycleTransitionError extends RepositoryError {
  override readonly name = 'InvalidLifecycleTransitionError'
  override readonly code = 'INVALID_LIFECYCLE_TRANSITION'
}

/** The node, or an ancestor, is in a read-only lifecycle state. */
export class ReadOnlyStateError extends RepositoryError {
  override readonly name = 'ReadOnlyStateError'
  override readonly code = 'READ_ONLY_STATE'
}

/** The operation does not apply to this node or repository. */
export class UnsupportedOperationError extends RepositoryError {
  override readonly name = 'UnsupportedOperationError'
  override readonly code = 'UNSUPPORTED_OPERATION'
}

/** A query breaks the grammar, or names something that there is not. */
export class InvalidQueryError extends RepositoryError {
  override readonly name = 'InvalidQueryError'
  override readonly code = 'INVALID_QUERY'
  readonly line: number | undefined
  readonly column: number | undefined

  constructor(message: string, details: ErrorDetails = {}) {
    super(message, details)
    this.line = details.position?.line
    this.column = details.position?.column
  }
}

/** A file or a live update cannot be read. The message gives the position where it can. */
export class InvalidSerializedDataError extends RepositoryError {
  override readonly name = 'InvalidSerializedDataError'
  override readonly code = 'INVALID_SERIALIZED_DATA'
}

/** The events asked for are past retention. */
export class JournalTruncatedError extends RepositoryError {
  override readonly name = 'JournalTruncatedError'
  override readonly code = 'JOURNAL_TRUNCATED'
}

/** A size or rate limit was passed. The message names it. */
export class LimitExceededError extends RepositoryError {
  override readonly name = 'LimitExceededError'
  override readonly code = 'LIMIT_EXCEEDED'
}

/** A name, path or option is malformed. */
export class InvalidArgumentError extends RepositoryError {
  override readonly name = 'InvalidArgumentError'
  override readonly code = 'INVALID_ARGUMENT'
}

/** A message does not follow the socket protocol. */
export class ProtocolError extends RepositoryError {
  override readonly name = 'ProtocolError'
  override readonly code = 'PROTOCOL'
}

/** The server could not be reached in time. */
export class ConnectionError extends RepositoryError {
  override readonly name = 'ConnectionError'
  override readonly code = 'CONNECTION'
}

/** The session, document or repository has been closed. */
export class ClosedError extends RepositoryError {
  override readonly name = 'ClosedError'
  override readonly code = 'CLOSED'
}

/** An external source that the path lies in is down, or does not answer. */
export class SourceUnavailableError extends RepositoryError {
  override readonly name = 'SourceUnavailableError'
  override readonly code = 'SOURCE_UNAVAILABLE'
}

/** The data folder cannot be opened, read or written. */
export class StorageError extends RepositoryError {
  override readonly name = 'StorageError'
  override readonly code = 'STORAGE'
}

/** The configuration is not valid. */
export class ConfigurationError extends RepositoryError {
  override readonly name = 'ConfigurationError'
  override readonly code = 'CONFIGURATION'
}
