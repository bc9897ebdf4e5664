import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { nodeProgram } from './install-peers.js'

const patienceMs = 60_000
const children = new Set()
const folders = new Set()

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1))
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL')
  for (const folder of folders) removeFolder(folder)
})

/** The cores for servers and for load, or undefined without `taskset` or a second core. */
export function chooseCores() {
  const { status, stdout } = spawnSync('taskset', ['-p', String(process.pid)], { encoding: 'utf8' })
  if (status !== 0) return undefined
  const mask = BigInt(`0x${stdout.trim().split(' ').at(-1)}`)
  const bits = mask.toString(2).split('').reverse()
  const [server, load] = bits.flatMap((bit, core) => (bit === '1' ? [core] : []))
  return load === undefined ? undefined : { server, load }
}

/** Moves a running process to a core, with the children that it has. Later ones inherit that. */
export function pinWithChildren(pid, core) {
  execFileSync('taskset', ['-cp', String(core), String(pid)])
  const { stdout } = spawnSync('pgrep', ['-P', String(pid)], { encoding: 'utf8' })
  // One may have ended since.
  for (const child of stdout.match(/\d+/g) ?? []) spawnSync('taskset', ['-cp', String(core), child])
}

/** A new folder, which is deleted at exit if not before. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'coppice-bench-'))
  folders.add(folder)
  return folder
}

/** Deletes a temporary folder. */
export function removeFolder(folder) {
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 })
  folders.delete(folder)
}

/** A process's resident memory in MB: `now`, and `peak` where the system records it. */
export function residentMemory(pid) {
  const megabytes = (kibibytes) => (Number(kibibytes) * 1024) / 1e6
  const statusFile = `/proc/${pid}/status`
  if (!existsSync(statusFile)) {
    return { now: megabytes(execFileSync('ps', ['-o', 'rss=', '-p', String(pid)]).toString()) }
  }
  const status = readFileSync(statusFile, 'utf8')
  return {
    now: megabytes(/VmRSS:\s*(\d+)/.exec(status)[1]),
    peak: megabytes(/VmHWM:\s*(\d+)/.exec(status)[1]),
  }
}

/** A program under plain node, on one core if one is given. It does not outlive this process. */
export class NodeProcess {
  stdout = ''
  stderr = ''
  #child
  #closed

  constructor(args, { core, env } = {}) {
    const pinning = core === undefined ? [] : ['taskset', '-c', String(core)]
    const [command, ...rest] = [...pinning, nodeProgram, ...args]
    this.#child = spawn(command, rest, {
      stdio: ['ignore', 'pipe', 'pipe'],
      env: { ...process.env, NODE_OPTIONS: '', ...env },
    })
    children.add(this.#child)
    this.#child.stdout.on('data', (chunk) => (this.stdout += chunk))
    this.#child.stderr.on('data', (chunk) => (this.stderr += chunk))
    this.#closed = once(this.#child, 'close').finally(() => children.delete(this.#child))
  }

  get pid() {
    return this.#child.pid
  }

  get isRunning() {
    return children.has(this.#child)
  }

  /** Resolves with the match once the program has printed it. */
  printed(pattern) {
    const match = new Promise((resolve, reject) => {
      this.#child.stdout.on('data', () => {
        const found = pattern.exec(this.stdout)
        if (found) resolve(found)
      })
      const fail = () => reject(new Error(`It ended without printing ${pattern}\n${this.stderr}`))
      this.#closed.then(fail, reject)
    })
    return this.#killUnless(match, patienceMs)
  }

  /** Resolves with the exit code or the signal. After `limitMs` the program is killed. */
  async ended(limitMs) {
    const [code, signal] = await this.#killUnless(this.#closed, limitMs)
    return code ?? signal
  }

  stop() {
    this.#child.kill('SIGTERM')
    return this.ended(patienceMs)
  }

  #killUnless(promise, limitMs) {
    const timer = setTimeout(() => {
      this.stderr += `\nKilled for taking over ${limitMs / 1000} s.`
      this.#child.kill('SIGKILL')
    }, limitMs)
    return promise.finally(() => clearTimeout(timer))
  }
}
