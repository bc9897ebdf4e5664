// Whatever happens to the tables of a running store, a read gives the right answer or names the damage.
import fs, { cpSync, readFileSync, rmSync } from 'node:fs'
import { syncBuiltinESMExports } from 'node:module'
import { join } from 'node:path'
import { mock } from 'node:test'
import { Level } from 'level'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { FieldReader } from '../../server/core/store/integrity/coding.ts'
import { TableFile } from '../../server/core/store/integrity/table-file.ts'
import { pointerIn } from '../../server/core/store/integrity/table-outline.ts'
import { take } from '../../server/core/store/state.ts'
import { Store } from '../../server/core/store/store.ts'
import { Table } from '../../server/core/store/table.ts'
import { damageText, flipBit, namesIn } from '../support/damage.ts'
import { collect, fails, until } from '../support/expect.ts'
import { bytesOf } from '../support/furnish.ts'
import { seeded } from '../support/random.ts'
import { temporaryFolder } from '../support/server.ts'

const table = new Table('cursors', { cached: false })
/** Blocks of these are not compressed, so a key can be found in the file. */
const noise = (seed, length) => bytesOf(seed, length).toString('base64')
const put = (store, entries) =>
  store.write(
    new Map(entries.map(([name, value]) => [table.at(name).text, { key: table.at(name), value }])),
  )
const between = (from, to) => ({
  ...table.under(),
  from: table.at(from).text,
  to: table.at(to).text,
})
const namesOf = (entries) => entries.map(({ parts }) => parts[0])

/** A closed store with a table for each list of writes. */
async function storeOf(...tables) {
  const folder = temporaryFolder()
  for (const entries of [...tables, []]) {
    const store = await Store.open(folder, 1)
    if (entries.length > 0) await put(store, entries)
    await store.close()
  }
  return folder
}

/** Also gives the store's LevelDB. */
async function opened(folder) {
  const getSync = mock.method(Level.prototype, 'getSync')
  const store = await Store.open(folder, 1)
  const database = getSync.mock.calls[0].this
  getSync.mock.restore()
  return { store, database }
}

function replaceInFs(name, replacement) {
  mock.method(fs, name, replacement)
  syncBuiltinESMExports()
}

test.after.each(() => {
  mock.restoreAll()
  syncBuiltinESMExports()
})

const names = Array.from({ length: 120 }, (_, at) => `${noise(`name ${at}`, 9)}é🌳`).toSorted()
const older = names.map((name) => [name, noise(`older ${name}`, 150)])
const newer = names.flatMap((name, at) =>
  at % 4 === 0 || at >= 110 ? [] : [[name, at % 4 === 1 ? undefined : noise(`newer ${name}`, 300)]],
)
const model = new Map([...older, ...newer])
const present = names.filter((name) => model.get(name))
const original = await storeOf(older, newer)
const newerTable = namesIn(original, '.ldb').at(-1)

async function assertScan(entries, expected) {
  const seen = []
  for await (const { parts, value } of entries) {
    assert.equal([parts[0], value], [expected[seen.length], model.get(expected[seen.length])])
    seen.push(parts[0])
  }
  assert.equal(seen, expected)
}

const readers = {
  'point reads': (store) => {
    for (const name of names) assert.is(store.get(table.at(name)), model.get(name))
  },
  'a scan': (store) => assertScan(store.scan(table.under()), present),
  'a reversed scan': (store) =>
    assertScan(store.scan({ ...table.under(), isReversed: true }), present.toReversed()),
  'short scans': async (store) => {
    for (let at = 0; at + 7 < names.length; at += 7) {
      const expected = names.slice(at, at + 7).filter((name) => model.get(name))
      await assertScan(store.scan(between(names[at], names[at + 7])), expected)
    }
  },
}

