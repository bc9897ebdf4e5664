import { setImmediate as nextTurn } from 'node:timers/promises'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { corpus } from '../support/corpus.ts'
import { until } from '../support/expect.ts'
import { onlyIf } from '../support/skip.ts'
import { readTrace, typeInto } from '../support/traces.ts'
import { serverSuite } from '../support/world.ts'

const test = serverSuite('editing traces')
const withCorpus = onlyIf(corpus, 'COPPICE_CORPUS is not set', test)

for (const name of ['sveltecomponent', 'automerge-paper']) {
  withCorpus(`${name} ends as the property's value, also after a restart`, async (world) => {
    const { startContent, endContent, txns } = readTrace(name)
    const live = await (await world.add('/page', { body: startContent })).live()
    const watcher = await world.stock('page')
    for (const [at, transaction] of txns.entries()) {
      typeInto(live.text('body'), transaction)
      if (at % 50 === 0) await nextTurn()
    }
    await live.flush()
    assert.is(await world.saved('/page', 'body'), endContent)
    await until(() => watcher.doc.getText('body').toJSON() === endContent)

    await live.close()
    watcher.destroy()
    await world.server.restart()
    assert.is(await world.saved('/page', 'body'), endContent)
    assert.is((await world.live('/page')).text('body').toJSON(), endContent)
  })
}

/**
 * Each author's updates, with how many of the other's they build on. An author must see exactly
 * what the trace says when they type, which a network cannot arrange, so this is done beforehand.
 */
function updatesByAuthor({ txns }) {
  const authors = [0, 1].map(() => ({ doc: new Y.Doc(), updates: [], taken: 0 }))
  // Yjs orders inserts on either side of deleted text by client, and the trace by author.
  for (const [agent, { doc }] of authors.entries()) doc.clientID = agent + 1
  const versions = []
  for (const transaction of txns) {
    const { agent, parents } = transaction
    const [author, other] = [authors[agent], authors[1 - agent]]
    const version = [0, 1].map((at) =>
      Math.max(0, ...parents.map((parent) => versions[parent][at])),
    )
    while (author.taken < version[1 - agent])
      Y.applyUpdate(author.doc, other.updates[author.taken++].update)

    author.doc.once('update', (update) =>
      author.updates.push({
        update,
        needs: other.updates[author.taken - 1]?.clock ?? 0,
        clock: Y.getState(author.doc.store, author.doc.clientID),
      }),
    )
    typeInto(author.doc.getText('body'), transaction)
    versions.push(version.with(agent, author.updates.length))
  }
  return authors
}

withCorpus('friendsforever, with a client for each author, ends as the value', async (world) => {
  const trace = readTrace('friendsforever')
  const authors = updatesByAuthor(trace)
  await world.add('/page', { body: '' })
  const clients = [await world.live('/page'), await world.live('/page')]

  // The other author's edits reach a client only through the server.
  const replay = async ({ doc }, at) => {
    for (const { update, needs } of authors[at].updates) {
      while (Y.getState(doc.store, authors[1 - at].doc.clientID) < needs) {
        await new Promise((resolve) => doc.once('update', resolve))
      }
      Y.applyUpdate(doc, update)
    }
  }
  await Promise.all(clients.map(replay))
  for (const client of [...clients, ...clients]) await client.flush()
  assert.is(await world.saved('/page', 'body'), trace.endContent)
  for (const client of clients) assert.is(client.text('body').toJSON(), trace.endContent)
})

test.run()
