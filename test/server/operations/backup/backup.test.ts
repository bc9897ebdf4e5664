import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { revisionKey, revisionOf } from '../../../../server/core/commit/commit.ts'
import { Store } from '../../../../server/core/store/store.ts'
import { startEngine } from '../../../../server/doors/engine/start-engine.ts'
import { checkStopped, restoreInto } from '../../../../server/doors/engine/stopped-repository.ts'
import { tenantKey, tenantListName } from '../../../../server/features/binaries/tenancy.ts'
import { restoreKey } from '../../../../server/features/live/document/tables.ts'
import { extentOf } from '../../../../server/model/observation/journal.ts'
import { epochKey } from '../../../../server/operations/backup/epoch.ts'
import { readFrames } from '../../../../server/operations/backup/frames.ts'
import { readBackup, writeParts } from '../../../../server/operations/backup/parts.ts'
import { RunningCheck } from '../../../../server/operations/check/running-check.ts'
import { settingsFrom } from '../../../../server/repository/config.ts'
import { StorageError } from '../../../../shared/errors.ts'
import { openEmbedded } from '../../../support/embedded.ts'
import { changesUpTo, collect, fails, record, until } from '../../../support/expect.ts'
import { atRest, bytesOf, furnish, keyOf } from '../../../support/furnish.ts'
import { admin, temporaryFolder } from '../../../support/server.ts'
import { startS3 } from '../../features/binaries/s3-server.ts'

const collecting = { garbageCollection: { quarantineSeconds: 0 }, history: { disabledFor: ['*'] } }
const source = await openEmbedded(collecting)
const { ids, photo, earlier } = await furnish(source.session, { fileBytes: 2_500_000 })
const take = async (session = source.session, options) =>
  Buffer.concat(await collect(session.backupRepository(options)))
await atRest(source.repository)
const backup = await take()
const keysAtBackup = await entriesOf(source.repository.state)

async function* streamed(bytes, pieceLength = 100_003) {
  for (let at = 0; at < bytes.length; at += pieceLength) yield bytes.subarray(at, at + pieceLength)
}

async function entriesOf(store) {
  const snapshot = store.snapshot()
  const entries = await collect(snapshot.rawEntries())
  await snapshot.close()
  return entries.map(([key, bytes]) => [key, keyOf(bytes)])
}

function restore(chunks, { dataDir = temporaryFolder(), config = {}, ...terms } = {}) {
  const settings = settingsFrom(config, 'test')
  const folder = join(dataDir, settings.name, 'store')
  const input = chunks instanceof Uint8Array ? streamed(chunks) : chunks
  const defaults = { skippedRevisions: 0, logins: 'backup' }
  return restoreInto({ dataDir, settings, ...defaults, ...terms }, input).then((info) => ({
    ...info,
    folder,
    check: () => collect(checkStopped(dataDir, settings)),
    open: () => openEmbedded(config, folder),
  }))
}

async function rewritten(bytes, change) {
  const parts = []
  await readBackup(streamed(bytes), (part) => void parts.push(part))
  return Buffer.concat(await collect(writeParts(change(parts))))
}

const dataAt = async (session, path) =>
  keyOf(await (await session.getProperty(path)).getBinary().bytes())
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ name }) => name)

test('a restore has every key as it was, and its binaries, versions, users and live documents work', async () => {
  const restored = await restore(backup)
  assert.equal([restored.entries, restored.binaries], [keysAtBackup.length, 2])
  assert.equal(readdirSync(dirname(restored.folder)), ['binaries', 'store'])
  assert.equal(await restored.check(), [])
  const store = await Store.open(restored.folder, 2 ** 20)
  const renewed = [epochKey.text, tenantKey.text, revisionKey.text, restoreKey.text, '#\0gaps']
  const isKept = ([key]) => !renewed.includes(key)
  assert.equal((await entriesOf(store)).filter(isKept), keysAtBackup.filter(isKept))
  await store.close()

  const { engine, session } = await restored.open()
  const reader = await engine
    .getRepository()
    .login({ user: 'reader', password: 'a password to read' })
  assert.is(await dataAt(reader, '/photo/data'), keyOf(photo))
  await (await session.getNode('/article')).restore('1.0')
  assert.is(await dataAt(session, '/article/scan'), keyOf(earlier))
  const found = await session
    .query("SELECT * FROM [nt:base] WHERE CONTAINS(body, 'wide')")
    .toArray()
  assert.equal(
    found.map(({ path }) => path),
    ['/notes'],
  )
  assert.ok(await (await session.getNode('/locked')).isLocked())
  const live = await (await session.getNodeByIdentifier(ids.notes)).live()
  assert.is(live.text('body').toJSON(), 'Hello wide world')
  await engine.close()
})

