import * as assert from 'uvu/assert'
import { becomes } from '../../support/expect.ts'
import { browserSuite } from '../support/browser-suite.ts'
import { saveBody } from '../support/save-body.ts'

const test = browserSuite('Tiptap in two browsers', 'tiptap')

/** Two users' editors, which bind at once to a document that both have synced. */
async function setUp(world, newProfile, body, type) {
  await world.add('/page', { body }, { type })
  const proxy = await world.proxy()

  async function open({ url }, number) {
    const credentials = await world.writer(number)
    const tab = await (await newProfile()).openTab()
    await tab.call('open', { url, credentials, workspace: world.workspace, path: '/page' })
    return tab
  }

  const [first, second] = await Promise.all([open(world.server, 0), open(proxy, 1)])
  await Promise.all([first.call('showEditor', 'First'), second.call('showEditor', 'Second')])
  const bothShow = (html) =>
    becomes(() => Promise.all([first.call('html'), second.call('html')]), [html, html])
  return { first, second, proxy, bothShow }
}

async function typeMarked(tab, shortcut, text) {
  await tab.press(shortcut)
  await tab.type(text)
  await tab.press(shortcut)
}

test('what StarterKit erases is not kept in the offline copy, to be sent by the next tab', async (world, newProfile) => {
  const body = '<paragraph>Dawn</paragraph><image src="dawn.png"></image>'
  await world.session.workspace.nodeTypes.register(
    '[Illustrated] - body (string) {coppice:live xml}',
  )
  await world.add('/page', { body }, { type: 'Illustrated' })
  const profile = await newProfile()
  const open = async () => {
    const tab = await profile.openTab()
    const { server, workspace } = world
    const place = { url: server.url, workspace, path: '/page', offlineStore: 'mine' }
    await tab.call('open', { ...place, credentials: await world.writer() })
    return tab
  }
  const first = await open()
  await first.call('ignoreUnsentEdits')
  await first.call('showEditor', 'First')
  assert.equal([await first.call('blocks'), await first.call('status')], [['paragraph'], 'refused'])

  const next = await open()
  await next.call('flush')
  assert.equal(await next.call('blocks'), ['paragraph', 'image'])
  assert.is(await world.saved('/page', 'body'), body)
})

test('two users write a heading, marks and a list, and the property holds the XML', async (world, newProfile) => {
  const { first, second, bothShow } = await setUp(world, newProfile, '')
  await first.type('## Plan\nBe ')
  await typeMarked(first, 'ControlOrMeta+b', 'bold')
  await first.type(' & <go>')
  const start = '<h2>Plan</h2><p>Be <strong>bold</strong> &amp; &lt;go&gt;</p>'
  await bothShow(start)

  await second.call('putCaretAfter', '<go>')
  await second.type('\n- Sow 🌱\n')
  await typeMarked(second, 'ControlOrMeta+i', 'Reap')
  await bothShow(`${start}<ul><li><p>Sow 🌱</p></li><li><p><em>Reap</em></p></li></ul>`)
  await becomes(() => first.call('others'), ['Second'])
  await becomes(() => second.call('others'), ['First'])
  await becomes(
    () => world.saved('/page', 'body'),
    '<heading level="2">Plan</heading>' +
      '<paragraph>Be <bold>bold</bold> &amp; &lt;go&gt;</paragraph>' +
      '<bulletList><listItem><paragraph>Sow 🌱</paragraph></listItem>' +
      '<listItem><paragraph><italic>Reap</italic></paragraph></listItem></bulletList>',
  )
})

test('rich text that is written offline merges on return', async (world, newProfile) => {
  const body = '<paragraph>One</paragraph><paragraph>Two</paragraph>'
  const { first, second, proxy, bothShow } = await setUp(world, newProfile, body)
  await bothShow('<p>One</p><p>Two</p>')
  proxy.goDown()
  await becomes(() => second.call('status'), 'offline')

  await first.call('putCaretAfter', 'One')
  await typeMarked(first, 'ControlOrMeta+b', ' online')
  await second.call('putCaretAfter', 'Two')
  await second.type('\n- Offline')
  const online = '<paragraph>One<bold> online</bold></paragraph><paragraph>Two</paragraph>'
  await becomes(() => world.saved('/page', 'body'), online)

  proxy.comeBack()
  await bothShow('<p>One<strong> online</strong></p><p>Two</p><ul><li><p>Offline</p></li></ul>')
  await becomes(
    () => world.saved('/page', 'body'),
    `${online}<bulletList><listItem><paragraph>Offline</paragraph></listItem></bulletList>`,
  )
})

test('a save of XML appears in both editors, and their carets keep their places', async (world, newProfile) => {
  const body = '<paragraph>Oak ash</paragraph><paragraph>Elm yew</paragraph>'
  const { first, second, bothShow } = await setUp(world, newProfile, body)
  await bothShow('<p>Oak ash</p><p>Elm yew</p>')
  await first.call('putCaretAfter', 'Oak')
  await second.call('putCaretAfter', 'Elm')

  await saveBody(
    world,
    '<heading level="1">Trees</heading>' +
      '<paragraph>Old Oak ash</paragraph><paragraph>Elm <bold>yew</bold> too</paragraph>',
  )
  await bothShow('<h1>Trees</h1><p>Old Oak ash</p><p>Elm <strong>yew</strong> too</p>')
  assert.equal(
    [await first.call('caret'), await second.call('caret')],
    ['Old Oak| ash', 'Elm| yew too'],
  )

  await Promise.all([first.type(','), second.type(';')])
  await becomes(
    () => world.saved('/page', 'body'),
    '<heading level="1">Trees</heading>' +
      '<paragraph>Old Oak, ash</paragraph><paragraph>Elm; <bold>yew</bold> too</paragraph>',
  )
})

for (const [kind, type] of [
  ['undeclared', 'nt:unstructured'],
  ['declared', 'article'],
]) {
  test(`${kind} XML that was saved before appears once when two editors open it at once`, async (world, newProfile) => {
    const { nodeTypes } = world.session.workspace
    if (kind === 'declared')
      await nodeTypes.register('[article] - body (string) {coppice:live xml}')
    const body = '<heading level="1">Saved</heading><paragraph>Just <bold>once</bold></paragraph>'
    const { first, second, bothShow } = await setUp(world, newProfile, body, type)
    const html = '<h1>Saved</h1><p>Just <strong>once</strong></p>'
    await bothShow(html)
    await Promise.all([first.call('flush'), second.call('flush')])
    assert.is(await world.saved('/page', 'body'), body)

    await second.call('putCaretAfter', 'once')
    await second.type('!')
    await bothShow(html.replace('once', 'once!'))
    await becomes(() => world.saved('/page', 'body'), body.replace('once', 'once!'))
  })
}
