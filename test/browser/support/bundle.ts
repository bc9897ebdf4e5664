import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'

/**
 * Bundles as an application would: for the browser, with no stand-ins for Node's modules, and with
 * `coppice/...` resolved through the package's `exports` to the built files.
 */
export function bundle(options) {
  return build({
    absWorkingDir: fileURLToPath(new URL('../../..', import.meta.url)),
    bundle: true,
    format: 'esm',
    platform: 'browser',
    jsx: 'automatic',
    write: false,
    // The project's own settings would map the package's entries back to their sources.
    tsconfigRaw: {},
    ...options,
  })
}
