import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'

/** Makes a folder a user's project, with a packed package installed. */
export function installPacked(project, file, ...flags) {
  writeFileSync(join(project, 'package.json'), '{ "type": "module" }')
  execFileSync('npm', ['install', '--prefer-offline', '--no-audit', '--silent', ...flags, file], {
    cwd: project,
    env: { NODE_EXTRA_CA_CERTS: process.env.COPPICE_TEST_CERTS, ...process.env },
  })
}
