// Whatever happens to a store's files, it gives the right data or a refusal that names the file.
import { randomBytes } from 'node:crypto'
import {
  appendFileSync,
  cpSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { mock } from 'node:test'
import { Level } from 'level'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { Disk } from '../../server/core/store/disk.ts'
import { Store } from '../../server/core/store/store.ts'
import { Table } from '../../server/core/store/table.ts'
import { encode } from '../../shared/codec.ts'
import { digestsIn } from '../compatibility/files.ts'
import { damageText, flipBit, namesIn } from '../support/damage.ts'
import { collect, fails, until } from '../support/expect.ts'
import { bytesOf } from '../support/furnish.ts'
import { seeded } from '../support/random.ts'
import { temporaryFolder } from '../support/server.ts'

const table = new Table('cursors', { cached: false })
const keys = Array.from({ length: 300 }, (_, number) => table.at(`key ${1000 + number}`))
const noise = (seed, length) => bytesOf(seed, length).toString('base64')
const put = (store, entries) =>
  store.write(new Map(entries.map(([key, value]) => [key.text, { key, value }])))

/** Three tables, with compressed and plain blocks and deletes, and a log with a record of several blocks. */
const original = temporaryFolder()
const states = []
const model = new Map()
for (let run = 0; run < 4; run += 1) {
  const random = seeded(run)
  const store = await Store.open(original, 1)
  for (let batch = 0; batch < 12; batch += 1) {
    const value = (at) =>
      run % 2 ? noise(`${run} ${batch} ${at}`, 90) : `${batch} ${'ab'.repeat(60)}`
    const entries = Array.from({ length: 20 }, (_, at) => [
      random.pick(keys),
      random.chance(0.15) ? undefined : value(at),
    ])
    if (batch === 5) entries.push([keys[0], noise(`long ${run}`, 30_000)])
    await put(store, entries)
    for (const [key, written] of entries) model.set(key, written)
    states.push({ values: keys.map((key) => model.get(key)), logBytes: sizeOf(logIn(original)) })
  }
  await store.close()
}
const [beforeLast, last] = states.slice(-2)
const dataFiles = readdirSync(original).filter((name) => /^(\d|MANIFEST|CURRENT)/.test(name))

function logIn(folder) {
  return join(folder, namesIn(folder, '.log').at(-1))
}

function sizeOf(path) {
  return statSync(path).size
}

function copy(source = original) {
  const folder = temporaryFolder()
  cpSync(source, folder, { recursive: true })
  return folder
}

function dataIn(folder) {
  const { LOG: _log, 'LOG.old': _older, ...digests } = digestsIn(folder)
  return digests
}

async function assertHolds(store, { values }) {
  assert.equal(
    keys.map((key) => store.get(key)),
    values,
  )
  const scanned = await collect(store.scan(table.under()))
  assert.equal(
    scanned.map(({ value }) => value),
    values.filter(Boolean),
  )
}

/** Whether it was refused, with the file named and none changed. If not, it must hold the state. */
async function isRefused(folder, name, state = last) {
  const before = dataIn(folder)
  const [{ value: store, reason }] = await Promise.allSettled([Store.open(folder, 1)])
  if (store) {
    await assertHolds(store, state).finally(() => store.close())
  } else {
    assert.is(reason.code, 'STORAGE')
    assert.match(reason.message, `The data in ${folder} is damaged`)
    assert.match(reason.message, name)
    assert.equal(dataIn(folder), before)
  }
  rmSync(folder, { recursive: true })
  return !store
}

test('a flipped bit anywhere in a stopped store is refused by name, or changes nothing', async () => {
  const random = seeded(1)
  assert.is(dataFiles.length, 6)
  for (const name of dataFiles) {
    const size = sizeOf(join(original, name))
    const isTable = name.endsWith('.ldb')
    const anywhere = Array.from({ length: 25 }, () => random.below(size))
    // A table ends with its filter, its index and its footer.
    const atEnd = Array.from({ length: 25 }, () => size - 1 - random.below(Math.min(size, 700)))
    for (const at of [...anywhere, ...atEnd]) {
      const folder = copy()
      flipBit(join(folder, name), at, random.below(8))
      const isPadding = isTable && at >= size - 48 && at < size - 8
      assert.ok((await isRefused(folder, name)) || isPadding, `byte ${at} of ${name}`)
    }
  }
})

test("each flipped bit in a record's length or type is refused, in the last record too", async () => {
  for (const start of [0, states.at(-3).logBytes, beforeLast.logBytes]) {
    for (let bit = 0; bit < 24; bit += 1) {
      const folder = copy()
      flipBit(logIn(folder), start + 4 + Math.floor(bit / 8), bit % 8)
      assert.ok(await isRefused(folder, `byte ${start} of`))
    }
  }
})

test('a file that is missing or cut short is refused', async () => {
  const random = seeded(2)
  for (const name of dataFiles) {
    const missing = copy()
    rmSync(join(missing, name))
    assert.ok(await isRefused(missing, name))
    const size = sizeOf(join(original, name))
    const atRecords = name.endsWith('.log') ? [beforeLast.logBytes] : []
    for (const length of [0, random.below(size), size - 1, ...atRecords]) {
      const folder = copy()
      truncateSync(join(folder, name), length)
      assert.ok(await isRefused(folder, name), `${length} bytes of ${name}`)
    }
  }
})

test('a last record that a crash has torn is no damage', async () => {
  const random = seeded(3)
  const longer = copy()
  const store = await Store.open(longer, 1)
  await put(store, [[keys[1], last.values[1]]])
  const acknowledged = sizeOf(logIn(longer))
  const mark = readFileSync(join(longer, 'SYNCED'))
  await put(store, [[keys[1], noise('never acknowledged', 60_000)]])
  await store.close()
  const whole = readFileSync(logIn(longer))

  for (let round = 0; round < 12; round += 1) {
    const at = acknowledged + (round < 3 ? round * 3 + 1 : random.below(70_000))
    const cut = whole.subarray(0, at)
    const withUnwrittenSector = Buffer.from(whole).fill(0, at, at + 512)
    for (const bytes of [cut, withUnwrittenSector]) {
      const folder = temporaryFolder()
      cpSync(longer, folder, { recursive: true })
      writeFileSync(logIn(folder), bytes)
      // An earlier release has kept no mark.
      if (round % 2) rmSync(join(folder, 'SYNCED'))
      else writeFileSync(join(folder, 'SYNCED'), mark)
      assert.not(await isRefused(folder, ''))
    }
  }
  const withGarbage = copy()
  appendFileSync(logIn(withGarbage), bytesOf('garbage', 300))
  assert.not(await isRefused(withGarbage, ''))
})

test('without its mark, a log is refused for a bad record and opens once it is cut off before that', async () => {
  for (const state of [states.at(-4), beforeLast]) {
    const folder = copy()
    rmSync(join(folder, 'SYNCED'))
    flipBit(logIn(folder), state.logBytes + 100)
    await fails(Store.open(folder, 1), 'STORAGE', `byte ${state.logBytes} of`)
    truncateSync(logIn(folder), state.logBytes)
    assert.not(await isRefused(folder, '', state))
  }
  const folder = copy()
  rmSync(join(folder, 'SYNCED'))
  // The record now seems to reach beyond the end, as a torn one does.
  flipBit(logIn(folder), states.at(-3).logBytes + 5, 4)
  assert.ok(await isRefused(folder, '.log'))
})

/** A store with one table, which has a text in a block that is not compressed. */
async function withText(text) {
  const folder = temporaryFolder()
  const store = await Store.open(folder, 1)
  await put(store, [[table.at('a key to find'), noise('before', 2000) + text]])
  await store.close()
  return folder
}

test('a value that is damaged while the store is open is given to no reader, and ends its use', async () => {
  const readers = [
    (store) => store.get(table.at('a key to find')),
    (store) => store.snapshot().get(table.at('a key to find')),
    (store) => collect(store.scan(table.under())),
    (store) => collect(store.snapshot().rawEntries()),
  ]
  for (const read of readers) {
    const folder = await withText('a text to find')
    const store = await Store.open(folder, 1)
    damageText(folder, 'a text to find')
    await fails(async () => read(store), 'STORAGE', 'is damaged')
    await fails(() => store.get(keys[0]), 'STORAGE', 'is damaged')
    await fails(put(store, [[keys[0], 'later']]), 'STORAGE', 'is damaged')
    await store.close()
    await fails(Store.open(folder, 1), 'STORAGE', 'as the file DAMAGED records')
  }
})

test('damage that no read meets is found unasked, and ends a reading of all entries', async () => {
  for (const isRead of [false, true]) {
    const folder = await withText('')
    const store = await Store.open(folder, 1)
    const [name] = damageText(folder, 'filter.leveldb')
    if (isRead) await fails(collect(store.snapshot().rawEntries()), 'STORAGE', name)
    await until(() => store.isDamaged)
    await fails(() => store.get(keys[0]), 'STORAGE', name)
    await store.close()
  }
})

test('damage that a compaction has rewritten is found, after a kill too, and its table is kept', async () => {
  const folder = await withText('')
  const disk = new Disk(folder, { onReopened() {}, onDamage() {} })
  await disk.open()
  await disk.verify()
  const [name] = damageText(folder, 'a key to find')
  await disk.database.compactRange('', '~')
  const afterKill = temporaryFolder()
  cpSync(folder, afterKill, { recursive: true })
  await disk.close()

  for (const left of [folder, afterKill]) {
    assert.not(namesIn(left, '.ldb').includes(name))
    await fails(Store.open(left, 1), 'STORAGE', join('held', name))
    assert.ok(readdirSync(join(left, 'held')).includes(name))
  }
})

test('a damaged table beyond those that a start reads is served to nobody, and soon named', async () => {
  const large = temporaryFolder()
  const filling = Array.from({ length: 33 }, (_, at) => [keys[at], randomBytes(2 ** 20)])
  const wanted = table.at('a key to find')
  for (const entries of [filling, [[wanted, noise('value', 2000)]], [[keys[0], 'in the log']]]) {
    const store = await Store.open(large, 1)
    await put(store, entries)
    await store.close()
  }
  const name = namesIn(large, '.ldb').at(-1)
  flipBit(join(large, name), readFileSync(join(large, name)).indexOf('a key to find'))

  const meetings = [
    (store) => fails(() => store.get(wanted), 'STORAGE', name),
    (store) => fails(collect(store.scan(table.under())), 'STORAGE', name),
    (store) => until(() => store.isDamaged),
  ]
  for (const meet of meetings) {
    const folder = copy(large)
    const store = await Store.open(folder, 1)
    await meet(store).finally(() => store.close())
    assert.ok(await isRefused(folder, name))
  }

  const otherStates = [
    (folder) => mkdirSync(join(folder, 'held')),
    (folder) => rmSync(join(folder, 'SYNCED')),
    (folder) => truncateSync(join(folder, name), 100),
  ]
  for (const leave of otherStates) {
    const folder = copy(large)
    leave(folder)
    assert.ok(await isRefused(folder, name))
  }
})

test('the values of format 1 get their checksums once, though that is cut off again and again', async () => {
  const folder = temporaryFolder()
  const values = keys.map((_, at) => noise(String(at), 25_000))
  const earlier = new Level(folder, { valueEncoding: 'view' })
  await earlier.put('#\0format', encode(1))
  await earlier.batch(
    keys.map(({ text }, at) => ({ type: 'put', key: text, value: encode(values[at]) })),
  )
  await earlier.close()

  const write = mock.method(Disk.prototype, 'write')
  for (let cut = 0; cut < 3; cut += 1) {
    write.mock.mockImplementationOnce(
      () => Promise.reject(new Error('cut off')),
      write.mock.callCount() + 1,
    )
    await fails(Store.open(folder, 1), 'STORAGE', 'cut off')
  }
  write.mock.restore()
  assert.not(await isRefused(folder, '', { values }))
})

test.run()
