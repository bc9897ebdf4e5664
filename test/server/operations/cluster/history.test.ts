import * as assert from 'uvu/assert'
import { clusterSuite } from '../../../support/cluster.ts'
import { becomes } from '../../../support/expect.ts'
import { authorsOf, remove, set, valueAt } from '../../features/history/support.ts'
import { checkSound } from '../../features/saves/support.ts'

const test = clusterSuite('The history and comments in a cluster')

test('a server that fills itself anew has the past, and a purge reaches all', async (cluster) => {
  const [one, other] = [await cluster.embed(), await cluster.embed()]
  const { identifier } = await one.add('/page', { body: 'First' })
  const revision = await set(other.session, '/page', { body: 'Second' })
  await remove(one.session, '/page')

  const late = await cluster.embed()
  assert.is(await valueAt(late.session, revision, '/page/body'), 'Second')
  await late.session.workspace.recover(identifier)
  assert.equal(await authorsOf(one.session, '/page'), [['Second', 'admin']])

  await other.session.workspace.purgeHistory({ identifier })
  for (const { session } of [one, other, late]) {
    await becomes(async () => (await session.at(revision)).nodeExists('/page'), false)
    await checkSound(session)
  }
})

test('a thread and its anchor are the same on every server', async (cluster) => {
  const [one, other] = [await cluster.embed(), await cluster.embed()]
  const page = await one.add('/page', { body: 'Hello world' })
  await page.comments.create({ body: 'Which?', anchor: { property: 'body', from: 6, to: 11 } })
  let anchor
  await page.comments.watch(([thread]) => (anchor = thread.anchor))
  const text = (await (await other.session.getNode('/page')).live()).text('body')
  text.insert(0, 'Oh! ')
  await becomes(() => [anchor.from, anchor.quote], [10, 'world'])
})

test.run()