test('a backup under load is the state at its revision, with all typing that had been acknowledged', async () => {
  const { engine, repository, session, root } = await openEmbedded(collecting)
  await root.addNode('ballast', undefined, { data: bytesOf('ballast', 4_000_000) })
  await root.addNode('notes', undefined, { body: '' })
  await session.save()
  const start = revisionOf(repository.state)
  const log = record(await session.observe({ path: '/', after: start }))

  // Each save replaces a writer's node by the next, which has a binary of its own.
  let isBusy = true
  let saves = 0
  const write = async (name) => {
    const own = await engine.getRepository().login(admin)
    for (let number = 0, last; isBusy; number += 1, saves += 1) {
      await last?.remove()
      const path = `${name}-${number}`
      last = await (await own.getRootNode()).addNode(path, undefined, { data: bytesOf(path, 5000) })
      await own.save()
      await own.binaryStore.collect()
    }
  }
  const typist = await (await (await engine.getRepository().login(admin)).getNode('/notes')).live()
  const witness = await (await session.getNode('/notes')).live()
  const type = async () => {
    for (let number = 0; isBusy; number += 1) {
      typist.text('body').insert(typist.text('body').length, `${number} `)
      await until(() => witness.text('body').length === typist.text('body').length)
    }
  }
  const load = Promise.all([write('a'), write('b'), write('c'), type()])

  await until(() => saves > 15)
  const seenBefore = witness.text('body').toJSON()
  const chunks = []
  let seenAfter
  for await (const chunk of session.backupRepository()) {
    seenAfter ??= typist.text('body').toJSON()
    chunks.push(chunk)
    const enough = saves + 4
    await until(() => saves >= enough)
  }
  isBusy = false
  await load

  const restored = await restore(Buffer.concat(chunks))
  assert.ok(restored.revision > start && restored.revision + 20 < revisionOf(repository.state))
  await until(() => log.changeSets.at(-1).revision > restored.revision)
  const expected = new Set()
  for (const { events } of log.changeSets.filter(({ revision }) => revision <= restored.revision)) {
    for (const { type, path } of events) {
      if (type === 'node-added') expected.add(path)
      if (type === 'node-removed') expected.delete(path)
    }
  }
  await engine.close()

  assert.equal([restored.lostBinaries, await restored.check()], [0, []])
  const copy = await restored.open()
  const found = await collect(copy.root.getNodes('*-*'))
  assert.ok(expected.size > 0)
  assert.equal(new Set(found.map(({ path }) => path)), expected)
  for (const { path, name } of found) {
    assert.is(await dataAt(copy.session, `${path}/data`), keyOf(bytesOf(name, 5000)))
  }
  const text = (await (await copy.session.getNode('/notes')).live()).text('body').toJSON()
  assert.ok(seenBefore !== '' && text.startsWith(seenBefore) && seenAfter.startsWith(text))
  await copy.engine.close()
})

test('no binary is collected during a backup, and collecting goes on once it is cancelled', async () => {
  const { session, root } = source
  const brief = await root.addNode('brief', undefined, { data: bytesOf('brief', 5000) })
  await session.save()
  const reader = session.backupRepository().getReader()
  await reader.read()
  await brief.remove()
  await session.save()
  assert.is(await session.binaryStore.collect(), 0)
  await reader.cancel()
  await until(async () => (await session.binaryStore.collect()) === 1)
})

/** Does some work, and returns what makes the last ten minutes that it began to wait for pass. */
async function withTenMinutes(work) {
  const { setTimeout: realTimeout } = globalThis
  let pass = () => {}
  globalThis.setTimeout = (callback, delay, ...rest) => {
    if (delay === 600_000) pass = callback
    return realTimeout(callback, delay, ...rest)
  }
  await work().finally(() => (globalThis.setTimeout = realTimeout))
  return pass
}

async function leaveUnusedBinary(name) {
  const node = await source.root.addNode(name, undefined, { data: bytesOf(name, 5000) })
  await source.session.save()
  await node.remove()
  await source.session.save()
}

