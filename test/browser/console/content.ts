import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { becomes, childSteps, until } from '../../support/expect.ts'
import { reviewPolicy } from '../../support/world.ts'
import { addPage, consoleSuite } from '../support/console-suite.ts'

const test = consoleSuite('content in the console')

test('nodes are added, renamed, reordered, moved and deleted', async (world, desk) => {
  for (const path of ['/shelf', '/shelf/a', '/shelf/b', '/box']) await world.add(path)
  const saved = async (path) => childSteps(await world.fresh(path))
  const window = await desk.open('/shelf')
  await window.click('Add')
  await window.answer({ Name: 'no[t]' }, { closes: false })
  await window.page.getByRole('dialog').getByRole('alert').waitFor()
  await window.answer({ Name: 'c' })
  await window.seesHeading('c')

  await window.command('Rename')
  await window.answer({ Name: '50% #1?' })
  await becomes(() => window.rows(), ['shelf', 'a', 'b', '50% #1?', 'box'])
  await window.page.reload()
  await window.command('Move up')
  await becomes(() => window.rows(), ['shelf', 'a', '50% #1?', 'b', 'box'])
  await window.row('b').dragTo(window.row('a'), { targetPosition: { x: 80, y: 3 } })
  await becomes(() => saved('/shelf'), ['b', 'a', '50% #1?'])

  await world.session.workspace.defineLifecycle('/shelf/a/policy', reviewPolicy)
  await window.command('Assign a lifecycle')
  await window.answer({ Policy: '/shelf/a/policy' })
  await window.button('submit').waitFor()

  await window.command('Move to')
  await window.answer({ 'Path of the new parent': '/box' })
  await becomes(() => window.rows(), ['shelf', 'b', 'a', 'box', '50% #1?'])
  await window.command('Delete')
  await window.answer()
  await window.seesHeading('box')
  assert.equal(await saved('/box'), [])
})

test('a page whose own content is read-only is given a subpage', async (world, desk) => {
  const { workspace } = world.session
  const states = { closed: { readOnly: 'own-content' } }
  await workspace.defineLifecycle('/closing', { initial: 'closed', states, transitions: [] })
  await workspace.nodeTypes.register(
    "[closedPage] > mix:lifecycle {coppice:lifecycle '/closing'} + * (closedPage) = closedPage",
  )
  await world.add('/home', {}, { type: 'closedPage' })
  const window = await desk.open('/home')
  await window.page.getByText('read-only state').first().waitFor()
  await window.click('Add')
  await window.answer({ Name: 'team' })
  await window.seesHeading('team')
  assert.is(await world.saved('/home/team', 'jcr:currentLifecycleState'), 'closed')
})

test('the page follows a node that another moves, and says when it has gone', async (world, desk) => {
  const node = await world.add('/here', { note: 'kept' })
  const window = await desk.open('/here')
  await window.append('note', ' open')
  await world.session.workspace.move('/here', '/there')
  await until(() => window.page.url().includes('/content/there?'))
  await window.page.keyboard.type(' throughout')
  await becomes(() => world.saved('/there', 'note'), 'kept open throughout')

  await world.session.transact(() => node.remove())
  await window.seesHeading('There is no such node')
  await becomes(() => window.rows(), [])
})

test('a wide tree holds only the rows in view, and is worked by keyboard', async (world, desk) => {
  const wide = await world.add('/wide')
  for (let number = 0; number < 3000; number += 1) await wide.addNode(`n${number}`)
  await world.add('/wide/n2999/leaf')
  const proxy = await world.proxy()
  const window = await desk.open('/wide/n300', undefined, proxy)
  await window
    .row('n300')
    .and(window.page.getByRole('treeitem', { selected: true }))
    .waitFor()
  assert.is(await window.row('n300').getAttribute('aria-posinset'), '301')
  assert.ok((await window.rows()).length < 60)

  const press = (key) => window.page.getByRole('tree').press(key)
  const bytesBefore = proxy.replyBytes
  await press('End')
  await window.row('n2999').waitFor()
  assert.ok(proxy.replyBytes - bytesBefore < 150_000, 'The rows in between are not fetched')
  await press('ArrowRight')
  await window.row('leaf').waitFor()
  await press('ArrowDown')
  await press('Enter')
  await window.seesHeading('leaf')

  await world.add('/wide/late')
  await becomes(async () => (await window.rows()).slice(-3), ['n2999', 'leaf', 'late'])
})

