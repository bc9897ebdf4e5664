// Whatever a release has stored must open whole. Each sample is read from its folder and from its backup.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { suite, test } from 'uvu'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { CommitQueue } from '../../server/core/commit/commit-queue.ts'
import { formatVersion, keySpaces } from '../../server/core/store/layout.ts'
import { Store } from '../../server/core/store/store.ts'
import { upgrade } from '../../server/repository/upgrades.ts'
import { createLog } from '../../server/support/log.ts'
import { becomes, changesUpTo, childSteps, collect, fails } from '../support/expect.ts'
import { bytesOf } from '../support/furnish.ts'
import { runCli, temporaryFolder } from '../support/server.ts'
import { setClock } from './clock.ts'
import { digestsIn, missingKeySpaces } from './files.ts'
import { readContent } from './read-content.ts'
import { samples } from './samples.ts'

const hourMs = 3_600_000

/** A later release may tell more about a thing, so only expected fields are kept. Nodes stay whole. */
function narrowedTo(expected, actual) {
  if (typeof expected !== 'object' || !expected || !actual) return actual
  if (Array.isArray(actual)) return actual.map((item, at) => narrowedTo(expected[at], item))
  const isNode = 'identifier' in expected && 'properties' in expected
  if (isNode) return actual
  const fields = Object.keys(expected).map((key) => [key, narrowedTo(expected[key], actual[key])])
  return Object.fromEntries(fields)
}

async function pathsFound(session, text) {
  return (await session.query(text).toArray()).map(({ path }) => path)
}

async function saveTitle(session, path) {
  try {
    ;(await session.getNode(path)).setProperty('title', 'Changed')
    await session.save()
  } finally {
    await session.refresh(false)
  }
}

async function restored(sample) {
  const dataDir = temporaryFolder()
  const flags = ['--data', dataDir, '--config', sample.configFile]
  const restore = runCli(['restore', sample.backupFile, '--keep-logins', ...flags])
  assert.is(await restore.exited, 0, restore.output)
  return dataDir
}

/** A copy of the sample's folder, after a command that needs no server has worked on it. */
async function afterCommand(sample, command) {
  const dataDir = sample.copyData()
  const run = runCli([...command, '--data', dataDir])
  assert.is(await run.exited, 0, run.output)
  return dataDir
}

const checked = (sample) => afterCommand(sample, ['check', '--config', sample.configFile])

