import { join } from 'node:path'
import { Level } from 'level'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { system } from '../../../../server/core/commit/author.ts'
import { CommitQueue } from '../../../../server/core/commit/commit-queue.ts'
import { Store } from '../../../../server/core/store/store.ts'
import { Table } from '../../../../server/core/store/table.ts'
import { encode } from '../../../../shared/codec.ts'
import { failNextWrite, silentLog } from '../../../support/embedded.ts'
import { collect, fails } from '../../../support/expect.ts'
import { temporaryFolder } from '../../../support/server.ts'

const counters = new Table('cursors')
const counter = counters.at('counter')

async function open(cacheBytes = 10 ** 6) {
  const folder = join(temporaryFolder(), 'store')
  const store = await Store.open(folder, cacheBytes)
  const queue = new CommitQueue(store, silentLog)
  const groups = []
  const observers = [(group) => groups.push(group)]
  queue.plugIn({
    preparers: [],
    editors: [],
    rules: [],
    indexers: [],
    recorders: [],
    forecasters: [],
    observers,
  })
  const increment = (afterwards) =>
    queue.submit({
      author: system,
      run(commit) {
        commit.state.put(counter, (commit.state.get(counter) ?? 0) + 1)
        afterwards?.(commit)
        return commit.state.get(counter)
      },
    })
  return { folder, store, queue, groups, increment }
}

test('waiting commits build on each other and share one write, without those that fail', async () => {
  const { store, groups, increment } = await open()
  const failing = () => assert.unreachable('refused')
  const outcomes = await Promise.allSettled([increment(), increment(failing), increment()])
  assert.equal(
    outcomes.map(({ value, reason }) => value ?? reason.message),
    [1, 'refused', 2],
  )
  assert.equal([groups.length, store.get(counter)], [1, 2])
  await store.close()
})

test('a patient commit waits for one that cannot, and keeps its place before it', async () => {
  const { store, queue, groups, increment } = await open()
  const run = (commit) => commit.state.put(counter, 10)
  const patient = queue.submit({ author: system, run }, { patienceMs: 60_000 })
  await new Promise((resolve) => setTimeout(resolve, 20))
  assert.is(store.get(counter), undefined)
  assert.equal([await increment(), await patient, groups.length], [11, undefined, 1])

  await queue.submit({ author: system, run }, { patienceMs: 1 })
  assert.is(store.get(counter), 10)
  await store.close()
})

test('a group of several commits takes in those that come while it runs, but not for ever', async () => {
  const { store, queue, groups, increment } = await open()
  const writes = [increment(), increment()]
  // Time stands still for the first hundred, so that a slow machine gathers as many.
  const stoppedAt = performance.now()
  performance.now = () => stoppedAt
  const bringNext = () => {
    if (writes.length === 100) delete performance.now
    if (groups.length === 0) writes.push(increment(() => setImmediate(bringNext)))
  }
  bringNext()
  await writes[0]
  assert.ok(groups[0].writes.get(counter.text).value >= 100)
  await queue.close()
  assert.is(store.get(counter), writes.length)
  await store.close()
})

test('a read sees nothing of a group until the queue has announced it', async () => {
  // With no room in the cache, every read goes to LevelDB while its thread is writing.
  const { store, groups, increment } = await open(1)
  const writing = increment()
  await new Promise(setImmediate)
  const blockedUntil = Date.now() + 200
  while (Date.now() < blockedUntil)
    assert.is(store.get(counter), groups.length === 0 ? undefined : 1)
  await writing
  assert.is(store.get(counter), 1)
  await store.close()
})

test('when the write fails the whole group fails, is undone, and the next one works', async () => {
  const { store, groups, increment } = await open()
  const calls = []
  const listen = (commit) => {
    commit.onDurable.push(() => calls.push('durable'))
    commit.onAbort.push(() => calls.push('abort'))
  }
  failNextWrite(store)
  await Promise.all([fails(increment(listen), 'STORAGE'), fails(increment(), 'STORAGE')])
  assert.equal([calls, groups.length, store.get(counter)], [['abort'], 0, undefined])
  assert.is(await increment(), 1)
  await store.close()
})

test('a scan inside a commit sees the puts and deletes before it', async () => {
  const { store, queue } = await open()
  const submit = (run) => queue.submit({ author: system, run })
  await submit(({ state }) => ['a', 'b'].forEach((name) => state.put(counters.at('in', name), 1)))
  const [, found] = await Promise.all([
    submit(({ state }) => {
      state.delete(counters.at('in', 'a'))
      state.put(counters.at('in', 'c'), 2)
      state.put(counters.at('inner', 'd'), 3)
    }),
    submit(({ state }) => collect(state.scan(counters.under('in')))),
  ])
  assert.equal(
    found.map(({ parts, value }) => parts[1] + value),
    ['b1', 'c2'],
  )
  await store.close()
})

test('closing finishes what is waiting, and refuses more', async () => {
  const { store, queue, increment } = await open()
  const last = increment()
  await queue.close()
  assert.equal([store.get(counter), await last], [1, 1])
  await fails(increment(), 'CLOSED')
  await store.close()
})

test('data of a newer format is refused', async () => {
  const { folder, store } = await open()
  await store.close()
  const database = new Level(folder, { valueEncoding: 'view' })
  await database.put('#\0format', encode(99))
  await database.close()
  await fails(Store.open(folder, 1000), 'STORAGE', 'format 99')
})

test.run()
