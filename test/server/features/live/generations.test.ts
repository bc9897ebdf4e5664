// A client's copy belongs to one document.
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import * as assert from 'uvu/assert'
import { becomes, collect, until } from '../../../support/expect.ts'
import { admin, runCli, temporaryFolder } from '../../../support/server.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('generations of a document')
const bodyOf = ({ doc }) => doc.getText('body')

async function coppice(...args) {
  const running = runCli(args, { COPPICE_PASSWORD: admin.password })
  assert.is(await running.exited, 0, running.output)
}

test("a copy that has taken its original's place does not get the original's text", async (world) => {
  const { workspace } = world.session
  await world.add('/doc', { body: 'Public.' })
  await world.add('/hidden')
  const editor = await world.stock('doc')
  await workspace.copy('/doc', '/copy')
  bodyOf(editor).insert(7, ' Private.')
  await becomes(() => world.saved('/doc', 'body'), 'Public. Private.')

  editor.disconnect()
  await workspace.move('/doc', '/hidden/doc')
  await workspace.move('/copy', '/doc')
  editor.connect()
  await becomes(() => editor.closeCode, 4409)
  assert.is(bodyOf(await world.stock('doc')).toJSON(), 'Public.')
})

test('after a restore the restored content stays, and later work is kept for its author', async (world) => {
  const { server } = world
  const [writer, other] = [await world.writer(0), await world.writer(1)]
  const token = await (await world.login(writer)).createToken()
  const rooms = ['emptied', 'untouched', 'opened-before', 'opened-after']
  for (const room of rooms) await world.add(`/${room}`, { body: 'Kept.' })
  const tabs = {}
  for (const room of rooms.slice(0, 3)) tabs[room] = await world.stock(room, { token })
  const file = join(temporaryFolder(), 'backup')
  await coppice('backup', file, '--url', server.url)

  tabs['opened-after'] = await world.stock('opened-after', { token })
  const vandal = await world.live('/emptied')
  vandal.text('body').delete(0, 5)
  await vandal.close()
  await becomes(() => bodyOf(tabs.emptied).toJSON(), '')
  for (const room of rooms.slice(2)) {
    bodyOf(tabs[room]).insert(5, ` Later in ${room}.`, { bold: true })
    await becomes(() => world.saved(`/${room}`, 'body'), `Kept. Later in ${room}.`)
  }

  await server.stop()
  rmSync(join(server.dataDir, 'default'), { recursive: true })
  await coppice('restore', file, '--data', server.dataDir)
  await server.start()
  world.session = await world.login()

  await becomes(() => tabs.emptied.closeCode, 4409)
  assert.match(tabs.emptied.denials[0], 'restored from a backup')
  const [author, stranger] = [await world.login(writer), await world.login(other)]
  for (const room of rooms.slice(2)) {
    await becomes(() => tabs[room].closeCode, 4409)
    const [path] = /\/coppice:recovered\/\w+/.exec(tabs[room].denials[0])
    const kept = await author.getNode(path)
    assert.is(kept.get('coppice:recoveredFrom'), `/${room}`)
    assert.equal((await kept.live()).text('body').toDelta(), [
      { insert: 'Kept.' },
      { insert: ` Later in ${room}.`, attributes: { bold: true } },
    ])
    assert.not(await stranger.nodeExists(path))
  }
  for (const room of rooms) assert.is(bodyOf(await world.stock(room)).toJSON(), 'Kept.')

  await until(() => tabs.untouched.synced)
  bodyOf(tabs.untouched).insert(5, ' And on.')
  await becomes(() => world.saved('/untouched', 'body'), 'Kept. And on.')
  assert.equal(await collect(world.session.checkRepository()), [])
})

test.run()
