// Prints what `coppice/client` adds to an application that has Yjs already.
// Run it after a build, with `npx tsx test/browser/bundle-size.ts`.
import { gzipSync } from 'node:zlib'
import { bundle } from './support/bundle.ts'
import { bundleSdk, gzippedSize } from './support/sdk-size.ts'

/** A file's package, or its folder within Coppice. */
function partOf(path) {
  return /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? path.replace(/\/[^/]+$/, '')
}

const { atOnce, onDemand } = await bundleSdk('coppice/client')
const whole = await bundle({ entryPoints: ['coppice/client'], external: ['yjs'], minify: true })
console.log(`Gzipped bytes:
${gzippedSize(atOnce)} loaded at once, in ${atOnce.length} files
${gzippedSize(onDemand)} loaded on demand, in ${onDemand.length} files
${gzipSync(whole.outputFiles[0].contents).length} as one file, without code splitting`)

const parts = new Map()
for (const [path, { bytesInOutput }] of atOnce.flatMap(({ inputs }) => Object.entries(inputs))) {
  parts.set(partOf(path), (parts.get(partOf(path)) ?? 0) + bytesInOutput)
}
console.log('\nMinified bytes that load at once, by part:')
for (const [part, bytes] of [...parts].toSorted(([, a], [, b]) => b - a)) {
  console.log(`${String(bytes).padStart(7)}  ${part}`)
}
