import { readFileSync, statfsSync } from 'node:fs'
import { arch, availableParallelism, cpus, tmpdir, totalmem, type } from 'node:os'
import { join } from 'node:path'
import { describePostgres } from '../../support/postgres-programs.ts'
import { chooseCores } from '../harness/processes.js'

const benchFolder = join(import.meta.dirname, '..')
const projectFolder = join(benchFolder, '../..')
const tmpfsType = 0x01021994
const projectPackages = ['yjs', 'y-websocket', 'ws', 'level', 'pg']
const peerPackages = [
  '@y/websocket-server',
  'y-leveldb',
  '@hocuspocus/server',
  '@hocuspocus/provider',
  '@hocuspocus/extension-database',
  'sharedb',
  'yjs',
  'ws',
  'level',
]

/** Lines that say when, with what and on what the figures were taken. */
export function describeEnvironment(runs) {
  const date = new Date().toISOString().slice(0, 10)
  const coppice = `Coppice ${versionIn(projectFolder)}`
  const cores = `${availableParallelism()} cores of ${cpus()[0]?.model.trim() ?? 'an unknown CPU'}`
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB of memory`
  const pinning = chooseCores() ? 'pinned to a core each' : 'not pinned'
  const lines = [
    `Date: ${date}. Runs of each contender: ${runs}, in alternation; the median counts.`,
    `Versions: Node ${versionIn(join(benchFolder, 'node_modules/node'))}; ${coppice} with ${list(projectFolder, projectPackages)}; ${describePostgres()}.`,
    `Peers and floors: ${list(benchFolder, peerPackages)}.`,
    `Hardware: ${cores}, ${memory}, ${type()} ${arch()}; server and load ${pinning}.`,
  ]
  if (statfsSync(tmpdir()).type === tmpfsType) {
    lines.push('Warning: the data is on tmpfs, where fsync is free. Set TMPDIR to a real disk.')
  }
  return lines
}

function list(folder, names) {
  const describe = (name) => `\`${name}\` ${versionIn(join(folder, 'node_modules', name))}`
  return names.map(describe).join(', ')
}

function versionIn(folder) {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).version
}
