import * as assert from 'uvu/assert'
import { connect } from '../../client-sdk/index.ts'
import { becomes, collect, record, until } from './expect.ts'
import { admin } from './server.ts'

const clientsPerPage = 10
const byText = (one, other) => one.localeCompare(other)

/** Many clients, each on a socket of its own with a subscription and a live document. */
export class Crowd {
  #clients = []
  #host
  #pages = []
  #waves = 0

  /** `host` is an admin's session. */
  static async gather(server, host, size) {
    const crowd = new Crowd()
    crowd.#host = host
    const root = await host.getRootNode()
    await root.addNode('news')
    await root.addNode('replies')
    for (let number = 0; number * clientsPerPage < size; number += 1) {
      crowd.#pages.push(await root.addNode(`page${number}`, undefined, { body: '' }))
    }
    await host.save()
    const token = await host.createToken()
    for (const page of crowd.#pages) {
      const length = Math.min(clientsPerPage, size - crowd.#clients.length)
      const credentials = (at) => (at === 0 ? admin : { token })
      const joining = Array.from({ length }, (_, at) =>
        join(server, credentials(at), host.workspace.name, page.path),
      )
      crowd.#clients.push(...(await Promise.all(joining)))
    }
    return crowd
  }

  /**
   * Cuts everyone off with `leave`. Each then types and saves, and `comeBack` lets them in again.
   * Resolves with the seconds from then until the last save was answered.
   */
  async reconnect(leave, comeBack) {
    const wave = this.#waves++
    await leave()
    await until(() => this.#clients.every(({ live }) => live.status === 'offline'))
    const saves = this.#clients.map(async ({ session, live, replies }, number) => {
      live.text('body').insert(0, `${wave}.${number} `)
      await replies.addNode('reply', undefined, { word: `${wave}.${number}` })
      await session.save()
    })
    await comeBack()
    const started = performance.now()
    await (await this.#host.getNode('/news')).addNode(`wave${wave}`)
    await Promise.all([this.#host.save(), ...saves])
    const seconds = (performance.now() - started) / 1000
    await Promise.all(this.#clients.map(({ live }) => live.flush()))
    return seconds
  }

  /** Each client's saves and keystrokes are stored once, and it has heard everything once. */
  async verify() {
    const waves = Array.from({ length: this.#waves }, (_, wave) => wave)
    const wordsOf = (isMember) =>
      this.#clients
        .flatMap((client, number) =>
          isMember(client) ? waves.map((wave) => `${wave}.${number}`) : [],
        )
        .toSorted(byText)
    await this.#host.refresh(false)
    const replies = await collect((await this.#host.getNode('/replies')).getNodes())
    assert.equal(
      replies.map((reply) => reply.get('word')).toSorted(byText),
      wordsOf(() => true),
    )
    for (const page of this.#pages) {
      const typed = page.get('body').trim().split(' ').toSorted(byText)
      assert.equal(
        typed,
        wordsOf(({ path }) => path === page.path),
      )
    }
    const news = waves.map((wave) => `node-added /news/wave${wave}`)
    for (const { heard, live, path } of this.#clients) {
      const stored = (await this.#host.getNode(path)).get('body')
      await becomes(() => [heard.lines, live.text('body').toJSON()], [news, stored])
    }
  }

  async close() {
    await Promise.all(this.#clients.map(({ repository }) => repository.close()))
  }
}

async function join(server, credentials, workspace, path) {
  const repository = await connect(server.url, { timeoutSeconds: 300 })
  const session = await repository.login(credentials, workspace)
  const heard = record(await session.observe({ path: '/news', types: ['node-added'] }))
  const live = await (await session.getNode(path)).live()
  return { repository, session, heard, live, path, replies: await session.getNode('/replies') }
}