/** Some bytes of each part of the newer table. */
function placesToDamage(random) {
  const bytes = readFileSync(join(original, newerTable))
  const footer = new FieldReader(bytes, bytes.length - 48)
  const [filterIndex, index] = [pointerIn(footer), pointerIn(footer)]
  const file = new TableFile(join(original, newerTable), newerTable)
  const outline = file.readOutline()
  file.close()
  const filtersStart = outline.blockAt(outline.blockCount - 1).end + 5
  const some = (pick) => Array.from({ length: 8 }, pick)
  const within = (start, end) => some(() => start + random.below(end - start))
  // An entry leaves out the start that its key shares with the one before.
  const found = newer.map(([name]) => bytes.indexOf(name.slice(3))).filter((at) => at >= 0)
  return {
    'a key': some(() => random.pick(found) + random.below(8)),
    'the index': within(index.start, index.end),
    'the filter': within(filtersStart, filterIndex.start - 5),
  }
}

for (const [part, places] of Object.entries(placesToDamage(seeded(1)))) {
  for (const [kind, read] of Object.entries(readers)) {
    test(`with a flipped bit in ${part}, ${kind} can give nothing wrong`, async () => {
      for (const [round, at] of places.entries()) {
        const folder = temporaryFolder()
        cpSync(original, folder, { recursive: true })
        const store = await Store.open(folder, 1)
        if (round % 2) await read(store)
        // A filter hides a key only by a bit that is cleared.
        const byte = readFileSync(join(folder, newerTable))[at]
        flipBit(join(folder, newerTable), at, byte ? Math.log2(byte & -byte) : 0)
        await fails(async () => read(store), 'STORAGE', newerTable).finally(() => store.close())
        rmSync(folder, { recursive: true })
      }
    })
  }
}

test("a table's outline finds a block for each of its keys, and for few others", async () => {
  const stored = Array.from({ length: 2000 }, (_, at) => noise(`${at}`, 30).slice(at % 8) + 'é')
  const folder = await storeOf(stored.map((name) => [name, 'a value']))
  const [name] = namesIn(folder, '.ldb')
  const file = new TableFile(join(folder, name), name)
  const outline = file.readOutline()
  file.close()
  const isFound = (part) => outline.blocksWith(Buffer.from(table.at(part).text)) !== undefined
  assert.ok(stored.every(isFound))
  assert.ok(stored.filter((part) => isFound(`${part}x`)).length < 100)
})

test('a flipped bit in the index of a table that ends before a scan begins does not end that scan', async () => {
  for (const at of placesToDamage(seeded(3))['the index']) {
    const folder = temporaryFolder()
    cpSync(original, folder, { recursive: true })
    const store = await Store.open(folder, 1)
    flipBit(join(folder, newerTable), at)
    await fails(collect(store.scan(between(names[112], '~'))), 'STORAGE', newerTable)
    await store.close()
  }
})

test('a flipped key beyond the end of a scan, which LevelDB looks at, brings no deleted entry back', async () => {
  // The delete of `b` ends a block, and that of `q` begins the next. Flipped, it is one of `a`.
  const last = `b${noise('long', 4000)}`
  const folder = await storeOf(
    [[last, 'deleted']],
    [
      [last, undefined],
      ['q, deleted', undefined],
      ['r', noise('r', 3000)],
    ],
  )
  const store = await Store.open(folder, 1)
  const name = namesIn(folder, '.ldb').at(-1)
  flipBit(join(folder, name), readFileSync(join(folder, name)).indexOf('q, deleted'), 4)
  await fails(collect(store.scan(between('a', 'b~'))), 'STORAGE', name)
  await store.close()
})

/** `b`, blocks of deletes, and two keys that share the stored `q`. It is flipped to `a` under the open store. */
async function withFarFlip() {
  const deletes = Array.from({ length: 8 }, (_, at) => [`d${noise(`${at}`, 4000)}`, undefined])
  const folder = await storeOf([
    ['b', noise('b', 4000)],
    ...deletes,
    ['q, deleted', undefined],
    ['q, next', noise('q', 4000)],
  ])
  const store = await Store.open(folder, 1)
  const [name] = namesIn(folder, '.ldb')
  flipBit(join(folder, name), readFileSync(join(folder, name)).indexOf('q, deleted'), 4)
  return store
}