function testSample(sample, origin, makeDataDir) {
  const { facts, content } = sample
  const check = suite(`${sample.name}, from its ${origin}`)
  let dataDir, engine, repository, session

  check.before(async () => {
    setClock(Date.parse(facts.madeAt) + hourMs)
    dataDir = await makeDataDir()
    ;({ engine, repository, session } = await sample.open(dataDir))
  })
  check.after(() => engine?.close())

  check('all reads as the release that stored it read it, and has no fault', async () => {
    const read = await readContent(repository, facts.admin, facts.lastRevisions)
    assert.equal(narrowedTo(content, read), content)
    assert.equal(await collect(session.checkRepository()), [])
  })

  check('it is marked with the present format, which earlier releases refuse', () => {
    assert.is(readFileSync(join(dataDir, 'shop/store/FORMAT'), 'utf8'), `${formatVersion}\n`)
  })

  check('its history starts at the upgrade', async () => {
    const started = new Date()
    await fails(
      session.at(new Date(facts.madeAt)),
      'JOURNAL_TRUNCATED',
      /the earliest moment is revision/,
    )
    const values = await (await session.at(started)).getNode('/values')
    assert.is(values.get('news:text'), 'Grüße, 世界 🌳')
    assert.is((await values.getAuthorship('news:text'))[0].userId, '')
  })

  check('values, places and files are what was saved', async () => {
    const values = await session.getNode('/values')
    assert.is(values.get('news:text'), 'Grüße, 世界 🌳')
    assert.is(values.get('long'), 2n ** 63n - 1n)
    assert.equal(values.get('doubles'), [1.5, NaN, -Infinity])
    assert.is(values.getProperty('date').getString(), '2020-01-02T10:00:00.000+01:00')
    assert.ok(bytesOf('large', 4200).equals(await values.get('large').bytes()))
    assert.is((await session.getNode('/list/item')).get('wasLast'), true)
    assert.is((await session.getNode('/offers/today')).get('title'), 'In two places')

    const essay = await session.getProperty('/files/essay.txt/jcr:content/jcr:data')
    assert.match(await essay.getText(), /^Hazel regrows/)
    const projected = await session.getNode('/projected/notes/outside.txt')
    assert.is(projected.identifier, facts.projectedId)
  })

  check('the indexes find what was stored', async () => {
    const cheap = 'SELECT * FROM [shop:product] WHERE [shop:price] < 10'
    assert.match(await session.query(cheap).explain(), 'the index prices')
    assert.equal(await pathsFound(session, cheap), ['/products/saw'])
    assert.equal(await pathsFound(session, 'SELECT * FROM [shop:featured]'), ['/products/saw'])
    const search = "SELECT * FROM [nt:file] WHERE CONTAINS(*, 'regrowing stools')"
    assert.equal(await pathsFound(session, search), ['/files/essay.txt'])
  })

  check('passwords, tokens and policies hold', async () => {
    assert.is((await repository.login({ token: facts.apiToken })).userId, 'writer')
    assert.is((await repository.login({ token: facts.dayToken })).userId, 'admin')
    await fails(repository.login({ token: facts.revokedToken }), 'LOGIN')

    const writer = await repository.login({ token: facts.apiToken })
    assert.not(await writer.nodeExists('/secret'))
    const replay = await writer.observe({ after: 0 })
    const changeSets = await changesUpTo(replay, facts.lastRevisions.default)
    const heard = changeSets.flatMap(({ events }) => events.map(({ path }) => path))
    assert.not(heard.includes('/secret/removed'))
    const guest = await repository.login({ user: 'guest', password: 'a password to visit' })
    assert.ok(await guest.nodeExists('/secret'))
  })

  check('a named subscriber goes on where it was', async () => {
    const subscription = await session.observe({ name: 'mirror' })
    const [{ events }] = await changesUpTo(subscription, facts.lastRevisions.default)
    assert.is(events[0].path, '/unseen')
  })

  check('what the kill left unfinished is finished', async () => {
    const late = await repository.login(facts.admin, 'unfinished')
    assert.is((await late.getNode('/draft')).get('body'), 'Typed just before the kill')
    const search = "SELECT * FROM [nt:base] WHERE CONTAINS(*, 'willow')"
    assert.equal(await pathsFound(late, search), ['/draft'])
    const jobs = await late.jobs.wait('/late.csv')
    assert.equal([...new Set(jobs.map(({ state }) => state))], ['done'])
    assert.is((await childSteps(await late.getNode('/late.csv'))).length, 2)

    await late.workspace.createWorkspace('deleted')
    const reused = await repository.login(facts.admin, 'deleted')
    assert.not(await reused.nodeExists('/page'))
  })

  check('all that forbade a write still does', async () => {
    const refusals = {
      '/locked': 'LOCK',
      '/timed': 'LOCK',
      '/scoped': 'LOCK',
      '/held': 'RETENTION',
      '/retained': 'RETENTION',
      '/article': 'VERSION',
      '/page': 'READ_ONLY_STATE',
    }
    for (const [path, code] of Object.entries(refusals)) await fails(saveTitle(session, path), code)

    await session.removeItem('/target')
    await fails(session.save(), 'REFERENTIAL_INTEGRITY')
    await session.refresh(false)
    ;(await session.getNode('/products/saw')).setProperty('shop:code', 'A-1')
    await fails(session.save(), 'CONSTRAINT_VIOLATION', 'codes')
    await session.refresh(false)
  })

  check('a live document has its history, so an offline editor can return', async () => {
    const live = await (await session.getNode('/notes')).live()
    assert.equal(live.text('body').toDelta(), [
      { insert: 'Oh. Hello' },
      { insert: ' world', attributes: { bold: true } },
    ])
    assert.is(live.richText('story').toString(), '<paragraph>Rich</paragraph>')
    assert.equal(live.doc.getMap('board').toJSON(), { x: 1 })

    const offline = new Y.Doc()
    Y.applyUpdate(offline, Buffer.from(facts.offlineCopy, 'base64'))
    offline.getText('body').insert(5, ' again,')
    Y.applyUpdate(live.doc, Y.encodeStateAsUpdate(offline))
    await live.flush()
    await live.close()
    assert.is((await session.getNode('/notes')).get('body'), 'Oh. Hello again, world')
  })

  check('it takes writes to what each feature stored', async () => {
    await session.addLockToken(facts.lockToken)
    await saveTitle(session, '/locked')
    await (await session.getNode('/list')).addNode('item')
    await session.removeItem('/shared')
    await session.save()
    assert.is((await childSteps(await session.getNode('/list'))).at(-1), 'item[71]')

    const article = await session.getNode('/article')
    await article.restore('approved')
    assert.ok(bytesOf('scan', 4200).equals(await article.get('scan').bytes()))
    assert.ok(await article.hasNode('section'))
    const [orphan] = await collect(session.workspace.getOrphanedVersionHistories())
    await orphan.restore('1.0', { to: '/recovered' })
    assert.is((await session.getNode('/recovered')).get('title'), 'Removed')

    const site = await repository.login(facts.admin, 'live')
    await fails(
      site.transact(() => site.removeItem('/page')),
      'CONSTRAINT_VIOLATION',
      'withdrawn',
    )
    await (await session.getNode('/page')).followLifecycleTransition('withdraw')
    assert.not(await (await repository.login(facts.admin, 'live')).nodeExists('/page'))
  })

  check('years later, what had a time limit has ended, and the rest is whole', async () => {
    await engine.close()
    setClock('2040-01-01')
    ;({ engine, repository, session } = await sample.open(dataDir))

    await fails(repository.login({ token: facts.dayToken }), 'LOGIN')
    assert.ok(await repository.login({ token: facts.apiToken }))
    await becomes(async () => (await session.getNode('/timed')).isLocked(), false)
    await saveTitle(session, '/retained')
    await fails(saveTitle(session, '/held'), 'RETENTION')
    assert.is((await session.getNode('/locked')).get('title'), 'Changed')
    assert.is(await session.binaryStore.collect(), 1)
    assert.equal(await collect(session.checkRepository()), [])
  })

  check.run()
}

