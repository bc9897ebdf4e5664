// Installs the dependencies unless they are there already, so that `npm start` and `npm test`
// work on a bare clone.
import { execSync } from 'node:child_process'
import { statSync } from 'node:fs'

function modifiedAt(path) {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0
}

const isCurrent = modifiedAt('node_modules/.package-lock.json') >= modifiedAt('package-lock.json')
const hasCompiler = modifiedAt('node_modules/typescript/package.json') > 0

if (!isCurrent || !hasCompiler) {
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund', { stdio: 'inherit' })
}
