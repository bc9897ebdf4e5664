// A file of its own, since a process loads the SDK's later part only once.
import * as assert from 'uvu/assert'
import { serverSuite } from '../support/world.ts'

const test = serverSuite('what loads on first use')

test('a write does not overtake an earlier call whose code is still loading', async (world) => {
  const { session } = world
  const page = await world.add('/page', { title: 'First' })
  page.addMixin('mix:versionable')
  await session.save()

  const [version] = await Promise.all([
    page.checkpoint(),
    session.workspace.copy('/page', '/page/copy'),
    page.checkpoint(),
    session.logout(),
  ])
  const other = await world.login()
  const history = await other.workspace.getVersionHistory(page.identifier)
  const first = await history.getVersion(version.name)
  const [second] = await first.getSuccessors()
  assert.not(await (await first.getFrozenNode()).hasNode('copy'))
  assert.ok(await (await second.getFrozenNode()).hasNode('copy'))
})

test.run()
