import { basename } from 'node:path'
import { gzipSync } from 'node:zlib'
import { bundle } from './bundle.ts'

/**
 * Bundles all that an entry exports, for an application that has Yjs and React already. `atOnce`
 * is the entry's file with every file that it imports, and `onDemand` what `import()` fetches later.
 */
export async function bundleSdk(entry) {
  const { outputFiles, metafile } = await bundle({
    entryPoints: { entry },
    external: ['yjs', 'react'],
    minify: true,
    metafile: true,
    splitting: true,
    outdir: 'bundle',
  })
  const files = Object.entries(metafile.outputs).map(([path, { imports, inputs }]) => {
    const { contents, text } = outputFiles.find((file) => basename(file.path) === basename(path))
    return { path, imports, inputs, text, gzipped: gzipSync(contents).length }
  })

  const atOnce = new Set(files.filter(({ path }) => basename(path) === 'entry.js'))
  for (const { imports } of atOnce) {
    for (const { path, kind, external } of imports) {
      if (kind !== 'dynamic-import' && !external) atOnce.add(files.find((one) => one.path === path))
    }
  }
  return { atOnce: [...atOnce], onDemand: files.filter((file) => !atOnce.has(file)) }
}

/** The bytes of some files, each gzipped by itself as a web server would. */
export function gzippedSize(files) {
  return files.reduce((sum, { gzipped }) => sum + gzipped, 0)
}
