import { readFileSync } from 'node:fs'
import * as assert from 'uvu/assert'
import { browserSuite } from '../support/browser-suite.ts'
import { becomes, until } from '../../support/expect.ts'

const test = browserSuite('the example editor', 'example-editor')

async function logIn(page, { user, password }) {
  await page.getByLabel('User').fill(user)
  await page.getByLabel('Password').fill(password)
  await page.getByRole('button', { name: 'Log in' }).click()
}

test('two users write together, see each other, and are stopped by a lock', async (world, newProfile) => {
  await world.session.workspace.nodeTypes.register(readFileSync('docs/examples/shop.cnd'))
  const hat = await world.add(
    '/hat',
    { 'shop:name': 'Hat', 'shop:stock': 1 },
    { type: 'shop:product' },
  )
  const query = { url: world.server.url, workspace: world.workspace, path: '/hat' }
  const users = [await world.user('readwrite'), await world.user('readwrite')]
  const { page: first } = await (await newProfile()).openTab(query)
  const { page: second } = await (await newProfile()).openTab(query)
  const complaints = []
  second.on('console', (message) => message.type() === 'error' && complaints.push(message.text()))

  await logIn(first, { ...users[0], password: 'not the password' })
  await first.getByRole('alert').waitFor()
  await logIn(first, users[0])
  await logIn(second, users[1])
  const names = users.map(({ user }) => String(user)).toSorted()
  await first.getByText(`Here now: ${names.join(', ')}`).waitFor()

  await first.locator('.tiptap').click()
  await first.keyboard.type('Made of straw')
  await second.getByText('Made of straw').waitFor()
  await becomes(
    () => second.locator('.collaboration-carets__label').allTextContents(),
    [users[0].user],
  )
  await becomes(
    () => world.saved('/hat', 'shop:description'),
    '<paragraph>Made of straw</paragraph>',
  )
  await becomes(() => first.getByRole('status').textContent(), 'saved')

  const isEditable = () => second.locator('.tiptap').getAttribute('contenteditable')
  await hat.lock()
  await becomes(isEditable, 'false')
  assert.match(await second.getByRole('alert').textContent(), /locked/)
  hat.setProperty('shop:name', 'Sun hat')
  await world.session.save()
  await second.getByRole('heading', { name: 'Sun hat' }).waitFor()
  await hat.unlock()
  await becomes(isEditable, 'true')

  await second.locator('.tiptap').click()
  await second.keyboard.type('!')
  await until(async () => (await first.locator('.tiptap').textContent()).includes('!'))
  assert.equal(complaints, [])
})
