import * as assert from 'uvu/assert'
import { becomes } from '../../support/expect.ts'
import { browserSuite } from '../support/browser-suite.ts'
import { saveBody } from '../support/save-body.ts'

const test = browserSuite('CodeMirror in two browsers', 'codemirror')

/** Two users' editors, each behind its own proxy: one in a session, one on a stock provider. */
async function setUp(world, newProfile, body) {
  await world.add('/page', { body })
  const address = { workspace: world.workspace, path: '/page' }

  async function openEditor(way, options) {
    const proxy = await world.proxy()
    const tab = await (await newProfile()).openTab()
    await tab.call(way, { url: proxy.url, ...address, ...options })
    return Object.assign(tab, { proxy })
  }

  const credentials = await world.writer(0)
  const tokenSession = await world.login(await world.writer(1))
  const token = await tokenSession.createToken()
  const [session, provider] = await Promise.all([
    openEditor('openInSession', { name: 'Session', credentials }),
    openEditor('openWithProvider', { name: 'Provider', token }),
  ])
  const allHave = (text) =>
    becomes(
      () =>
        Promise.all([session.call('text'), provider.call('text'), world.saved('/page', 'body')]),
      [text, text, text],
    )
  return { session, provider, allHave }
}

test('two users type at once, and each sees the cursor of the other', async (world, newProfile) => {
  const { session, provider, allHave } = await setUp(world, newProfile, 'Middle')
  await provider.press('End')
  await Promise.all([session.type('Left '), provider.type(' right')])
  await allHave('Left Middle right')
  await becomes(() => session.call('cursors'), [{ name: 'Provider', at: 17 }])
  await becomes(() => provider.call('cursors'), [{ name: 'Session', at: 5 }])

  await session.press('ArrowLeft')
  await becomes(() => provider.call('cursors'), [{ name: 'Session', at: 4 }])
  await provider.close()
  await becomes(() => session.call('cursors'), [])
})

for (const [leaves, stays] of [
  ['session', 'provider'],
  ['provider', 'session'],
]) {
  test(`what is typed while the ${leaves} is offline merges on its return`, async (world, newProfile) => {
    const scene = await setUp(world, newProfile, 'Start')
    const [away, present] = [scene[leaves], scene[stays]]
    const cursorOffsets = async (tab) => (await tab.call('cursors')).map(({ at }) => at)
    await present.press('End')
    await becomes(() => cursorOffsets(away), [5])

    away.proxy.goDown()
    await becomes(() => away.call('isOnline'), false)
    await Promise.all([away.type('Offline 🌲 '), present.type(' online')])
    await becomes(() => world.saved('/page', 'body'), 'Start online')
    assert.is(await away.call('text'), 'Offline 🌲 Start')
    await becomes(() => cursorOffsets(present), [])

    away.proxy.comeBack()
    await scene.allHave('Offline 🌲 Start online')
    await becomes(() => cursorOffsets(present), ['Offline 🌲 '.length])
    await becomes(() => cursorOffsets(away), ['Offline 🌲 Start online'.length])
  })
}

test('emoji stay whole through typing, deleting and saving', async (world, newProfile) => {
  const { session, provider, allHave } = await setUp(world, newProfile, '😀😁')
  await session.press('ArrowRight')
  // An emoji of several code points comes as one input, as it does from a picker.
  await session.page.keyboard.insertText('👩‍🔬')
  await allHave('😀👩‍🔬😁')
  await provider.press('End', 'Backspace')
  await provider.page.keyboard.insertText('🇳🇴')
  await allHave('😀👩‍🔬🇳🇴')

  // The old and the new first emoji differ only in their second UTF-16 unit.
  await saveBody(world, '😂👩‍🔬🇳🇴')
  await allHave('😂👩‍🔬🇳🇴')
})

test("undo takes back one's own edits, and neither another's nor a save's", async (world, newProfile) => {
  const { session, provider, allHave } = await setUp(world, newProfile, 'one two')
  // Each is one input, so that it is one step to undo however slowly the test runs.
  await session.page.keyboard.insertText('Left ')
  await provider.press('End')
  await provider.page.keyboard.insertText(' right')
  await allHave('Left one two right')
  await saveBody(world, 'Left one and two right')
  await allHave('Left one and two right')

  await session.press('ControlOrMeta+z', 'ControlOrMeta+z')
  await allHave('one and two right')
  await provider.press('ControlOrMeta+z', 'ControlOrMeta+z')
  await allHave('one and two')
  await session.press('ControlOrMeta+Shift+Z')
  await allHave('Left one and two')
})
