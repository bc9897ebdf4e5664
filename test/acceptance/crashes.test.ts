import { setTimeout as sleep } from 'node:timers/promises'
import * as assert from 'uvu/assert'
import { becomes, collect, record, until } from '../support/expect.ts'
import { seeded } from '../support/random.ts'
import { serverSuite } from '../support/world.ts'

const test = serverSuite('SIGKILL')

/** Saves pairs of nodes without a pause. Same-name siblings would show a save that happened twice. */
async function keepSaving(world, name, run) {
  const session = await world.login()
  const folder = await session.getNode(`/${name}`)
  const revisions = []
  while (!run.isOver) {
    await folder.addNode('left', undefined, { number: revisions.length })
    await folder.addNode('right', undefined, { number: revisions.length })
    folder.setProperty('count', revisions.length + 1)
    revisions.push((await session.save()).revision)
    run.saves += 1
  }
  return revisions
}

/** Types until the kill, and never comes back: what it typed survives only if the server stored it. */
async function typeUntilKilled(world, round, kill) {
  const typist = await world.stock('page')
  const watcher = await world.stock('page')
  const text = typist.doc.getText('body')
  const typing = setInterval(() => text.insert(text.length, `${round}.${text.length} `), 1)
  await until(() => watcher.doc.getText('body').toJSON().includes(`${round}.`))
  await kill()
  clearInterval(typing)
  await until(() => !watcher.wsconnected)
  typist.destroy()
  watcher.destroy()
  return watcher.doc.getText('body').toJSON()
}

test('20 kills in the middle of saving and typing lose nothing and double nothing', async (world) => {
  const random = seeded(20)
  const names = ['one', 'two', 'three']
  for (const name of names) await world.add(`/${name}`)
  await world.add('/page', { body: '' })
  const { revision: start } = await world.session.save()
  const heard = record(await (await world.login()).observe({ after: start }))
  const run = { isOver: false, saves: 0 }
  const saving = Promise.all(names.map((name) => keepSaving(world, name, run)))

  try {
    for (let round = 0; round < 20; round += 1) {
      const savesBefore = run.saves
      const seen = await typeUntilKilled(world, `r${round}`, async () => {
        await until(() => run.saves > savesBefore + 5)
        await sleep(random.below(60))
        await world.server.stop('SIGKILL')
      })
      await world.server.start()
      world.reader = undefined
      const stored = await world.saved('/page', 'body')
      assert.is(stored.slice(0, seen.length), seen, `Round ${round} lost keystrokes that were seen`)
    }
  } finally {
    run.isOver = true
  }

  const acknowledged = await saving
  for (const [at, name] of names.entries()) {
    const folder = await world.fresh(`/${name}`)
    const children = await collect(folder.getNodes())
    const expected = acknowledged[at].flatMap((_, number) => [`left ${number}`, `right ${number}`])
    assert.equal(
      children.map((child) => `${child.name} ${child.get('number')}`),
      expected,
    )
    assert.is(folder.get('count'), acknowledged[at].length)
  }

  const { revision: end } = await world.session.save()
  await becomes(() => heard.changeSets.at(-1).revision, end)
  const revisions = heard.changeSets.map(({ revision }) => revision)
  assert.equal(
    revisions,
    Array.from({ length: end - start }, (_, at) => start + 1 + at),
  )
  const withNodes = heard.changeSets.filter(({ events }) =>
    events.some(({ type }) => type === 'node-added'),
  )
  assert.equal(
    withNodes.map(({ revision }) => revision),
    acknowledged.flat().toSorted((a, b) => a - b),
  )
})

test.run()
