import type * as z from 'zod'
import { problem } from '../../problem.ts'
import { newNode } from '../edit-items.ts'
import type { Operation } from '../operation.ts'
import { jsonValue } from '../values.ts'
import { eventOperations, shownChangeSet } from './events.ts'
import { fileUrlOperations, fileUrlRequest, shownFileUrl } from './file-urls.ts'
import { fileOperations } from './files.ts'
import {
  itemChange,
  itemOperations,
  readItem,
  shownItem,
  shownNode,
  shownTarget,
  shownTargets,
} from './items.ts'
import { listOperations, repositoryList, workspaceList } from './lists.ts'
import { lockOperations, lockRequest, shownLock } from './locks.ts'
import { queryOperations, queryRequest, queryResult } from './query.ts'
import { scheduleOperations, scheduleSchemas } from './schedules.ts'
import {
  policyRequest,
  shownLifecycle,
  transitionOperations,
  transitionRequest,
} from './transitions.ts'
import {
  shownVersion,
  skippedList,
  versionList,
  versionOperations,
  versionRequest,
} from './versions.ts'
import { webhookOperations, webhookSchemas } from './webhooks.ts'

/** The whole REST API. Requests are routed by this list, and the OpenAPI document is made from it. */
export const operations: readonly Operation[] = [
  ...listOperations,
  ...itemOperations,
  ...fileOperations,
  ...fileUrlOperations,
  ...queryOperations,
  ...lockOperations,
  ...transitionOperations,
  ...scheduleOperations,
  ...versionOperations,
  ...eventOperations,
  ...webhookOperations,
]

/** The schemas of all bodies, by their names in the OpenAPI document. */
export const namedSchemas: Readonly<Record<string, z.ZodType>> = {
  Problem: problem,
  RepositoryList: repositoryList,
  WorkspaceList: workspaceList,
  Value: jsonValue,
  Node: shownNode,
  Target: shownTarget,
  Targets: shownTargets,
  Item: shownItem,
  ItemOrRichText: readItem,
  NewNode: newNode,
  ItemChange: itemChange,
  FileUrlRequest: fileUrlRequest,
  FileUrl: shownFileUrl,
  QueryRequest: queryRequest,
  QueryResult: queryResult,
  Lock: shownLock,
  LockRequest: lockRequest,
  Lifecycle: shownLifecycle,
  TransitionRequest: transitionRequest,
  PolicyRequest: policyRequest,
  ...scheduleSchemas,
  Version: shownVersion,
  VersionList: versionList,
  VersionRequest: versionRequest,
  SkippedList: skippedList,
  ChangeSet: shownChangeSet,
  ...webhookSchemas,
}
