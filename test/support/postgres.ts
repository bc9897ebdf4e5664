import { once } from 'node:events'
import { chmodSync } from 'node:fs'
import { createServer } from 'node:net'
import pg from 'pg'
import { newPostgresServer } from './postgres-programs.ts'
import { temporaryFolder } from './server.ts'

const account = { user: 'coppice', password: 'not-to-be-shown' }

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await new Promise((resolve) => probe.close(resolve))
  return port
}

/** A real PostgreSQL on the loopback address, with its default durability. */
export class TestPostgres {
  port = 0
  #server
  #schemas = 0

  static async start() {
    const postgres = new TestPostgres()
    const folder = temporaryFolder()
    // Under root it runs as another user, who must get through.
    chmodSync(folder, 0o711)
    postgres.port = await freePort()
    postgres.#server = await newPostgresServer(folder, { ...account, port: postgres.port })
    process.on('exit', () => postgres.#server.process?.kill('SIGQUIT'))
    await postgres.#server.initialise()
    await postgres.start()
    return postgres
  }

  get pid() {
    return this.#server.process.pid
  }

  start() {
    return this.#server.start()
  }

  /** A crash writes nothing out, so the next start must recover. */
  async stop({ crash = false } = {}) {
    const { process: running } = this.#server
    if (!running) return
    this.#server.process = undefined
    running.kill(crash ? 'SIGQUIT' : 'SIGINT')
    await once(running, 'exit')
  }

  /** The URL of a schema that nothing has used. */
  async newUrl() {
    const url = `postgres://${account.user}:${account.password}@127.0.0.1:${this.port}/postgres`
    const schema = `cluster_${++this.#schemas}`
    await query(url, `CREATE SCHEMA ${schema}`)
    return `${url}?options=${encodeURIComponent(`-c search_path=${schema},pg_catalog`)}`
  }
}

/** The rows of one statement. */
export async function query(url, text, values) {
  const client = new pg.Client(url)
  await client.connect()
  try {
    return (await client.query(text, values)).rows
  } finally {
    await client.end()
  }
}