test('a backup or a check that is unread for ten minutes is given up, and collecting goes on', async () => {
  const { session, repository } = source
  async function lapse(name, open) {
    const passTenMinutes = await withTenMinutes(open)
    await leaveUnusedBinary(name)
    assert.is(await session.binaryStore.collect(), 0)
    await until(async () => {
      passTenMinutes()
      return (await session.binaryStore.collect()) === 1
    })
  }

  let pieces
  await lapse('backed up', () => (pieces = session.backupRepository().values()).next())
  await fails(collect(pieces), 'CLOSED', 'The backup was not read for 10 minutes')
  let check
  await lapse(
    'checked',
    async () => (check = new RunningCheck(await repository.features.backups.hold())),
  )
  await fails(check.read(), 'CLOSED', 'The check was not read for 10 minutes')
})

test('a backup that gets no snapshot does not pause collecting', async () => {
  const { state } = source.repository
  await leaveUnusedBinary('unheld')
  state.snapshot = () => {
    throw new StorageError('The store is being opened anew')
  }
  await fails(take(), 'STORAGE').finally(() => delete state.snapshot)
  assert.is(await source.session.binaryStore.collect(), 1)
})

test('only an admin of the whole repository gets a backup, and only while they are one', async () => {
  const credentials = { user: 'keeper', password: 'a password to keep' }
  const { users } = source.session
  await users.create('keeper', { password: credentials.password, roles: ['admin.default'] })
  const keeper = await source.engine.getRepository().login(credentials)
  await fails(take(keeper), 'ACCESS_DENIED')

  await users.update('keeper', { roles: ['admin'] })
  const pieces = keeper.backupRepository().values()
  await pieces.next()
  await users.update('keeper', { roles: ['readwrite'] })
  await fails(collect(pieces), 'ACCESS_DENIED')
})

test('a backup can be taken when nothing can be written', async () => {
  const { state } = source.repository
  state.write = () => Promise.reject(new StorageError('No space left on device'))
  await readBackup(streamed(await take()))
  await fails(source.session.users.remove('reader'), 'STORAGE')
  delete state.write
})

test('each flipped bit and each cut of a backup is noticed', async () => {
  const small = await rewritten(backup, (parts) => [
    parts[0],
    { kind: 'entries', value: [['k', Uint8Array.of(1)]] },
    { kind: 'binary', value: { name: keyOf('x'), store: null } },
    { kind: 'bytes', value: Buffer.from('x') },
    parts.at(-1),
  ])
  await readBackup(streamed(small, 1))
  for (let at = 0; at < small.length; at += 1) {
    const flipped = small.with(at, small[at] ^ (1 << (at % 8)))
    await fails(readBackup(streamed(flipped)), 'INVALID_SERIALIZED_DATA')
    await fails(readBackup(streamed(small.subarray(0, at))), 'INVALID_SERIALIZED_DATA')
  }
})

test('a damaged backup is refused, and leaves nothing in the folder or in the binary store', async () => {
  const [manifest, entries] = await collect(readFrames(streamed(backup)))
  const secondFrame = 16 + 41 + manifest.payload.length
  const thirdFrame = secondFrame + 41 + entries.payload.length
  const late = backup.length - 200
  const cases = [
    [backup.subarray(0, -1), 'ends too early'],
    [backup.with(late, backup[late] ^ 4), 'fails its checksum'],
    [
      Buffer.concat([backup.subarray(0, secondFrame), backup.subarray(thirdFrame)]),
      'fails its checksum',
    ],
    [await rewritten(backup, (parts) => parts.slice(0, -1)), 'ends too early'],
    [await rewritten(backup, (parts) => [...parts, parts[1]]), 'goes on after its end'],
    [await rewritten(backup, (parts) => parts.slice(1)), 'out of order'],
    [backup.with(15, 2), 'has format 2, and this release reads format 1'],
    [await withManifest({ storeFormat: 99 }), 'has data format 99'],
    [await withManifest({ repository: '../x' }), 'manifest cannot be read'],
    [Buffer.from('<?xml version="1.0"?>'), 'not a Coppice backup'],
  ]
  function withManifest(change) {
    return rewritten(backup, ([{ kind, value }, ...rest]) => [
      { kind, value: { ...value, ...change } },
      ...rest,
    ])
  }

  const directory = temporaryFolder()
  const ownKey = keyOf(earlier)
  mkdirSync(join(directory, ownKey.slice(0, 2)))
  writeFileSync(join(directory, ownKey.slice(0, 2), ownKey), earlier)
  for (const [bytes, message] of cases) {
    for (const config of [{}, { storage: { binaryStorage: { directory } } }]) {
      const parent = temporaryFolder()
      const restoring = restore(bytes, { dataDir: join(parent, 'new', 'data'), config })
      await fails(restoring, 'INVALID_SERIALIZED_DATA', message)
      assert.equal([readdirSync(parent), filesIn(directory)], [[], [ownKey]])
    }
  }
})

