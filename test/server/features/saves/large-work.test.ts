// Work is counted in the keys that it looks at, so that no test depends on the speed of its machine.
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { Table } from '../../../../server/core/store/table.ts'
import { openEmbedded } from '../../../support/embedded.ts'
import { becomes, record } from '../../../support/expect.ts'
import { admin } from '../../../support/server.ts'
import { addFolder } from './support.ts'

const size = 3000
let embedded, folder, children

/** Expects that no turn of the event loop does as much of the work as one step for every other node. */
async function isSliced(work) {
  const originals = Object.getOwnPropertyDescriptors(Table.prototype)
  let [inTurn, most, total] = [0, 0, 0]
  for (const method of ['at', 'encode']) {
    Table.prototype[method] = function (...args) {
      most = Math.max(most, ++inTurn)
      total += 1
      return originals[method].value.apply(this, args)
    }
  }
  // Each step takes at least ten microseconds, however fast the machine is.
  const now = performance.now.bind(performance)
  performance.now = () => now() + total / 100
  const countAnew = () => {
    inTurn = 0
    turn = setImmediate(countAnew)
  }
  let turn = setImmediate(countAnew)
  try {
    await work()
  } finally {
    clearImmediate(turn)
    delete performance.now
    Object.defineProperties(Table.prototype, originals)
  }
  assert.ok(total >= size && most < size * 0.75, `${most} of ${total} steps in one turn`)
}

test.before(async () => {
  // With so small a cache, records are read again in the middle of a commit.
  embedded = await openEmbedded({
    storage: { cacheBytes: 2 ** 20 },
    workspaces: { predefined: ['live'] },
  })
  await embedded.session.workspace.nodeTypes.register(`<t = 'urn:t'> [t:list] > nt:unstructured`)
})

test.after(() => embedded.engine.close())

test('a large addition and a large change leave the event loop its turns, and give their events', async () => {
  const { engine, session, root } = embedded
  ;({ folder, children } = await addFolder(root, 'large', size))
  folder.setPrimaryType('t:list')
  folder.addMixin('mix:versionable')
  const other = await engine.getRepository().login(admin)
  const log = record(await other.observe({ types: ['property-changed'] }))
  await isSliced(() => session.save())

  for (const child of children) child.setProperty('number', -1)
  await isSliced(() => session.save())
  root.setProperty('jcr:title', 'first')
  await session.save()
  root.setProperty('jcr:title', 'second')
  await session.save()
  const paths = [...children.map(({ path }) => `${path}/number`), '/jcr:title']
  await becomes(() => log.events.map(({ path }) => path), paths)
  await other.logout()
})

test('so do a check-in and a restore', async () => {
  await isSliced(() => folder.checkpoint())
  children[0].setProperty('number', 5)
  await embedded.session.save()
  await isSliced(() => folder.restore('1.0'))
  assert.is(children[0].get('number'), -1)
  await folder.checkout()
})

test('so does an update of a node type', async () => {
  const cnd = `<t = 'urn:t'> [t:list] > nt:unstructured - t:note (string)`
  await isSliced(() => embedded.session.workspace.nodeTypes.register(cnd, { allowUpdate: true }))
})

test('so do a publication and an update from its target', async () => {
  const policy = await embedded.session.workspace.defineLifecycle('/flow', {
    initial: 'draft',
    states: { draft: {}, out: {} },
    transitions: [{ from: 'draft', to: 'out', publish: 'live' }],
  })
  await folder.assignLifecycle(policy)
  await isSliced(() => folder.followLifecycleTransition('out'))
  children[0].setProperty('number', 6)
  await embedded.session.save()
  await isSliced(() => folder.update('live'))
  assert.is(children[0].get('number'), -1)
})

test.run()
