import * as assert from 'uvu/assert'
import { becomes, fails, until } from '../support/expect.ts'
import { admin } from '../support/server.ts'
import { servedChapter } from './chapter.ts'

const test = servedChapter('JCR 2.0, chapter 20: retention and holds')

test('20.2 a shallow hold keeps a node and its list of children, also from an admin', async (world) => {
  const { session } = world
  await world.add('/folder')
  const node = await world.add('/folder/case', { title: 'Kept' })
  const child = await world.add('/folder/case/note')
  await session.retention.addHold(node.path, 'audit')
  await session.retention.addHold(node.path, 'court')
  await fails(session.retention.addHold(node.path, 'audit'), 'ITEM_EXISTS')

  await fails(
    session.transact(() => node.setProperty('title', 'Lost')),
    'RETENTION',
    'audit',
  )
  await fails(
    session.transact(() => child.remove()),
    'RETENTION',
  )
  await fails(
    session.transact(() => session.removeItem('/folder')),
    'RETENTION',
    '/folder/case',
  )
  await session.transact(() => child.setProperty('title', 'Free'))

  await session.retention.removeHold(node.path, 'audit')
  await fails(session.retention.removeHold(node.path, 'audit'), 'ITEM_NOT_FOUND')
  assert.equal(await session.retention.getHolds(node.path), [{ name: 'court', deep: false }])
  await fails(
    session.transact(() => node.remove()),
    'RETENTION',
    'court',
  )
  await session.retention.removeHold(node.path, 'court')
  await session.transact(() => node.remove())
})

test('20.2 a hold keeps the last keystroke, and stops open editors until it is lifted', async (world) => {
  const page = await world.add('/page', { body: '' })
  const live = await page.live()
  live.text('body').insert(0, 'Typed')
  await world.session.retention.addHold('/page', 'audit')
  assert.is(await world.saved('/page', 'body'), 'Typed')
  await becomes(() => live.readOnly, true)
  await world.session.retention.removeHold('/page', 'audit')
  await becomes(() => live.readOnly, false)
})

test('20.2 a hold keeps the versions of its node and its workspace, and outlasts a restart', async (world) => {
  const page = await world.add('/page', {}, { mixins: ['mix:versionable'] })
  await page.checkpoint()
  await page.checkpoint()
  await world.session.retention.addHold('/page', 'audit')
  await world.server.restart()
  const history = await page.getVersionHistory()
  await fails(history.removeVersion('1.0'), 'RETENTION')
  await fails(history.prune({ maxCount: 1 }), 'RETENTION')
  const elsewhere = await world.session.getRepository().login(admin)
  await fails(elsewhere.workspace.deleteWorkspace(world.workspace), 'RETENTION', 'audit')
})

test('20.3 a policy keeps a subtree until its date', async (world) => {
  const { session } = world
  await world.add('/invoice')
  const line = await world.add('/invoice/line')
  const until2100 = { until: new Date('2100-01-01'), deep: true }
  await session.retention.setRetentionPolicy('/invoice', { until: until2100.until })
  assert.equal(await session.retention.getRetentionPolicy('/invoice'), until2100)
  await fails(
    session.transact(() => line.setProperty('sum', 0)),
    'RETENTION',
    '2100-01-01',
  )
  await fails(
    session.retention.setRetentionPolicy('/invoice', { until: 'soon' }),
    'INVALID_ARGUMENT',
  )

  const soon = new Date(Date.now() + 50)
  await session.retention.setRetentionPolicy('/invoice', { until: soon })
  await until(() => Date.now() > soon.getTime())
  await session.transact(() => session.removeItem('/invoice'))
})

test.run()