test('a flipped key far beyond the start of a reversed scan does not end that scan', async () => {
  const store = await withFarFlip()
  await fails(
    collect(store.scan({ ...between('b', 'c'), isReversed: true })),
    'STORAGE',
    'is damaged',
  )
  await store.close()
})

test('a flipped key far beyond the end of a scan does not join that scan', async () => {
  const store = await withFarFlip()
  await fails(take(store.scan(between('a', 'c')), 2), 'STORAGE', 'is damaged')
  await store.close()
})

const withKey = () => storeOf([['a key to find', noise('value', 2000)]])
const readKey = (store) => store.get(table.at('a key to find'))

test("rot that leaves a file's times as they are is met by the first read after a second", async () => {
  const folder = await withKey()
  const store = await Store.open(folder, 1)
  replaceInFs('statSync', () => ({ ctimeMs: 1 }))
  assert.ok(readKey(store))
  const [name] = damageText(folder, 'a key to find')
  const later = performance.now() + 1000
  mock.method(performance, 'now', () => later)
  await fails(() => readKey(store), 'STORAGE', name)
  await store.close()
})

test('a change to a table is met at once, though its blocks have just been verified', async () => {
  const folder = await withKey()
  const store = await Store.open(folder, 1)
  const { ctimeMs } = fs.statSync(join(folder, namesIn(folder, '.ldb')[0]))
  await until(() => Date.now() > ctimeMs + 20)
  assert.ok(readKey(store))
  const [name] = damageText(folder, 'a key to find')
  await fails(() => readKey(store), 'STORAGE', name)
  await store.close()
})

test('damage that a compaction has given a fresh checksum reaches no read, with or without hard links', async () => {
  for (const hasLinks of [true, false]) {
    if (!hasLinks) {
      replaceInFs('linkSync', () => {
        throw Object.assign(new Error('No links here'), { code: 'EPERM' })
      })
    }
    for (const read of [readKey, (store) => collect(store.scan(table.under()))]) {
      const folder = await withKey()
      const { store, database } = await opened(folder)
      const [name] = damageText(folder, 'a key to find')
      await database.compactRange('', '~')
      assert.not(namesIn(folder, '.ldb').includes(name))
      await fails(async () => read(store), 'STORAGE', name)
      await store.close()
    }
  }
})

test('a scan that outlasts a compaction verifies the tables that it began with', async () => {
  const folder = await storeOf([...older, ['~ the last key', noise('last', 2000)]])
  const { store, database } = await opened(folder)
  const [name] = namesIn(folder, '.ldb')
  const scan = store.scan(table.under())
  await scan.next()
  await database.compactRange('', '~')
  assert.ok(store.get(table.at('~ the last key')))
  const path = join(folder, name)
  flipBit(path, readFileSync(path).indexOf('the last key'))
  await fails(collect(scan), 'STORAGE', name)
  await store.close()
})

test('whole tables of several levels give every answer while they are being compacted', async () => {
  const random = seeded(2)
  const { store, database } = await opened(temporaryFolder())
  const values = new Map()
  for (let round = 0; round < 6; round += 1) {
    const entries = Array.from({ length: 60 }, (_, at) => [
      random.pick(names),
      random.chance(0.2) ? undefined : noise(`${round} ${at}`, 30_000),
    ])
    await put(store, entries)
    for (const [name, value] of entries) values.set(name, value)
    const expected = names.filter((name) => values.get(name))
    let isCompacting = true
    const upTo = table.at(random.pick(names)).text
    void database.compactRange('', upTo).finally(() => (isCompacting = false))
    do {
      const name = random.pick(names)
      assert.is(store.get(table.at(name)), values.get(name))
      const before = store.scan({ ...between('', name), isReversed: true })
      const nearest = expected.filter((other) => other < name).toReversed()
      assert.equal(namesOf(await take(before, 3)), nearest.slice(0, 3))
    } while (isCompacting)
    assert.equal(namesOf(await collect(store.scan(table.under()))), expected)
  }
  await store.close()
})

test.run()
