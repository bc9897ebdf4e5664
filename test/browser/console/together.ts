import { readFileSync } from 'node:fs'
import * as assert from 'uvu/assert'
import { drawWoodland } from '../../../server/sample/picture.ts'
import { becomes, until } from '../../support/expect.ts'
import { article, consoleSuite } from '../support/console-suite.ts'

const test = consoleSuite('two users in the console')
const title = 'Many stems, one root'

test('both type in plain and rich text at once, and see each other by name', async (world, desk) => {
  const [one, two] = await desk.pairAt(article)
  await Promise.all([one.append('jcr:title', ' alive'), two.append('site:body', ' Go on.')])
  await becomes(() => two.text('jcr:title'), `${title} alive`)
  await until(async () => (await one.text('site:body')).endsWith('began. Go on.'))
  await becomes(() => two.cursors('jcr:title'), ['admin'])
  await becomes(() => one.cursors('site:body'), [two.user])
  await one.row('start-here').getByLabel(`Open for admin, ${two.user}`).waitFor()

  await two.append('jcr:title', ' and well')
  await becomes(() => one.text('jcr:title'), `${title} alive and well`)
  await one.page.keyboard.press('ControlOrMeta+z')
  await until(async () => !(await two.text('jcr:title')).includes('alive'))
  assert.match(await two.text('jcr:title'), / and well$/)
  await until(async () => (await world.saved(article, 'site:body')).includes('Go on.</paragraph>'))
})

test("a lock turns the other's editors read-only until it ends", async (world, desk) => {
  const [one, two] = await desk.pairAt(article)
  await two.isEditable('site:body', true)
  await one.click('Lock')
  await one.sees('You hold the lock')
  await two.sees('Locked by admin')
  await two.row('start-here').getByLabel('Locked by admin').waitFor()
  for (const name of ['jcr:title', 'site:body']) await two.isEditable(name, false)
  assert.ok(await two.control('site:readingMinutes').isDisabled())

  await one.append('jcr:title', ' held')
  await becomes(() => two.text('jcr:title'), `${title} held`)
  await one.click('Unlock')
  await two.append('jcr:title', ' freed')
  await becomes(() => world.saved(article, 'jcr:title'), `${title} held freed`)

  await two.click('Lock')
  await one.isEditable('jcr:title', false)
  // A window that is left while its write is unanswered keeps its locks for the grace period.
  await two.sees('You hold the lock')
  await two.page.goto('about:blank')
  await one.isEditable('jcr:title', true)
})

test('typing that is refused after its page was left is shown, and outlives its node', async (world, desk) => {
  const note = await world.add('/note', { body: 'Draft' }, { mixins: ['mix:lockable'] })
  await world.add('/other')
  const proxy = await world.proxy()
  const window = await desk.open('/note', await world.writer(), proxy)
  await window.isEditable('body', true)
  await window.row('other').click()
  await window.row('note').click()
  await window.isEditable('body', true)
  proxy.goDown()
  await window.sees('Offline')
  await window.append('body', ' and more')
  await window.row('other').click()
  await note.lock()
  proxy.comeBack()

  await window.sees('They are sent as soon as')
  assert.is(await window.control('Unsent body').inputValue(), 'Draft and more')
  await world.session.transact(() => note.remove())
  await window.sees('Copy what you want to keep')
  assert.is(await window.control('Unsent body').inputValue(), 'Draft and more')
  assert.ok(await window.warnsBeforeClosing())
  await window.click('Discard these edits')
  await window.control('Unsent body').waitFor({ state: 'detached' })
})

test("a text file's preview is in its encoding, or says why it cannot be", async (world, desk) => {
  const bytes = Uint8Array.of(0xc4, 0xe0, 0x2c, 0x20, 0xe4, 0xe0)
  const file = await world.session.transact(() => world.root.addFile('yes.txt', bytes))
  const window = await desk.open('/yes.txt')
  await window.sees(/not valid UTF-8.*jcr:encoding/)
  const content = await file.getNode('jcr:content')
  await world.session.transact(() => content.setProperty('jcr:encoding', 'windows-1251'))
  await window.sees('Да, да')
})