test('a folder that is not empty is refused untouched, and other repositories may lie beside it', async () => {
  const dataDir = temporaryFolder()
  mkdirSync(join(dataDir, 'default'))
  writeFileSync(join(dataDir, 'default', 'mine.txt'), '')
  await fails(restore(backup, { dataDir }), 'ITEM_EXISTS', 'is not empty')
  assert.equal(filesIn(dataDir), ['mine.txt'])

  const restored = await restore(backup, { dataDir, config: { name: 'copy' } })
  await fails(restore(backup, { dataDir, config: { name: 'copy' } }), 'ITEM_EXISTS')
  assert.equal(await restored.check(), [])
})

test('neither a server nor a second restore starts in a folder that is being restored', async () => {
  const dataDir = temporaryFolder()
  async function* interrupted() {
    yield backup.subarray(0, 100_000)
    await fails(startEngine({ dataDir }), 'STORAGE', 'has not finished')
    await fails(restore(backup, { dataDir }), 'STORAGE', 'in use')
    yield backup.subarray(100_000)
  }
  assert.equal(await (await restore(interrupted(), { dataDir })).check(), [])
})

test('binaries go to the configured store, and in a composite one keep their place and their text', async () => {
  const s3 = await startS3(temporaryFolder())
  try {
    const storageWith = (archive) => ({
      storage: { binaryStorage: { type: 'composite', namedStores: { default: {}, archive } } },
    })
    const first = await (await restore(backup, { config: storageWith({}) })).open()
    const words = 'word '.repeat(2000)
    await first.root.addFile('words.txt', words, { hint: 'archive' })
    await first.session.save()
    await first.session.jobs.wait('/words.txt')
    const bytes = await take(first.session)
    await first.engine.close()

    const restored = await restore(bytes, { config: storageWith(s3.settings) })
    const puts = s3.requests.filter((request) => request.startsWith('PUT'))
    assert.equal(
      puts,
      [keyOf(words), `${keyOf(words)}.text`, tenantListName].map(
        (name) => `PUT /values/default/${name}`,
      ),
    )
    assert.equal(
      filesIn(join(dirname(restored.folder), 'binaries')).sort(),
      [keyOf(photo), keyOf(earlier), tenantListName].sort(),
    )
    assert.equal(await restored.check(), [])
  } finally {
    await s3.stop()
  }
  const transient = { storage: { binaryStorage: { type: 'transient' } } }
  await fails(restore(backup, { config: transient }), 'CONFIGURATION', 'would lose')
})

test('a restore replaces a damaged copy in a store that has the binary already', async () => {
  const directory = temporaryFolder()
  const key = keyOf(earlier)
  mkdirSync(join(directory, key.slice(0, 2)))
  writeFileSync(join(directory, key.slice(0, 2), key), earlier.with(7, earlier[7] ^ 1))
  const restored = await restore(backup, { config: { storage: { binaryStorage: { directory } } } })
  assert.equal(await restored.check(), [])
})

test('a binary that the server has lost fails a backup, unless that is allowed: then it is counted', async () => {
  const first = await (await restore(backup)).open()
  const fileOf = (key, folder = first.folder) =>
    join(dirname(folder), 'binaries', key.slice(0, 2), key)
  rmSync(fileOf(keyOf(photo)))
  writeFileSync(fileOf(keyOf(earlier)), readFileSync(fileOf(keyOf(earlier))).reverse())
  await fails(take(first.session), 'STORAGE', 'is missing or damaged')
  const restored = await restore(await take(first.session, { allowLostBinaries: true }))
  assert.is(first.repository.features.backups.lastFinishedAt, undefined)
  await first.engine.close()

  assert.equal([restored.binaries, restored.lostBinaries], [0, 2])
  assert.not.ok(existsSync(fileOf(keyOf(earlier), restored.folder)))
  const problems = await restored.check()
  assert.equal(
    problems.map((problem) => problem.endsWith('missing from the binary store')),
    [true, true],
  )
})

/** Restores, saves three times, and gives the revisions of those saves. */
async function restoreAndSave(bytes, options) {
  const restored = await restore(bytes, options)
  const world = await restored.open()
  const revisions = []
  for (const name of ['one', 'two', 'three']) {
    await world.root.addNode(name)
    await world.session.save()
    revisions.push(revisionOf(world.repository.state))
  }
  const resume = async (after) => {
    const subscription = await world.session.observe({ path: '/', after })
    return (await changesUpTo(subscription, revisions[2])).map(({ revision }) => revision)
  }
  return { ...world, kept: restored.revision, revisions, resume }
}

