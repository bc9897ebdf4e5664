import { execSync, spawnSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'

const folder = join(import.meta.dirname, '..')

/** The Node that runs every server and load process, whichever one has started the bench. */
export const nodeProgram = join(folder, 'node_modules/node/bin/node')

/** Installs the bench's own dependencies, unless they are there and as new as the lock file. */
export function installPeers() {
  const isFresh = modifiedAt('node_modules/.package-lock.json') >= modifiedAt('package-lock.json')
  if (isFresh && spawnSync(nodeProgram, ['--version']).status === 0) return
  const options = { cwd: folder, stdio: 'inherit' }
  execSync('npm ci --ignore-scripts --no-audit --no-fund', options)
  // The one install script that is needed: it adds the program for this platform.
  execSync('npm rebuild node', options)
}

function modifiedAt(path) {
  return statSync(join(folder, path), { throwIfNoEntry: false })?.mtimeMs ?? 0
}
