// A client's copy belongs to one document.
import * as assert from 'uvu/assert'
import { createProvider } from '../../../../client-sdk/y-websocket.ts'
import { becomes, collect, until } from '../../../support/expect.ts'
import { withEachProvider } from '../../../support/providers.ts'
import { backUp, restore } from '../../../support/restore.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('generations of a document')
const testEach = withEachProvider(test, [4])
const bodyOf = ({ doc }) => doc.getText('body')

testEach(
  "a copy that has taken its original's place does not get the original's text",
  async (world) => {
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
  },
)

testEach(
  'after a restore the restored content stays, and later work is kept for its author',
  async (world) => {
    const [writer, other] = [await world.writer(0), await world.writer(1)]
    const token = await (await world.login(writer)).createToken()
    const rooms = ['emptied', 'untouched', 'opened-before', 'opened-after']
    for (const room of rooms) await world.add(`/${room}`, { body: 'Kept.' })
    const tabs = {}
    for (const room of rooms.slice(0, 3)) tabs[room] = await world.stock(room, { token })
    const file = await backUp(world)

    tabs['opened-after'] = await world.stock('opened-after', { token })
    const vandal = await world.live('/emptied')
    vandal.text('body').delete(0, 5)
    await vandal.close()
    await becomes(() => bodyOf(tabs.emptied).toJSON(), '')
    for (const room of rooms.slice(2)) {
      bodyOf(tabs[room]).insert(5, ` Later in ${room}.`, { bold: true })
      await becomes(() => world.saved(`/${room}`, 'body'), `Kept. Later in ${room}.`)
    }

    await restore(world, file)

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
  },
)

testEach(
  'after a restore, work on a page that it has taken back is kept for those who could make it',
  async (world) => {
    const [writer, other, reader] = [
      await world.writer(0),
      await world.writer(1),
      await world.user('readonly'),
    ]
    const [token, readersToken] = await Promise.all(
      [writer, reader].map(async (user) => (await world.login(user)).createToken()),
    )
    for (const path of ['/unopened', '/read']) await world.add(path, { body: 'Kept.', price: 5 })
    const file = await backUp(world)

    const untouched = await world.stock('unopened', { token })
    const onlooker = await world.stock('read', { token: readersToken })
    onlooker.disconnect()
    for (const path of ['/added', '/provided']) await world.add(path)
    const denials = []
    const provider = createProvider({
      url: world.server.url,
      workspace: world.workspace,
      path: '/provided',
      token,
      onRefused: ({ message }) => denials.push(message),
    })
    world.afterwards(() => provider.destroy())
    await until(() => provider.synced)
    const tabs = {
      added: await world.stock('added', { token }),
      created: await world.stock('created', { token, create: 'true' }),
      provided: { doc: provider.doc, denials },
    }
    const readersTab = await world.stock('added', { token: readersToken })
    for (const [room, tab] of Object.entries(tabs)) {
      bodyOf(tab).insert(0, `Later in ${room}.`)
      await becomes(() => world.saved(`/${room}`, 'body'), `Later in ${room}.`)
    }
    untouched.disconnect()
    await restore(world, file)

    const [author, stranger] = [await world.login(writer), await world.login(other)]
    for (const [room, tab] of Object.entries(tabs)) {
      await until(() => tab.denials.length > 0)
      const [path] = /\/coppice:recovered\/\w+/.exec(tab.denials[0])
      const kept = await author.getNode(path)
      assert.equal(
        [kept.get('coppice:recoveredFrom'), kept.get('body')],
        [`/${room}`, `Later in ${room}.`],
      )
      assert.not(await stranger.nodeExists(path))
    }
    await becomes(() => readersTab.closeCode, 4409)
    assert.match(readersTab.denials[0], 'only in this copy')
    assert.is((await collect((await world.fresh('/coppice:recovered')).getNodes())).length, 3)

    // What is removed after the restore stays removed.
    const page = await world.add('/removed', { body: 'Removed.' })
    const late = await world.stock('removed', { token })
    late.disconnect()
    await world.session.transact(() => page.remove())
    late.connect()
    await becomes(() => late.closeCode, 4404)

    // A tab that has only shown its page goes on, and so does one that is away meanwhile.
    const away = await world.stock('unopened', { token })
    away.disconnect()
    bodyOf(away).insert(0, 'Away. ')
    untouched.connect()
    await until(() => untouched.synced)
    bodyOf(untouched).insert(5, ' And on.')
    away.connect()
    await becomes(() => world.saved('/unopened', 'body'), 'Away. Kept. And on.')
    assert.is(await world.saved('/unopened', 'price'), 5)

    // So does a reader's, as often as it reconnects.
    const read = await world.session.getNode('/read')
    for (const price of [6, 7]) {
      onlooker.connect()
      await becomes(() => [onlooker.synced, onlooker.denials], [true, []])
      await world.session.transact(() => {
        read.setProperty('body', `Now ${price}.`)
        read.setProperty('price', price)
      })
      const shown = () => [
        bodyOf(onlooker).toJSON(),
        onlooker.doc.getMap('coppice:values').toJSON(),
      ]
      await becomes(shown, [`Now ${price}.`, { price }])
      onlooker.disconnect()
    }
    assert.equal(onlooker.denials, [])
    assert.equal(await collect(world.session.checkRepository()), [])
  },
)

test.run()
