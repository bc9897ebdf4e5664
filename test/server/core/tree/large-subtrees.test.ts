import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { system } from '../../../../server/core/commit/author.ts'
import { nodes } from '../../../../server/core/tree/node-record.ts'
import { siblingPages } from '../../../../server/core/tree/sibling-page.ts'
import { moments } from '../../../../server/features/history/tables.ts'
import { heads } from '../../../../server/features/live/document/tables.ts'
import { locks } from '../../../../server/features/locks/lock-table.ts'
import { pastEnds, pastEntries } from '../../../../server/model/history/editions.ts'
import { entryKey, extentKey } from '../../../../server/model/observation/journal.ts'
import { references } from '../../../../server/model/references/reference-index.ts'
import { openEmbedded } from '../../../support/embedded.ts'
import { becomes, changesUpTo, fails } from '../../../support/expect.ts'
import { atRest } from '../../../support/furnish.ts'
import { admin } from '../../../support/server.ts'
import { reviewPolicy } from '../../../support/world.ts'

async function addLargeSubtree({ root, session }) {
  const top = await root.addNode('top')
  let last
  for (let folders = 0; folders < 60; folders += 1) {
    const folder = await top.addNode('folder')
    for (let items = 0; items < 100; items += 1) last = await folder.addNode('item')
  }
  for (const mixin of ['mix:referenceable', 'mix:lockable']) last.addMixin(mixin)
  last.setProperty('self', last)
  await session.save()
  return { top, last }
}

/** The keys of the one write that moves a large subtree. */
async function keysOfMove(config) {
  const embedded = await openEmbedded(config)
  const { session, repository, engine } = embedded
  await addLargeSubtree(embedded)
  await atRest(repository)
  const write = repository.state.write.bind(repository.state)
  const batches = []
  repository.state.write = (writes) => (batches.push([...writes.values()]), write(writes))
  await session.move('/top', '/moved')
  await session.save()
  assert.is(batches.length, 1)
  await engine.close()
  return batches[0].map(({ key }) => key)
}

test('moving a large subtree writes a handful of keys', async () => {
  const { length } = await keysOfMove({ history: { disabledFor: ['*'] } })
  assert.ok(length <= 8, `It wrote ${length} keys`)
})

test('the history adds a key for each record and page that such a move replaces, and three more', async () => {
  const keys = await keysOfMove()
  const countIn = (...tables) => keys.filter(({ table }) => tables.includes(table)).length
  // The record and two lists of children are replaced, and one of those lists ends.
  assert.equal([countIn(pastEntries), countIn(pastEnds), countIn(moments)], [3, 1, 1])
  assert.ok(keys.length <= 8 + 3 + 3, `It wrote ${keys.length} keys`)
})

test('a huge removal is gone at once, keeps references whole, and is swept after a restart', async () => {
  const first = await openEmbedded()
  const { session, root } = first
  const { top, last } = await addLargeSubtree(first)
  await last.lock({ sessionScoped: false })
  const live = await last.live()
  const closed = new Promise((resolve) => live.on('closed', resolve))
  await session.transact(() => root.setProperty('link', last))
  await fails(
    session.transact(() => top.remove()),
    'REFERENTIAL_INTEGRITY',
    '/link',
  )

  const subscription = await session.observe({ types: ['node-removed'] })
  root.setProperty('link', null)
  await top.remove()
  const [{ events }] = await changesUpTo(subscription, (await session.save()).revision)
  assert.equal(
    events.map(({ path }) => path),
    ['/top'],
  )
  await fails(session.getNodeByIdentifier(last.identifier), 'ITEM_NOT_FOUND')
  assert.is((await closed).code, 'ITEM_NOT_FOUND')
  await first.engine.close()

  const { count, engine } = await openEmbedded({}, first.folder)
  await becomes(
    () =>
      Promise.all(
        [nodes, siblingPages, locks, heads, references].map((table) => count(table, 'default')),
      ),
    [1, 0, 0, 0, 0],
  )
  await engine.close()
})

test('a huge removal does not take a read-only node with it', async () => {
  const embedded = await openEmbedded()
  const { session, engine } = embedded
  const { top, last } = await addLargeSubtree(embedded)
  await last.assignLifecycle(await session.workspace.defineLifecycle('/review', reviewPolicy))
  await last.followLifecycleTransition('published')
  await fails(
    session.transact(() => top.remove()),
    'READ_ONLY_STATE',
    last.path,
  )
  await engine.close()
})

const unseenChanges = {
  'a change to its last leaf': [(leaf) => leaf.setProperty('note', 'Saved'), '/note'],
  'a node below its last leaf': [(leaf) => leaf.addNode('new'), '/new'],
}

for (const [name, [change, step]] of Object.entries(unseenChanges)) {
  for (const journal of ['has it', 'has lost it']) {
    test(`a huge removal does not destroy ${name}, if the journal ${journal}`, async () => {
      const embedded = await openEmbedded()
      const { session, root, repository, engine } = embedded
      const { last } = await addLargeSubtree(embedded)
      const remover = await engine.getRepository().login(admin)
      await (await remover.getNode('/top')).remove()
      await session.transact(() => change(last))
      await session.transact(() => root.setProperty('elsewhere', true))
      if (journal === 'has lost it') await dropJournal(repository)

      await fails(remover.save(), 'INVALID_ITEM_STATE', last.path + step)
      await remover.refresh(true)
      await session.transact(() => root.setProperty('elsewhere', false))
      await remover.save()
      assert.not(await remover.nodeExists('/top'))
      await engine.close()
    })
  }
}

function dropJournal({ queue }) {
  return queue.submit({
    author: system,
    run({ state, revision }) {
      for (let past = 1; past < revision; past += 1) state.delete(entryKey(past))
      state.put(extentKey, { floor: revision - 1, bytes: 0 })
    },
  })
}

test.run()
