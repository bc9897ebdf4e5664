import * as assert from 'uvu/assert'
import { becomes } from '../../support/expect.ts'
import { addPage, consoleSuite } from '../support/console-suite.ts'

const test = consoleSuite('texts in the console')

test('each string gets the editor that its use calls for, and can be added and removed', async (world, desk) => {
  await world.add('/page', { story: 'Once' })
  const live = await world.live('/page')
  live.richText('story')
  live.doc.getMap('board').set('zoom', 2)
  await live.flush()
  const window = await desk.open('/page')
  await window.sees('{"zoom":2}')
  assert.is(await window.control('board').count(), 0)
  await window.isEditable('story', true)
  await window.control('story').click()
  await window.click('Quote')
  await becomes(
    () => world.saved('/page', 'story'),
    '<blockquote><paragraph>Once</paragraph></blockquote>',
  )

  await window.click('Add a property')
  await window.answer({ Name: 'note' })
  await window.append('note', 'brief')
  await becomes(() => world.saved('/page', 'note'), 'brief')
  await window.click('Remove note')
  await window.click('Save')
  await window.hasNothingPending()
  assert.is(await world.saved('/page', 'note'), undefined)
})

test('a reader who clicks in rich text makes no edit', async (world, desk) => {
  const item = '<listItem><paragraph>one <link href="/there">link</link></paragraph></listItem>'
  const page = await addPage(world, '/page', `<orderedList>${item}</orderedList>`, { note: 'a' })
  const reader = await desk.open('/page', await world.user('readonly'))
  await reader.control('doc:body').click()
  await world.session.transact(() => page.setProperty('note', 'b'))
  await becomes(() => reader.text('note'), 'b')
  assert.is(await reader.page.locator('.status').textContent(), 'Saved')
})

test('the window warns before it closes on refused typing, or on values pending elsewhere', async (world, desk) => {
  const node = await world.add('/page', { note: 'a', count: 1 }, { mixins: ['mix:lockable'] })
  const proxy = await world.proxy()
  const window = await desk.open('/page', undefined, proxy)
  await window.isEditable('note', true)
  proxy.goDown()
  await window.sees('Offline. Keep')
  await window.append('note', 'b')
  await node.lock()
  proxy.comeBack()
  await window.sees('Your last edits were refused')
  await becomes(() => window.warnsBeforeClosing(), true)
  await node.unlock()
  await becomes(() => window.warnsBeforeClosing(), false)

  await window.fill('count', '2')
  await window.control('Workspace').selectOption('default')
  await window.seesHeading('default')
  assert.ok(await window.warnsBeforeClosing())
})

test("rich text that is beyond the console's editor is left whole", async (world, desk) => {
  const page = await addPage(world, '/page', '<paragraph>plain</paragraph>')
  const window = await desk.open('/page')
  await window.isEditable('doc:body', true)
  const foreign = [
    '<paragraph>kept</paragraph><table><tableRow/></table>',
    '<paragraph textAlign="center">centred</paragraph>',
    '<paragraph><highlight>bright</highlight></paragraph>',
    '<bulletList><paragraph>misplaced</paragraph></bulletList>',
  ]
  for (const [position, xml] of foreign.entries()) {
    await world.session.transact(() => page.setProperty('doc:body', xml))
    if (position === 1) await window.page.reload()
    await window.sees(xml)
    assert.is(await window.control('doc:body').count(), 0)
  }
  await window.click('Edit the XML…')
  await window.answer({ XML: '<paragraph>plain again</paragraph>' })
  await window.append('doc:body', '!')
  await becomes(() => world.saved('/page', 'doc:body'), '<paragraph>plain again!</paragraph>')
})
