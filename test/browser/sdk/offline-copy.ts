import * as assert from 'uvu/assert'
import { becomes, collect, fails } from '../../support/expect.ts'
import { backUp, restore } from '../../support/restore.ts'
import { browserSuite } from '../support/browser-suite.ts'

const test = browserSuite('offline copies in IndexedDB', 'offline-copy')

/** One user's browser behind a proxy. `open` shows the page's document in a new tab. */
async function setUp(world, newProfile) {
  const page = await world.add('/page', { body: 'Start' }, { mixins: ['mix:lockable'] })
  const proxy = await world.proxy()
  const profile = await newProfile()
  const defaults = {
    url: proxy.url,
    credentials: await world.writer(),
    workspace: world.workspace,
    path: '/page',
    offlineStore: 'mine',
  }

  async function open({ way = 'openDocument', ...options } = {}) {
    const tab = await profile.openTab()
    await tab.call(way, { ...defaults, ...options })
    return tab
  }

  async function goOffline(tab) {
    proxy.goDown()
    await becomes(() => tab.call('status'), 'offline')
  }

  return { page, proxy, open, goOffline }
}

async function appendAndClose(tab, text) {
  await tab.call('append', text)
  await tab.call('writesDone')
  await tab.close()
}

async function appendRefused(tab, text) {
  await tab.call('append', text)
  await becomes(() => tab.call('status'), 'refused')
  await tab.call('writesDone')
}

async function stateOf(tab) {
  return [await tab.call('text'), await tab.call('status')]
}

async function replacePage(world, page) {
  await page.remove()
  await world.session.save()
  await world.add('/page', { body: 'New' })
}

for (const way of ['openDocument', 'openInSession']) {
  test(`${way}: offline edits survive a closed tab, and the next tab sends them`, async (world, newProfile) => {
    const { page, proxy, open, goOffline } = await setUp(world, newProfile)
    const tab = await open({ way })
    await goOffline(tab)
    await appendAndClose(tab, ' offline')
    page.setProperty('body', 'Saved Start')
    await world.session.save()

    proxy.comeBack()
    const next = await open({ way })
    assert.is(await next.call('text'), 'Saved Start offline')
    await becomes(() => world.saved('/page', 'body'), 'Saved Start offline')
    await becomes(() => next.call('status'), 'saved')
  })
}

test('a document opens while the server is stopped, and syncs once it is back', async (world, newProfile) => {
  const { open } = await setUp(world, newProfile)
  const { url } = world.server
  const first = await open({ url })
  await world.server.stop()
  let last
  try {
    await appendAndClose(first, ' one')
    await appendAndClose(await open({ url }), ' two')
    last = await open({ url })
    assert.equal(await stateOf(last), ['Start one two', 'offline'])
  } finally {
    await world.server.start()
  }
  await last.call('flush')
  assert.equal(await stateOf(last), ['Start one two', 'saved'])
  assert.is(await world.saved('/page', 'body'), 'Start one two')
})

test('a copy is found by the path that opened it and by identifier, in its own store only', async (world, newProfile) => {
  const { page, proxy, open } = await setUp(world, newProfile)
  await (await open({ path: '/page[1]' })).call('close')
  proxy.goDown()
  for (const path of ['/page[1]', '/page', `[${page.identifier}]`]) {
    assert.equal(await stateOf(await open({ path })), ['Start', 'offline'])
  }
  await fails(open({ path: '/other' }), 'CONNECTION')
  await fails(open({ offlineStore: 'theirs' }), 'CONNECTION')
})

test('a copy does not grow with each opening', async (world, newProfile) => {
  const { open } = await setUp(world, newProfile)
  const length = 10_000
  const first = await open()
  await first.call('append', 'x'.repeat(length))
  await first.call('close')
  await (await open()).call('close')
  const bytes = await (await open()).call('storedBytes')
  assert.ok(bytes > length && bytes < 2 * length, `${bytes} bytes for ${length} characters`)
})

test('the offline edits of two tabs are both kept', async (world, newProfile) => {
  const { proxy, open, goOffline } = await setUp(world, newProfile)
  const [one, two] = [await open(), await open()]
  await goOffline(one)
  await appendAndClose(one, ' one')
  await appendAndClose(two, ' two')
  proxy.comeBack()
  await (await open()).call('flush')
  assert.match(await world.saved('/page', 'body'), /^Start( one two| two one)$/)
})

test('rich text that is begun offline in different tabs is all stored as XML', async (world, newProfile) => {
  const { page, proxy, open } = await setUp(world, newProfile)
  page.setProperty('summary', 'Short')
  await world.session.save()
  await (await open()).call('close')
  proxy.goDown()
  for (const name of ['body', 'summary']) {
    const tab = await open()
    await tab.call('addParagraph', name, 'Added')
    await tab.call('close')
  }

  proxy.comeBack()
  await (await open()).call('flush')
  const paragraphsOf = async (name) =>
    (await world.saved('/page', name)).split(/(?=<paragraph>)/).toSorted()
  assert.equal(
    [await paragraphsOf('body'), await paragraphsOf('summary')],
    [
      ['<paragraph>Added</paragraph>', '<paragraph>Start</paragraph>'],
      ['<paragraph>Added</paragraph>', '<paragraph>Short</paragraph>'],
    ],
  )
})

