import { execFileSync, spawnSync } from 'node:child_process'
import { readdirSync, renameSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { temporaryFolder } from '../support/server.ts'

const folder = temporaryFolder()
const shim = join(folder, 'fail-sync.so')
const list = join(folder, 'failing')
const source = fileURLToPath(new URL('fail-sync.c', import.meta.url))

const succeeds = (command, ...args) => spawnSync(command, args).status === 0

/** Whether this machine has what the faults below take. */
export const canBreakDisk =
  succeeds('prlimit', '--version') && succeeds('cc', '-shared', '-fPIC', '-o', shim, source)

/** The variables of a server whose fsyncs can be made to fail. libuv's io_uring would pass the shim by. */
export const faultyDiskEnv = { LD_PRELOAD: shim, FAIL_SYNC_LIST: list, UV_USE_IO_URING: '0' }

/** Fails the fsync of each file whose path has one of these parts. With none, all succeed again. */
export function failSyncs(...pathParts) {
  writeFileSync(`${list}.new`, pathParts.join('\n'))
  renameSync(`${list}.new`, list)
}

/** The kernel lets no file of the process grow past this size, and cuts short the write that would. */
export function limitFileSize({ child }, bytes) {
  execFileSync('prlimit', ['--pid', String(child.pid), `--fsize=${bytes}:`])
}

/** How long the log that LevelDB appends to is. */
export function logBytes(server) {
  const store = join(server.dataDir, 'default', 'store')
  const logs = readdirSync(store).filter((name) => name.endsWith('.log'))
  return statSync(join(store, logs.toSorted().at(-1))).size
}
