import * as assert from 'uvu/assert'
import { becomes } from '../../support/expect.ts'
import { browserSuite } from '../support/browser-suite.ts'

const test = browserSuite('the example wiki', 'example-wiki')

async function signIn(page, { user, password }, worksOffline) {
  page.setDefaultTimeout(15_000)
  await page.getByLabel('User').fill(user)
  await page.getByLabel('Password').fill(password)
  await page.getByLabel('Work offline').setChecked(worksOffline)
  await page.getByRole('button', { name: 'Sign in' }).click()
}

async function submit(page, label, text) {
  await page.getByLabel(label).fill(text)
  await page.keyboard.press('Enter')
}

async function append(page, text) {
  await page.locator('.tiptap').evaluate(({ editor }) => {
    editor.commands.setTextSelection(editor.state.doc.content.size - 1)
    editor.view.focus()
  })
  await page.keyboard.type(text)
}

const shows = (page, text) =>
  becomes(() => page.locator('.tiptap').evaluate(({ editor }) => editor.getText()), text)
const follow = (page, name) => page.getByRole('link', { name, exact: true }).click()

test('two users write, comment and mention, and one reloads without the server, edits and is merged', async (world, newProfile) => {
  const [first, second] = [await world.writer(0), await world.writer(1)]
  const proxy = await world.proxy()
  const { workspace } = world
  const { page: ann } = await (await newProfile()).openTab({ url: world.server.url, workspace })
  const { page: bob } = await (await newProfile()).openTab({ url: proxy.url, workspace })
  await Promise.all([signIn(ann, first, false), signIn(bob, second, true)])

  await submit(ann, 'New page', 'Herons')
  await append(ann, 'Herons fish')
  await follow(bob, 'Herons')
  await shows(bob, 'Herons fish')
  await append(bob, ' at dawn')
  await shows(ann, 'Herons fish at dawn')

  await ann
    .locator('.tiptap')
    .evaluate(({ editor }) => editor.commands.setTextSelection({ from: 8, to: 12 }))
  await submit(ann, 'New comment', `Do they, @${second.user}?`)
  await bob.getByText('Inbox (1)').waitFor()
  await becomes(() => bob.locator('.coppice-anchor').allTextContents(), ['fish'])
  await follow(bob, `${first.user}: Do they, @${second.user}?`)
  await bob.getByText('Inbox (0)').waitFor()
  await submit(bob, 'Reply', 'They do.')
  await ann.getByRole('link', { name: `${second.user}: They do.` }).waitFor()

  proxy.goDown()
  await bob.reload()
  await signIn(bob, second, true)
  await bob.getByText('You are offline').waitFor()
  await bob.getByRole('link', { name: 'Herons' }).waitFor()
  await shows(bob, 'Herons fish at dawn')
  await append(bob, ', alone')
  await ann.locator('.tiptap').evaluate(({ editor }) => editor.commands.insertContentAt(1, 'Grey '))
  await submit(ann, 'New page', 'Egrets')
  await ann.getByRole('heading', { name: 'Egrets' }).waitFor()
  await follow(ann, 'Herons')

  proxy.comeBack()
  await bob.getByText('You are online').waitFor()
  for (const page of [ann, bob]) await shows(page, 'Grey Herons fish at dawn, alone')
  await bob.getByRole('link', { name: 'Egrets' }).waitFor()
  await becomes(
    async () => (await bob.locator('.coppice-anchor').allTextContents()).join(''),
    'fish',
  )
  await bob.getByRole('button', { name: 'Resolve' }).click()
  await becomes(() => ann.locator('.coppice-anchor').count(), 0)
})

test('without a store, going back to a page while offline shows it, and its edits are merged', async (world, newProfile) => {
  await world.add('/wiki')
  for (const title of ['Oak', 'Ash'])
    await world.add(`/wiki/${title}`, { title, body: `<paragraph>${title} trees</paragraph>` })
  const proxy = await world.proxy()
  const { page } = await (
    await newProfile()
  ).openTab({ url: proxy.url, workspace: world.workspace })
  await signIn(page, await world.writer(), false)
  for (const title of ['Oak', 'Ash']) {
    await follow(page, title)
    await page.getByRole('heading', { name: title }).waitFor()
    await shows(page, `${title} trees`)
  }

  proxy.goDown()
  await page.getByText('You are offline').waitFor()
  await follow(page, 'Oak')
  await page.getByRole('heading', { name: 'Oak' }).waitFor()
  await shows(page, 'Oak trees')
  assert.is(await page.getByRole('status').textContent(), 'offline')
  await append(page, ' last')
  proxy.comeBack()
  await becomes(() => world.saved('/wiki/Oak', 'body'), '<paragraph>Oak trees last</paragraph>')
})
