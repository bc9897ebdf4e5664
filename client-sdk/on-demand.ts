// What few applications need at their start. The rest of the SDK reaches it only by `import()`, to keep bundles small.
// It loads together, since each further entry would cut the shared code into more, smaller files.
// For the same reason it names the whole SDK, which has loaded by then: that stays one file, and compresses better.
import './repository.ts'

export { download } from './binaries/download.ts'
export { createFileUrl } from './binaries/file-url.ts'
export { addFile, createBinary } from './binaries/files.ts'
export { listNotices, markNotices, watchInbox } from './comments/inbox.ts'
export { createThread, listThreads, watchThreads } from './comments/node-threads.ts'
export { stateAt } from './history/past-session.ts'
export { readAuthorship, readChanges, readDifference, readRemoved } from './history/read-history.ts'
export { purgeHistory, recover, revertChanges, revertTo } from './history/take-back.ts'
export { watchPresence } from './live/presence.ts'
export {
  allowedTransitions,
  assignLifecycle,
  cancelTransition,
  followTransition,
  scheduledTransitions,
  scheduleTransition,
} from './nodes/lifecycle.ts'
export { findLock, lockNode, unlockNode } from './nodes/lock.ts'
export { listReferrers } from './nodes/references.ts'
export { removeForNow } from './nodes/remove-for-now.ts'
export { Subscription } from './observation/subscription.ts'
export { webhooksOf } from './observation/webhooks.ts'
export { watchQuery } from './query/watch.ts'
export { backupBytes, problemsFound } from './session/operations.ts'
export { hasCapability, hasPermission } from './session/permissions.ts'
export { Transactions } from './session/transactions.ts'
export { exportBytes } from './transfer/export.ts'
export { importToSession } from './transfer/import-to-session.ts'
export { importContent, importToWorkspace } from './transfer/import-to-workspace.ts'
export { checkIn, checkOut, isCheckedOut } from './versions/check-in.ts'
export { merge, resolveMerge } from './versions/merge.ts'
export { VersionHistory } from './versions/version-history.ts'
