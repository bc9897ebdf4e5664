import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { detachedNodes, nodes } from '../../../../server/core/tree/node-record.ts'
import { becomes, childSteps, collect, fails, record } from '../../../support/expect.ts'
import { addFolder, checkSound, embeddedTest, many, whenSaving } from './support.ts'

embeddedTest(
  'a large addition appears at once with the rest of its save, while others keep saving',
  async ({ engine, session, root, other, otherRoot, count }) => {
    await session.workspace.nodeTypes.register(
      `<t = 'urn:t'> [t:page] > nt:unstructured + t:body (nt:unstructured) = nt:unstructured autocreated mandatory`,
    )
    const old = await root.addNode('old')
    await session.save()
    const log = record(await other.observe({ types: ['node-added', 'node-removed'] }))
    const seen = []
    engine.addPreSaveHook((node, { userData }) => {
      if (node.path === '/large/n7') seen.push([node.isNew, node.get('late'), userData])
    })

    await root.addNode('before')
    const { folder, children } = await addFolder(root, 'large')
    await folder.addNode('page', 't:page')
    const after = await root.addNode('after')
    after.addMixin('mix:referenceable')
    children.at(-1).addMixin('mix:versionable')
    children[7].setProperty('late', true)
    children[0].setProperty('inside', children.at(-1))
    children[0].setProperty('outside', after)
    old.remove()
    const meanwhile = whenSaving(engine, '/large/n600', async () => {
      await otherRoot.addNode('meanwhile')
      await other.save()
      await fails(other.getNodeByIdentifier(children[0].identifier), 'ITEM_NOT_FOUND')
      return childSteps(otherRoot)
    })
    const { revision } = await session.save({ userData: 'bulk' })

    assert.equal(await meanwhile, ['old', 'meanwhile'])
    assert.equal(seen, [[true, true, 'bulk']])
    await other.refresh(false)
    assert.equal(await childSteps(otherRoot), ['meanwhile', 'before', 'large', 'after'])
    assert.is((await collect((await other.getNode('/large')).getNodes())).length, many + 1)
    assert.ok(await other.nodeExists('/large/page/t:body'))
    await becomes(
      () => log.lines,
      [
        'node-added /meanwhile',
        'node-removed /old',
        ...['before', 'large', 'after'].map((name) => `node-added /${name}`),
      ],
    )
    assert.equal(log.events.at(-2).info, { subtree: true })
    assert.is(log.changeSets.at(-1).revision, revision)

    after.remove()
    await fails(session.save(), 'REFERENTIAL_INTEGRITY', '/large/n0/outside')
    await becomes(() => count(detachedNodes), 0)
    await checkSound(other)
  },
)

embeddedTest(
  'what a session changes during its large save, and after it, is no conflict',
  async ({ session, root, other }) => {
    const { children } = await addFolder(root, 'large')
    const saving = session.save()
    children[1].setProperty('number', -1)
    await session.move('/large/n2', '/moved')
    children[3].remove()
    await saving
    children[4].setProperty('number', -4)
    await session.save()
    assert.is((await other.getNode('/large/n1')).get('number'), -1)
    assert.is((await other.getNode('/large/n4')).get('number'), -4)
    assert.equal(
      [await other.nodeExists('/moved'), await other.nodeExists('/large/n3')],
      [true, false],
    )
  },
)

embeddedTest(
  'a large addition that is refused leaves nothing, and is stored once it has been put right',
  async ({ session, root, otherRoot, count }) => {
    await session.workspace.indexes.create('numbers', { columns: ['number'], unique: true })
    const before = await count(nodes)
    const { folder, children } = await addFolder(root, 'large')
    const last = children.at(-1)
    const refuse = async (code, cause) => {
      await fails(session.save(), code, cause)
      assert.not(await otherRoot.hasNodes())
    }
    children[600].setProperty('number', 0)
    await refuse('CONSTRAINT_VIOLATION', '/large/n600')
    children[600].setProperty('number', 600)
    await becomes(() => count(nodes), before)

    const file = await folder.addNode('file', 'nt:file')
    await refuse('CONSTRAINT_VIOLATION', '/large/file: The mandatory item jcr:content')
    await file.addNode('jcr:content', 'nt:unstructured')
    last.setProperty('link', 'nowhere', 'Reference')
    await refuse('REFERENTIAL_INTEGRITY', `${last.path}/link`)
    last.setProperty('link', null)
    await session.save()
    await becomes(() => count(nodes), before + many + 3)
    await checkSound(session)
  },
)

embeddedTest(
  'a large addition obeys a lock and a removal that come while it is staged',
  async ({ engine, session, root, other }) => {
    const parent = await root.addNode('parent')
    parent.addMixin('mix:lockable')
    await session.save()
    const theirs = await other.getNode('/parent')
    await addFolder(parent, 'large')

    const locking = whenSaving(engine, '/parent/large/n0', () => theirs.lock())
    await fails(session.save(), 'LOCK', '/parent')
    await locking
    // The lock is found before any work is done.
    let hookCalls = 0
    engine.addPreSaveHook(() => void (hookCalls += 1))
    await fails(session.save(), 'LOCK', '/parent')
    assert.is(hookCalls, 0)

    await theirs.unlock()
    const removing = whenSaving(engine, '/parent/large/n0', () => {
      theirs.remove()
      return other.save()
    })
    await fails(session.save(), 'INVALID_ITEM_STATE', '/parent')
    await removing
  },
)

embeddedTest(
  'a large save may take the unique values of nodes that it removes',
  async ({ session, root }) => {
    await session.workspace.indexes.create('numbers', { columns: ['number'], unique: true })
    const { folder } = await addFolder(root, 'data', 3)
    await session.save()
    folder.remove()
    await addFolder(root, 'data')
    await session.save()
    assert.is((await collect((await session.getNode('/data')).getNodes())).length, many)
    await checkSound(session)
  },
)

embeddedTest(
  'a transaction with a large addition is made again if what it has read changes meanwhile',
  async ({ engine, session, root, other, otherRoot }) => {
    root.setProperty('stamp', 1)
    await session.save()
    await other.refresh(false)
    const changing = whenSaving(engine, '/large/n0', () => {
      otherRoot.setProperty('stamp', 2)
      return other.save()
    })
    await session.transact(() =>
      addFolder(root, 'large', many, () => ({ stamp: root.get('stamp') })),
    )
    await changing
    assert.is((await other.getNode('/large/n9')).get('stamp'), 2)
    assert.equal(await childSteps(otherRoot), ['large'])
  },
)

test.run()
