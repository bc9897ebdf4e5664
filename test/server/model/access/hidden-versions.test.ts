// A second node with a hidden node's identifier shares its history, and must not open it.
import * as assert from 'uvu/assert'
import { collect, fails } from '../../../support/expect.ts'
import { serverSuite } from '../../../support/world.ts'
import { svFile, svNode } from '../../../support/xml.ts'

const test = serverSuite('The versions of a hidden node')
const mixins = ['mix:versionable']

const importAs = (session, uuid) =>
  session.workspace.importXML('/', svFile(svNode('mine', { uuid, mixins })), {
    uuidBehavior: 'throw',
  })

async function bodiesOfVersions(node) {
  const versions = await collect((await node.getVersionHistory()).getAllVersions())
  const frozen = await Promise.all(versions.map((version) => version.getFrozenNode()))
  return frozen.flatMap((one) => one.get('body') ?? [])
}

async function inSandbox(world, credentials) {
  const name = `${world.workspace}-sandbox`
  await world.session.workspace.createWorkspace(name)
  return (await world.connect()).login(credentials, name)
}

test('an import of its identifier is refused, in another workspace and after its removal', async (world) => {
  const writer = await world.writer()
  const page = await world.add('/page', { body: 'secret' }, { mixins })
  const { identifier } = page
  await world.session.accessControl.setPolicy('/page', [
    { principal: writer.user, deny: ['jcr:read'] },
  ])
  await page.checkin()
  await fails(importAs(await inSandbox(world, writer), identifier), 'ACCESS_DENIED', 'has versions')

  await world.session.transact(() => page.remove())
  await fails(importAs(await world.login(writer), identifier), 'ACCESS_DENIED', 'has versions')
  const reader = await world.login(await world.writer(1))
  await importAs(reader, identifier)
  assert.equal(await bodiesOfVersions(await reader.getNode('/mine')), ['secret'])
})

test('a clone from before a denial shows its own versions, and none of the original', async (world) => {
  const writer = await world.writer()
  const page = await world.add('/page', { body: 'open' }, { mixins })
  const sandbox = await inSandbox(world, writer)
  await sandbox.workspace.clone('/page', '/page', { workspace: world.workspace })
  const clone = await sandbox.getNode('/page')
  await clone.checkpoint()

  await world.session.transact(() => page.setProperty('body', 'secret'))
  const { name } = await page.checkin()
  assert.equal(await bodiesOfVersions(clone), ['open', 'secret'])
  await world.session.accessControl.setPolicy('/page', [
    { principal: writer.user, deny: ['jcr:read'] },
  ])
  await fails(clone.restore(name), 'VERSION')
  await fails((await clone.getVersionHistory()).prune({ maxCount: 1 }), 'ACCESS_DENIED')
  assert.equal(await bodiesOfVersions(clone), ['open'])
})

test.run()
