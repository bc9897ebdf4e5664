// Prints what `coppice/client` adds to an application that has Yjs already.
// Run it after a build, with `npx tsx test/browser/bundle-size.ts`.
import { gzipSync } from 'node:zlib'
import { bundle } from './support/bundle.ts'

const { outputFiles, metafile } = await bundle({
  entryPoints: ['coppice/client'],
  external: ['yjs'],
  minify: true,
  metafile: true,
})

/** A file's package, or its folder within Coppice. */
function partOf(path) {
  return /node_modules\/([^/]+)/.exec(path)?.[1] ?? path.replace(/\/[^/]+$/, '')
}

const [{ inputs }] = Object.values(metafile.outputs)
const parts = new Map()
for (const [path, { bytesInOutput }] of Object.entries(inputs)) {
  parts.set(partOf(path), (parts.get(partOf(path)) ?? 0) + bytesInOutput)
}

const [{ contents }] = outputFiles
console.log(`${contents.length} bytes minified, ${gzipSync(contents).length} gzipped`)
console.log('\nMinified bytes by part:')
for (const [part, bytes] of [...parts].toSorted(([, a], [, b]) => b - a)) {
  console.log(`${String(bytes).padStart(7)}  ${part}`)
}
