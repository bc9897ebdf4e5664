import * as assert from 'uvu/assert'
import { becomes, record } from '../support/expect.ts'
import { reviewPolicy, serverSuite } from '../support/world.ts'

const test = serverSuite('the main job')

test('two clients co-edit while a third hears of properties, locks and lifecycles in order', async (world) => {
  const page = await world.add('/page', { body: '' }, { mixins: ['mix:lockable'] })
  await page.assignLifecycle(await world.session.workspace.defineLifecycle('/review', reviewPolicy))
  const subscriber = await world.login(await world.user('readonly'))
  const types = ['property-changed', 'locked', 'unlocked', 'lifecycle-changed']
  const heard = record(await subscriber.observe({ path: '/page', types }))

  const live = await page.live()
  const stock = (await world.stock('page')).doc.getText('body')
  live.text('body').insert(0, 'Hello')
  await becomes(() => stock.toJSON(), 'Hello')
  await live.flush()
  stock.insert(5, ', world')
  await becomes(() => live.text('body').toJSON(), 'Hello, world')

  await page.lock()
  await page.unlock()
  await page.followLifecycleTransition('submit')
  await becomes(
    () => heard.lines,
    [
      'property-changed /page/body',
      'property-changed /page/body',
      'locked /page',
      'unlocked /page',
      'property-changed /page/jcr:currentLifecycleState',
      'lifecycle-changed /page',
    ],
  )
  assert.is(await world.saved('/page', 'body'), 'Hello, world')
})

test('16 sessions each add 1 to one counter 50 times, and it ends at 800', async (world) => {
  await world.add('/counter', { value: 0 })
  const count = async (_, number) => {
    const session = await world.login(undefined, { autoRefresh: number % 2 === 0 })
    for (let time = 0; time < 50; time += 1) {
      await session.transact(async () => {
        const counter = await session.getNode('/counter')
        counter.setProperty('value', counter.get('value') + 1)
      })
    }
  }
  await Promise.all(Array.from({ length: 16 }, count))
  assert.is(await world.saved('/counter', 'value'), 800)
})

test.run()
