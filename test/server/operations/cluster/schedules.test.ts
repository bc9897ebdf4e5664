import * as assert from 'uvu/assert'
import { clusterSuite } from '../../../support/cluster.ts'
import { becomes, collect, record } from '../../../support/expect.ts'
import { followRecipe } from '../../features/lifecycle/recipe.ts'

const test = clusterSuite('Scheduled transitions in a cluster')

test('each happens once, whichever server has taken it and whichever is left', async (cluster) => {
  const [first, second, third] = [
    await cluster.embed(),
    await cluster.embed(),
    await cluster.embed(),
  ]
  const { session, root } = third
  await followRecipe(session, 'live')
  const heard = record(await session.observe({ types: ['lifecycle-changed'] }))
  const page = await session.transact(() => root.addNode('page', 'site:page'))
  const transitions = () => heard.events.map(({ info }) => info.transition)
  await page.scheduleLifecycleTransition('submit', new Date())
  await becomes(transitions, [null, 'submit'])

  const own = await first.session.getNode('/page')
  await own.scheduleLifecycleTransition('publish', new Date(Date.now() + 1000))
  await first.engine.close()
  await becomes(transitions, [null, 'submit', 'publish'])
  await second.engine.close()
  await page.scheduleLifecycleTransition('revise', new Date())
  await becomes(transitions, [null, 'submit', 'publish', 'revise'])
  const left = await session.workspace.getScheduledTransitions()
  assert.equal([left, await collect(session.checkRepository())], [[], []])
})

test.run()