test('the samples have the bytes that they were made with', () => {
  for (const { folder, facts } of samples) {
    const { 'facts.json': _facts, ...digests } = digestsIn(folder)
    assert.equal(digests, facts.digests)
  }
})

test('every kind of key is in some sample, and keeps its letter', async () => {
  // No folder or backup has a cluster's keys, which cluster-data.test.ts reads.
  let missing = Object.keys(keySpaces).filter((space) => space !== 'cluster')
  // A format gets its sample when it is released. Until then its new kinds of key have none.
  if (!samples.some(({ name }) => name.startsWith(`format-${formatVersion}`))) {
    missing = missing.filter((space) => samples.some(({ facts }) => space in facts.keySpaces))
  }
  for (const sample of samples) {
    assert.equal(narrowedTo(sample.facts.keySpaces, keySpaces), sample.facts.keySpaces)
    const lacking = await missingKeySpaces(join(sample.copyData(), 'shop'))
    missing = missing.filter((space) => lacking.includes(space))
  }
  assert.equal(missing, [], 'Add a sample that has these keys: see docs/compatibility.md')
})

test('check and reset-admin leave no step of the upgrade undone', async () => {
  for (const sample of samples) {
    const reset = await afterCommand(sample, ['user', 'reset-admin', '--repository', 'shop'])
    for (const dataDir of [reset, await checked(sample)]) {
      const store = await Store.open(join(dataDir, 'shop/store'), 1000)
      const queue = new CommitQueue(store, createLog('silent'))
      await upgrade(queue).finally(() => store.close())
      assert.is(queue.totals.commits, 0)
    }
  }
})

test.run()

for (const sample of samples) {
  testSample(sample, 'folder', () => sample.copyData())
  testSample(sample, 'checked folder', () => checked(sample))
  testSample(sample, 'backup', () => restored(sample))
}