test('each is offered the transitions of their roles, and both see the new state', async (world, desk) => {
  const [one, two] = await desk.pairAt(article)
  await two.click('submit')
  await two.button('reject').waitFor()
  assert.is(await two.button('publish').count(), 0)
  await one.click('publish')
  await two.page.getByRole('img', { name: 'In the state published' }).waitFor()
  await two.row('start-here').getByText('published').waitFor()
  await two.isEditable('site:body', false)
  assert.is(await world.saved(article, 'jcr:currentLifecycleState'), 'published')
  await two.click('revise')
  await one.isEditable('site:body', true)
})

test('a conflict shows mine beside theirs, and saves nothing until each is settled', async (world, desk) => {
  const [one, two] = await desk.pairAt(article)
  await one.fill('site:readingMinutes', '7')
  await one.control('site:season').selectOption('winter')
  await one.control('site:featured').uncheck()
  await two.fill('site:readingMinutes', '9')
  await two.control('site:season').selectOption('summer')
  await two.click('Save')
  await two.hasNothingPending()

  await one.click('Save')
  const choice = (name) => one.page.getByRole('radio', { name, exact: true })
  await choice('Theirs 9').waitFor()
  assert.is(await world.saved(article, 'site:featured'), true)
  await choice('Mine 7').check()
  await choice('Theirs summer').check()
  await one.answer()
  await one.hasNothingPending()
  const saved = await world.fresh(article)
  assert.equal(
    ['site:readingMinutes', 'site:season', 'site:featured'].map((name) => saved.get(name)),
    [7, 'summer', false],
  )
  await becomes(() => two.control('site:readingMinutes').inputValue(), '7')
})

test('a dropped picture shows its progress, and reaches the other with a preview and metadata', async (world, desk) => {
  const [one, two] = await desk.pairAt('/site/media')
  const bytes = new Uint8Array(await (await drawWoodland()).arrayBuffer())
  await one.sees('Drop files here')
  const dataTransfer = await one.page.evaluateHandle((content) => {
    const transfer = new DataTransfer()
    transfer.items.add(new File([Uint8Array.from(content)], 'dawn.png'))
    return transfer
  }, Array.from(bytes))

  // A stopped server keeps the upload under way for as long as the bar takes to appear.
  world.server.process.child.kill('SIGSTOP')
  try {
    await one.page.getByText('Drop files here').dispatchEvent('drop', { dataTransfer })
    await one.page.getByRole('progressbar', { name: 'dawn.png' }).waitFor()
  } finally {
    world.server.process.child.kill('SIGCONT')
  }

  await two.row('dawn.png').click()
  const preview = two.page.getByRole('img', { name: 'dawn.png' })
  await becomes(() => preview.evaluate((image) => image.naturalWidth), 720)
  await two.page.getByRole('region', { name: 'image:metadata' }).getByText('360').waitFor()
  const [download] = await Promise.all([two.page.waitForEvent('download'), two.click('Download')])
  assert.equal(new Uint8Array(readFileSync(await download.path())), bytes)

  await one.page.getByText('Drop files here').dispatchEvent('drop', { dataTransfer })
  await one.sees('/site/media/dawn.png exists already')
})

test("a restore shows in the other's open editor, and keeps what it replaced", async (world, desk) => {
  const [one, two] = await desk.pairAt(article)
  await two.append('jcr:title', ' today')
  await one.seesHeading(`${title} today`)
  await one.follow('Versions')
  await one.page.getByRole('insertion').getByText(', one root').waitFor()
  await one.page.getByRole('deletion').getByText('tree').waitFor()
  await one.page.getByRole('button', { name: 'Version 1.0' }).click()
  await one.click('Restore 1.0')
  await one.answer()

  await becomes(() => two.text('jcr:title'), 'Many stems')
  assert.is(
    await two.text('site:body'),
    'Cut a tree to the ground and it comes back as a few shoots.',
  )
  await two.isEditable('jcr:title', true)
  await one.page.getByRole('button', { name: 'Version 1.2' }).click()
  await one.page.getByRole('insertion').getByText('today').waitFor()
})
