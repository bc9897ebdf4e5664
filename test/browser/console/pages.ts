import * as assert from 'uvu/assert'
import { becomes } from '../../support/expect.ts'
import { consoleSuite } from '../support/console-suite.ts'

const test = consoleSuite('the pages of the console')

test('an admin adds a user, a type and a policy, and the user is bound by them', async (world, desk) => {
  for (const path of ['/open', '/closed']) await world.add(path, { note: 'text' })
  const credentials = { user: 'reader', password: 'a long password' }
  const window = await desk.open('/closed')
  await window.follow('Permissions')
  await window.click('Add an entry')
  await window.answer({ Principal: 'everyone', 'jcr:read': 'deny' })
  await window.button('Remove the entry for everyone').waitFor()
  await window.follow('Users')
  await window.click('Add a user')
  await window.answer({ Name: 'reader', Roles: 'readonly', Password: credentials.password })
  await window.button('Edit reader').waitFor()
  await window.follow('Node types')
  await window.click('Register types')
  await window.answer({ CND: `<shop = 'urn:shop'> [shop:item] - shop:price (decimal) mandatory` })
  await window.follow('shop:item')
  await window.page.getByRole('row', { name: 'shop:price Decimal mandatory' }).waitFor()

  const reader = await desk.open('/open', credentials)
  await reader.sees('Read-only.')
  await reader.isEditable('note', false)
  await becomes(() => reader.rows(), ['open'])
  await reader.follow('Users')
  await reader.seesHeading('Only admins manage users')
  await window.follow('Users')
  await window.click('Remove reader')
  await window.answer()
  await reader.sees('The user reader has been removed')
})

test('a user changes their password, and stays signed in', async (world, desk) => {
  const credentials = await world.user('readonly')
  const window = await desk.open('/', credentials)
  await window.click(`Signed in as ${credentials.user}`)
  await window.page.getByRole('menuitem', { name: 'Change password' }).click()
  await window.answer({ 'Present password': credentials.password, 'New password': 'a newer one' })
  await window.button(`Signed in as ${credentials.user}`).waitFor()
  const session = await world.login({ ...credentials, password: 'a newer one' })
  assert.is(session.userId, credentials.user)
})

test('the event feed shows recent commits and new ones, at or below a path', async (world, desk) => {
  for (const path of ['/in', '/out']) await world.add(path)
  const window = await desk.open('/')
  await window.follow('Events')
  await window.sees('/out/jcr:primaryType')
  await window.fill('At or below the path', '/in')
  await window.click('Filter')
  await world.add('/out/other')
  await world.add('/in/news')
  await window.sees('/in/news')
  await becomes(() => window.page.getByRole('article').count(), 2)
})

test('query results follow the content, and a mistake is pointed at', async (world, desk) => {
  await world.add('/first', { note: 'A <b>hazel</b> rod' })
  const window = await desk.open('/')
  await window.follow('Query')
  await window.fill('JCR-SQL2 statement', 'SELECT *\nFROM [nt:base] WHERE = 1')
  await window.click('Run')
  await window.page.getByRole('alert').waitFor()
  const pointer = await window.page.locator('pre').textContent()
  assert.is(pointer, 'FROM [nt:base] WHERE = 1\n                     ^')

  for (const example of ['In review', 'Newest files', 'Locked']) {
    await window.follow(example)
    await window.seesHeading('Nothing matches')
  }
  await window.follow('Full text')
  await window.page.locator('mark', { hasText: 'hazel' }).waitFor()
  assert.is(await window.page.locator('main b').count(), 0)
  await world.add('/second', { note: 'More hazel' })
  await window.sees('2 rows')
  await window.follow('/second')
  await window.seesHeading('second')
})

test("the theme is the system's until it is switched, which is remembered", async (_world, desk) => {
  const window = await desk.open('/')
  const isDark = () =>
    window.page.evaluate(
      () => parseInt(getComputedStyle(document.body).backgroundColor.slice(4)) < 99,
    )
  assert.not(await isDark())
  await window.page.emulateMedia({ colorScheme: 'dark' })
  assert.ok(await isDark())
  await window.click('Switch between light and dark')
  await window.page.reload()
  await becomes(isDark, false)
})
