// Import and export, which the rest of the SDK reaches only by `import()`, to keep bundles small.
// They load together, since each further entry would cut the shared code into more, smaller files.
export { importToSession } from './import-to-session.ts'
export { importContent, importToWorkspace } from './import-to-workspace.ts'
export { writeExport } from './write-export.ts'
