// What few applications need at their start. The rest of the SDK reaches it only by `import()`, to keep bundles small.
// It loads together, since each further entry would cut the shared code into more, smaller files.
// For the same reason it names the whole SDK, which has loaded by then: that stays one file, and compresses better.
import './repository.ts'

export { listReferrers } from './nodes/references.ts'
export { hasCapability, hasPermission } from './session/permissions.ts'
export { Transactions } from './session/transactions.ts'
export { importToSession } from './transfer/import-to-session.ts'
export { importContent, importToWorkspace } from './transfer/import-to-workspace.ts'
export { writeExport } from './transfer/write-export.ts'
export { compareFrozenNodes } from './versions/compare-versions.ts'
export { merge, resolveMerge } from './versions/merge.ts'