test('no restore uses a revision again: resuming after a lost one is an error, and after a kept one misses nothing', async () => {
  const first = await restoreAndSave(backup)
  const second = await restoreAndSave(backup)
  const nested = await restoreAndSave(await take(second.session))
  assert.ok(second.revisions[0] > first.revisions[2] && nested.revisions[0] > second.revisions[2])

  for (const lost of [first.kept + 1, first.kept + 2, ...first.revisions]) {
    await fails(second.resume(lost), 'JOURNAL_TRUNCATED', 'lost in a restore')
    await fails(nested.resume(lost), 'JOURNAL_TRUNCATED', 'lost in a restore')
  }
  assert.equal(await second.resume(second.kept), second.revisions)
  const history = await nested.resume(0)
  assert.equal(history.slice(0, 2), [1, 2])
  assert.equal(history.slice(-6), [...second.revisions, ...nested.revisions])
  assert.equal(await collect(nested.session.checkRepository()), [])
  await Promise.all([first, second, nested].map(({ engine }) => engine.close()))
})

/** The revisions that a subscriber hears, up to a save that is made once it listens. That one is left out. */
async function heard({ session, root, repository }, filter) {
  const subscription = await session.observe(filter)
  await session.transact(() => root.addNode('latest'))
  const changes = await changesUpTo(subscription, revisionOf(repository.state))
  return changes.slice(0, -1).map(({ revision }) => revision)
}

async function backupWithSubscriber(name) {
  const { engine, session, root } = await openEmbedded()
  await session.observe({ name })
  await session.transact(() => root.addNode('kept'))
  return take(session).finally(() => engine.close())
}

test('a named subscriber goes on from its cursor in the backup, unless it names a lost revision', async () => {
  const bytes = await backupWithSubscriber('old')
  const copy = await restoreAndSave(bytes)
  await fails(heard(copy, { name: 'old', after: copy.kept + 1 }), 'JOURNAL_TRUNCATED')
  assert.equal(await heard(copy, { name: 'old' }), [copy.kept, ...copy.revisions])

  const barred = await restoreAndSave(bytes, { skippedRevisions: 1 })
  await fails(heard(barred, { name: 'old' }), 'JOURNAL_TRUNCATED')
  assert.equal(await heard(barred, { name: 'new' }), barred.revisions)
  await Promise.all([copy, barred].map(({ engine }) => engine.close()))
})

test('a name that the backup lacks starts at the restore, and one that was removed since starts afresh', async () => {
  const copy = await restoreAndSave(await backupWithSubscriber('old'))
  await copy.session.removeSubscriber('old')
  const bytes = await take(copy.session)
  await fails(heard(copy, { name: 'new', after: copy.kept + 1 }), 'JOURNAL_TRUNCATED')
  assert.equal(await heard(copy, { name: 'new' }), copy.revisions)
  assert.equal(await heard(copy, { name: 'old' }), [])

  const again = await restoreAndSave(bytes)
  assert.equal(await heard(again, { name: 'new' }), [...copy.revisions, ...again.revisions])
  assert.equal((await heard(again, { name: 'old' })).slice(0, 3), again.revisions)
  await Promise.all([copy, again].map(({ engine }) => engine.close()))
})

test('retention goes on across the gap that a restore leaves', async () => {
  const config = { journaling: { maxAgeSeconds: 1 } }
  const { engine, session, repository, revisions } = await restoreAndSave(backup, { config })
  await until(() => extentOf(repository.state).floor >= revisions[2])
  await session.observe({ name: 'new' })
  assert.equal(await collect(session.checkRepository()), [])
  await engine.close()
})

test('with skipped revisions no subscriber resumes from before the restore', async () => {
  const { engine, kept, resume } = await restoreAndSave(backup, { skippedRevisions: 1000 })
  for (const after of [0, kept, kept + 5]) await fails(resume(after), 'JOURNAL_TRUNCATED')
  await engine.close()
  await fails(restore(backup, { skippedRevisions: 2 ** 53 }), 'INVALID_ARGUMENT', 'beyond')
})

test('two restores under a clock that stands in the past share no revision either', async () => {
  const { now } = Date
  Date.now = () => 1
  const restoring = Promise.all([restore(backup), restore(backup)])
  const starts = []
  for (const { folder } of await restoring.finally(() => (Date.now = now))) {
    const store = await Store.open(folder, 1000)
    starts.push(revisionOf(store))
    await store.close()
  }
  assert.ok(Math.min(...starts) > Date.now() * 1000)
  assert.is.not(starts[0], starts[1])
})

test.after(() => source.engine.close())
test.run()