test('each type of value is edited, kept pending across pages, and saved or discarded', async (world, desk) => {
  const target = await world.add('/target', {}, { mixins: ['mix:referenceable'] })
  const node = await world.add('/values', {
    long: 1,
    double: 1.5,
    flag: false,
    when: new Date('2020-01-01T00:00Z'),
    list: ['a', 'b'],
    spare: 3,
    lines: 'one\r\ntwo',
  })
  node.setProperty('price', '1.50', 'Decimal')
  await world.session.save()
  const window = await desk.open('/values')
  assert.is(await window.control('when').inputValue(), '2020-01-01T09:00')
  await window.fill('long', 'many')
  await window.click('Save')
  await window.page.getByRole('alert').getByText('/values/long').waitFor()
  await window.click('Dismiss')
  await window.click('Discard')
  assert.is(await window.control('long').inputValue(), '1')

  await window.fill('long', '9007199254740993')
  await window.fill('double', '2.25')
  await window.fill('price', '10.10')
  await window.fill('when', '2021-06-01T12:30')
  await window.control('flag').check()
  await window.click('Remove value 1 of list')
  await window.click('Add a value to list')
  await window.fill('list 2', 'c')
  await window.click('Remove spare')
  await window.click('Add a property')
  await window.answer({ Name: 'link', Type: 'Reference' })
  await window.click('Choose the target of link')
  await window.answer({ Path: '/target' })
  await window.append('lines', '!')
  await window.row('target').click()
  await window.sees('8 unsaved changes')
  await window.page.keyboard.press('ControlOrMeta+s')
  await window.hasNothingPending()

  const saved = await world.fresh('/values')
  const expected = {
    long: 9007199254740993n,
    double: 2.25,
    price: '10.10',
    when: new Date('2021-06-01T03:30Z'),
    flag: true,
    list: ['b', 'c'],
    spare: undefined,
    link: target.identifier,
  }
  for (const [name, value] of Object.entries(expected)) assert.equal(saved.get(name), value, name)
  await becomes(() => world.saved('/values', 'lines'), 'one\r\ntwo!')
})

test('stored names, values, rich text, files and cursors never run as markup', async (world, desk) => {
  const markup = '<img src=x onerror=window.ran=1>'
  const escaped = markup.replace('<', '&lt;')
  const script = 'javascript:window.ran=1'
  const body = `<paragraph>${escaped} <link href="${script}">a link</link></paragraph>`
  const page = await addPage(world, `/${markup}`, body, { [markup]: markup, list: [markup] })
  page.setProperty('address', script, 'URI')
  const run = '<script>top.ran=1</script>'
  await page.addFile('page.html', `<!doctype html>${run}${markup}`, { mimeType: 'text/html' })
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9">${run}</svg>`
  await page.addFile('drawing.svg', svg, { mimeType: 'image/svg+xml' })
  await world.session.save()
  const policy = { initial: markup, states: { [markup]: {} }, transitions: [] }
  await page.assignLifecycle(await world.session.workspace.defineLifecycle('/policy', policy))

  const window = await desk.open(page.path)
  const isInert = async () => {
    const planted = 'img[src=x], #app script, [href^=javascript], [style*=fixed]'
    assert.is(await window.page.locator(planted).count(), 0)
    assert.is(await window.page.evaluate(() => globalThis.ran), undefined)
  }
  await window.seesHeading(markup)
  await window.page.getByRole('img', { name: `In the state ${markup}` }).waitFor()
  assert.is(await window.text(markup), markup)
  assert.is(await window.text('doc:body'), `${markup} a link`)
  await window.page.getByText('a link').click()

  const live = await world.live(page.path)
  const at = Y.relativePositionToJSON(Y.createRelativePositionFromTypeIndex(live.text(markup), 1))
  const user = { name: markup, color: 'red; position: fixed; background: url(x)' }
  live.awareness.setLocalState({ user, cursor: { anchor: at, head: at } })
  await becomes(() => window.cursors(markup), ['admin'])
  await isInert()

  await window.follow('Versions')
  await window.click('Save a version')
  await window.page.getByRole('insertion').getByText(markup).first().waitFor()
  await isInert()
  await window.row('page.html').click()
  await window.sees(run)
  await isInert()
  await window.row('drawing.svg').click()
  const drawing = window.page.getByRole('img', { name: 'drawing.svg' })
  await becomes(() => drawing.evaluate((image) => image.naturalWidth), 9)
  await isInert()
  await window.follow('Events')
  await window.sees(markup)
  await isInert()

  // Were markup to get in after all, the policy would stop it.
  assert.equal(desk.faults, [])
  await window.page.evaluate(() => {
    document.body.append(Object.assign(document.createElement('script'), { text: 'ran = 1' }))
  })
  await becomes(() => desk.faults, ['script-src-elem'])
  desk.faults.length = 0
  await isInert()
})
