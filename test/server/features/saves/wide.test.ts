// Large saves whose new nodes go directly below saved ones.
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { detachedNodes, nodes } from '../../../../server/core/tree/node-record.ts'
import { boundedParents } from '../../../../server/core/tree/staged-children.ts'
import { becomes, childSteps, collect, fails, record } from '../../../support/expect.ts'
import { addChildren, checkSound, embeddedTest, many, whenSaving } from './support.ts'

const names = Array.from({ length: many }, (_, number) => `n${number}`)

async function savedFolder({ session, root, other }, name, type) {
  const folder = await root.addNode(name, type)
  await session.save()
  return [folder, await other.getNode(`/${name}`)]
}

embeddedTest(
  'new children of a saved node appear at once, while others read and change it',
  async (world) => {
    const { engine, session, other, count } = world
    const [folder, theirs] = await savedFolder(world, 'wide')
    await folder.addNode('old')
    await session.save()
    const log = record(await other.observe({ types: ['node-added'] }))
    const statement = 'SELECT * FROM [nt:unstructured] WHERE number = 7'
    const found = async () => (await collect(other.query(statement))).length
    const children = await addChildren(folder)
    children.at(-1).addMixin('mix:referenceable')
    children[0].setProperty('last', children.at(-1))
    folder.setProperty('title', 'Wide')
    const ofOne = record(await other.observe({ identifiers: [children[7].identifier] }))

    const meanwhile = whenSaving(engine, '/wide/n600', async () => {
      await theirs.addNode('n1', undefined, { number: -1 })
      await theirs.addNode('first')
      await theirs.orderBefore('first', 'old')
      await other.save()
      await fails(other.getNodeByIdentifier(children[0].identifier), 'ITEM_NOT_FOUND')
      await other.refresh(false)
      return [await childSteps(theirs), await other.nodeExists('/wide/n0'), await found()]
    })
    const { revision } = await session.save()

    assert.equal(await meanwhile, [['first', 'old', 'n1'], false, 0])
    await other.refresh(false)
    assert.equal(await childSteps(theirs), ['first', 'old', 'n1', ...names.with(1, 'n1[2]')])
    assert.equal([children[1].path, await found()], ['/wide/n1[2]', 1])
    await becomes(() => log.changeSets.at(-1)?.revision, revision)
    assert.equal(log.lines, ['node-added /wide/n1', 'node-added /wide/first', 'node-added /wide'])
    assert.equal(log.events.at(-1).info, { newChildren: many, subtree: true })
    await becomes(() => ofOne.lines, ['node-added /wide'])

    children.at(-1).remove()
    await fails(session.save(), 'REFERENTIAL_INTEGRITY', '/wide/n0/last')
    await becomes(() => count(detachedNodes), 0)
    assert.is(await count(boundedParents), 0)
    await checkSound(other)
  },
)

embeddedTest(
  'a live query gets the children of many parents, and a removal that has not seen them conflicts',
  async (world) => {
    const { engine, session, root, other, otherRoot } = world
    const folders = []
    for (let number = 0; number < 51; number += 1) folders.push(await root.addNode(`f${number}`))
    await session.save()
    for (const folder of folders) await addChildren(folder, 100)
    let paths
    await other
      .query(`SELECT * FROM [nt:unstructured] WHERE ISCHILDNODE('/f3') AND number < 2`)
      .watch((rows) => (paths = rows.map(({ path }) => path)))
    const late = whenSaving(engine, '/f30/n0', async () => {
      await otherRoot.addNode('meanwhile')
      await other.save()
      return other.getNode('/f0')
    })
    await session.save()

    await becomes(() => paths, ['/f3/n0', '/f3/n1'])
    ;(await late).remove()
    await fails(other.save(), 'INVALID_ITEM_STATE', '/f0')
    folders[0].remove()
    await session.save()
    await checkSound(session)
  },
)

embeddedTest(
  'staged children hold their names and their parent, and are swept if the save is refused',
  async (world) => {
    const { engine, session, other, count } = world
    const [folder, theirs] = await savedFolder(world, 'files', 'nt:folder')
    const before = await count(nodes)
    for (const name of names) await folder.addNode(name, 'nt:folder')

    const meanwhile = whenSaving(engine, '/files/n600', async () => {
      await theirs.addNode('n0', 'nt:folder')
      await fails(other.save(), 'ITEM_EXISTS', '/files/n0')
      await other.refresh(false)
      theirs.remove()
      await fails(other.save(), 'INVALID_ITEM_STATE', 'A large save is adding children')
      await other.refresh(false)
      await (await other.getNode('/files')).addNode(names.at(-1), 'nt:folder')
      await other.save()
    })
    await fails(session.save(), 'ITEM_EXISTS', `/files/${names.at(-1)}`)
    await meanwhile
    await checkSound(other)
    await becomes(() => count(nodes), before + 1)
    assert.is(await count(boundedParents), 0)

    ;(await other.getNode(`/files/${names.at(-1)}`)).remove()
    await other.save()
    await session.save()
    await other.refresh(false)
    assert.equal(await childSteps(await other.getNode('/files')), names)
    await checkSound(other)
  },
)

embeddedTest(
  'a wide addition obeys a lock, a change of type and a huge removal that come while it is staged',
  async (world) => {
    const { engine, session, other, count } = world
    const before = await count(nodes)
    const [folder, theirs] = await savedFolder(world, 'wide')
    await addChildren(folder)
    const refusedAfter = async (path, work, code, cause) => {
      const meanwhile = whenSaving(engine, path, work)
      await fails(session.save(), code, cause)
      await meanwhile
    }

    const retype = () => (theirs.addMixin('mix:lockable'), other.save())
    await refusedAfter('/wide/n5099', retype, 'INVALID_ITEM_STATE', 'given other types')
    await refusedAfter('/wide/n0', () => theirs.lock(), 'LOCK', '/wide')
    await theirs.unlock()

    await addChildren(await theirs.addNode('full'))
    await other.save()
    await refusedAfter(
      '/wide/n0',
      () => (theirs.remove(), other.save()),
      'INVALID_ITEM_STATE',
      '/wide',
    )
    await becomes(() => count(nodes), before)
    assert.is(await count(boundedParents), 0)
    await checkSound(other)
  },
)

embeddedTest('two wide additions to one node follow one another', async (world) => {
  const { session, other } = world
  const [folder, theirs] = await savedFolder(world, 'wide')
  await addChildren(folder)
  await addChildren(theirs)
  await Promise.all([session.save(), other.save()])
  await other.refresh(false)
  assert.equal(await childSteps(theirs), [...names, ...names.map((name) => `${name}[2]`)])
  await checkSound(other)
})

test.run()