test("a closed tab's edits meet what others have deleted meanwhile", async (world, newProfile) => {
  const { page, proxy, open, goOffline } = await setUp(world, newProfile)
  page.setProperty('story', '<paragraph>Herons wade here.</paragraph><paragraph>Gulls.</paragraph>')
  await world.session.save()
  const live = await page.live()
  const story = live.richText('story')
  await becomes(() => story.length, 2)
  const first = await open()
  await goOffline(first)
  await first.call('editStory', 'Herons wade here.', 'Loud ')
  await first.call('writesDone')
  await first.close()

  story.get(0).get(0).delete(11, 5)
  story.delete(1)
  await live.flush()
  live.text('body').insert(0, 'Later. ')
  await live.flush()
  proxy.comeBack()
  const second = await open()
  await becomes(() => world.saved('/page', 'story'), '<heading>Herons wade.</heading>')
  await becomes(() => second.call('handedBack'), [{ story: 'Loud ' }])
})

test('refused edits stay in the copy until they are discarded', async (world, newProfile) => {
  const { page, proxy, open } = await setUp(world, newProfile)
  await page.lock()
  const first = await open()
  await appendRefused(first, ' refused')
  await first.close()

  const second = await open()
  await becomes(() => stateOf(second), ['Start refused', 'refused'])
  await second.call('discard')
  await becomes(() => stateOf(second), ['Start', 'saved'])
  await second.close()
  proxy.goDown()
  assert.equal(await stateOf(await open()), ['Start', 'offline'])
})

test('discarding empties the copy while a second tab has it open', async (world, newProfile) => {
  const { page, open, goOffline } = await setUp(world, newProfile)
  const [discarding, other] = [await open(), await open()]
  await page.lock()
  await appendRefused(discarding, ' refused')
  await discarding.call('discard')
  await discarding.close()

  await page.unlock()
  await goOffline(other)
  await appendAndClose(other, ' later')
  assert.is(await (await open()).call('text'), 'Start later')
})

test('a tab that types on after another has discarded loses nothing', async (world, newProfile) => {
  const { page, open } = await setUp(world, newProfile)
  const [discarding, other] = [await open(), await open()]
  await page.lock()
  await appendRefused(discarding, ' dropped')
  await appendRefused(other, ' before')
  await discarding.call('discard')
  await discarding.close()
  await other.call('append', ' after')
  await other.call('close')

  await page.unlock()
  await (await open()).call('flush')
  assert.is(await world.saved('/page', 'body'), 'Start before after')
})

test('a closed document can still discard its copy', async (world, newProfile) => {
  const { page, open } = await setUp(world, newProfile)
  await page.lock()
  const tab = await open()
  await appendRefused(tab, ' refused')
  await tab.call('close')
  await fails(tab.call('discard'), 'CLOSED')
  assert.is(await (await open()).call('text'), 'Start')
})

test('the copy of a removed node is not merged into a new node at its path', async (world, newProfile) => {
  const { page, proxy, open, goOffline } = await setUp(world, newProfile)
  const tab = await open()
  await goOffline(tab)
  await appendAndClose(tab, ' stale')
  await replacePage(world, page)

  const stale = await open()
  proxy.comeBack()
  await becomes(() => stateOf(stale), ['Start stale', 'refused'])
  const fresh = await open()
  await fresh.call('flush')
  assert.equal([await fresh.call('text'), await world.saved('/page', 'body')], ['New', 'New'])
  proxy.goDown()
  assert.is(await (await open()).call('text'), 'New')
})

test('the copy of a page that a restore has taken back is kept for its author', async (world, newProfile) => {
  const { open } = await setUp(world, newProfile)
  const file = await backUp(world)
  await world.add('/later')
  const tab = await open({ path: '/later' })
  await tab.call('append', 'Later work')
  await tab.call('flush')
  await appendAndClose(tab, '.')
  await restore(world, file)

  await fails(open({ path: '/later' }), 'PATH_NOT_FOUND')
  const kept = await collect((await world.fresh('/coppice:recovered')).getNodes())
  assert.equal(
    kept.map((node) => [node.get('coppice:recoveredFrom'), node.get('body')]),
    [['/later', 'Later work.']],
  )
})

test('a discarded copy of a removed node does not open as an empty document', async (world, newProfile) => {
  const { page, proxy, open, goOffline } = await setUp(world, newProfile)
  const tab = await open()
  await goOffline(tab)
  await tab.call('append', ' stale')
  await replacePage(world, page)
  proxy.comeBack()
  await becomes(() => tab.call('status'), 'refused')
  await fails(tab.call('discard'), 'ITEM_NOT_FOUND')
  proxy.goDown()
  await fails(open(), 'CONNECTION')
})

test("a removed node's unsent edits are listed until they are discarded", async (world, newProfile) => {
  const { page, proxy, open, goOffline } = await setUp(world, newProfile)
  const { identifier } = page
  const tab = await open()
  await goOffline(tab)
  await appendAndClose(tab, ' stale')
  await replacePage(world, page)
  proxy.comeBack()
  const next = await open()
  assert.equal(await next.call('unsent', world.workspace, true), [[identifier, 'Start stale']])
  assert.equal(await next.call('unsent', world.workspace), [])
})

test("a copy is listed as unsent until every tab's edits are stored", async (world, newProfile) => {
  const { page, proxy, open, goOffline } = await setUp(world, newProfile)
  const [one, two] = [await open(), await open()]
  await goOffline(one)
  await appendAndClose(one, ' one')
  proxy.comeBack()
  await two.call('append', '!')
  await two.call('flush')
  const listed = async () => (await two.call('unsent', world.workspace)).map(([id]) => id)
  assert.equal(await listed(), [page.identifier])
  await (await open()).call('flush')
  await becomes(listed, [])
})
