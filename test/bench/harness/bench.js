import { join } from 'node:path'
import {
  chooseCores,
  NodeProcess,
  pinWithChildren,
  removeFolder,
  temporaryFolder,
} from './processes.js'
import { coppice } from './servers.js'

const loadProgram = join(import.meta.dirname, '../load/main.js')
const loadLimitMs = 15 * 60_000

/** What a scenario works with: fresh servers and load processes, each on its own core. */
export class Bench {
  /** Names the run in progress, in the file names of profiles. */
  label = ''
  /** The number of the run in progress, from 1. */
  run = 1
  #cores = chooseCores()
  #profileFolder
  #profileCount = 0

  constructor({ quick, runs, profileFolder }) {
    this.quick = quick
    this.runs = runs
    this.#profileFolder = profileFolder
  }

  /** How long a timed scenario warms up, then measures. On one core, compiling takes seconds. */
  get timing() {
    return this.quick ? { warmUpMs: 200, windowMs: 500 } : { warmUpMs: 6000, windowMs: 3000 }
  }

  /** Runs `work` with a new folder, which is then deleted. */
  async withFolder(work) {
    const folder = temporaryFolder()
    try {
      return await work(folder)
    } finally {
      removeFolder(folder)
    }
  }

  /** Runs `work` with a server on a data folder. Fails if the server dies or logs an error. */
  async withServer(kind, folder, work) {
    const { args, env, ready } = await kind.launch(folder)
    const flags = kind.id === coppice.id ? this.#profileFlags('server') : []
    const startedAt = performance.now()
    const server = new NodeProcess([...flags, ...args], { core: this.#cores?.server, env })
    const [, port] = await server.printed(ready)
    const startUpMs = performance.now() - startedAt

    let result
    try {
      result = await work({
        id: kind.id,
        url: `ws://127.0.0.1:${port}`,
        pid: server.pid,
        startUpMs,
      })
      if (!server.isRunning) throw new Error(`${kind.name} ended by itself`)
    } finally {
      await server.stop()
      if (server.stderr) console.error(`${kind.name} printed:\n${server.stderr}`)
    }
    if (kind.id === coppice.id) {
      const exit = await server.stop()
      if (exit !== 0) throw new Error(`Coppice shut down with ${exit}`)
      if (/^\{"level":[56]0/m.test(server.stderr)) throw new Error('Coppice logged an error')
    }
    return result
  }

  /** Runs `work` with the URL of a new PostgreSQL, whose processes are on the servers' core. */
  async withPostgres(work) {
    const { TestPostgres } = await import('../../support/postgres.ts')
    const postgres = await TestPostgres.start()
    try {
      if (this.#cores) pinWithChildren(postgres.pid, this.#cores.server)
      return await work(await postgres.newUrl())
    } finally {
      await postgres.stop()
    }
  }

  /**
   * Calls `job`, an export of the module at `moduleUrl`, in a new process, and gives its result.
   * `role` picks the core.
   */
  async load(moduleUrl, job, parameters, role = 'load') {
    const order = { moduleUrl, job: job.name, parameters: { ...this.timing, ...parameters } }
    const args = [...this.#profileFlags(job.name), loadProgram, JSON.stringify(order)]
    const load = new NodeProcess(args, { core: this.#cores?.[role] })
    const exit = await load.ended(loadLimitMs)
    if (exit !== 0) throw new Error(`${job.name} ended with ${exit}:\n${load.stderr}`)
    if (load.stderr) console.error(`${job.name} printed:\n${load.stderr}`)
    return JSON.parse(load.stdout.trim().split('\n').at(-1))
  }

  /** Runs a job against a server, which starts empty unless it is given a folder. */
  against(kind, moduleUrl, job, parameters, folder) {
    const load = (server) => this.load(moduleUrl, job, { ...parameters, server })
    const run = (data) => this.withServer(kind, data, load)
    return folder ? run(folder) : this.withFolder(run)
  }

  #profileFlags(part) {
    if (!this.#profileFolder) return []
    const name = `${++this.#profileCount}-${this.label}-${part}`.replaceAll(/[^\w-]+/g, '-')
    // A folder for each process, since each of its threads writes a profile.
    return ['--cpu-prof', `--cpu-prof-dir=${join(this.#profileFolder, name.toLowerCase())}`]
  }
}

/** A scenario's sides, where each server gets the same job. `sizesFor` gives the job's parameters. */
export function sameJobFor(servers, moduleUrl, job, sizesFor) {
  return servers.map((kind) => ({
    name: kind.name,
    run: (bench) => bench.against(kind, moduleUrl, job, sizesFor(bench)),
  }))
}
