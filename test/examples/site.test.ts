import { newElement } from '../acceptance/editors/bindings/dom.ts'
import { buffer } from 'node:stream/consumers'
import { Editor } from '@tiptap/core'
import Collaboration from '@tiptap/extension-collaboration'
import StarterKit from '@tiptap/starter-kit'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { connect } from '../../client-sdk/index.ts'
import { becomes, collect, fails, until } from '../support/expect.ts'
import { open } from '../support/rest.ts'
import { admin, listening, run, TestServer } from '../support/server.ts'

const folder = 'docs/examples/site'
const image = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
)
const server = new TestServer()
let repository, site
let siteUrl = ''

function runExample(file, env) {
  const own = { COPPICE_URL: server.url, COPPICE_PASSWORD: admin.password, ...env }
  return run(process.execPath, ['--import', 'tsx', `${folder}/${file}`], {
    env: { ...process.env, ...own },
  })
}

async function visit(url) {
  const incoming = await open(
    new URL(url, siteUrl).origin,
    'GET',
    url.replace(/^http:..[^/]*/, ''),
    { as: null },
  )
  const bytes = await buffer(incoming)
  const { statusCode: status, headers } = incoming
  return { status, headers, bytes, html: bytes.toString() }
}

async function signIn(user, ...roles) {
  await (await repository.login(admin)).users.create(user, { password: 'a password', roles })
  return repository.login({ user, password: 'a password' })
}

test.before(async () => {
  server.configArgs = ['--config', `${folder}/coppice.json`]
  await server.start()
  repository = await connect(server.url)
  const setUp = runExample('set-up.ts')
  assert.is(await setUp.exited, 0, setUp.output)
  const [, secret] = /WEBHOOK_SECRET=(\S+)/.exec(setUp.output)
  site = runExample('server.ts', { WEBHOOK_SECRET: secret, PORT: '0' })
  siteUrl = String(await listening(site))
  const live = await repository.login(admin, 'live')
  await live.webhooks.update('site', { url: `${siteUrl}/hooks/coppice` })
})

test.after(async () => {
  site?.child.kill()
  await repository?.close()
  await server.stop()
})

test('a page is typed in, reviewed and published, and the site shows it once its webhook has come', async () => {
  const [writer, publisher] = [
    await signIn('writer', 'readwrite.default'),
    await signIn('publisher', 'readwrite.default', 'publisher'),
  ]
  const page = await (
    await writer.getNode('/site')
  ).addNode('herons', 'site:page', {
    'jcr:title': 'Herons & <egrets>',
    'site:author': await writer.getNode('/authors/desk'),
  })
  await page.addFile('site:image', image)
  await writer.save()

  const live = await page.live()
  const editor = new Editor({
    element: newElement(),
    extensions: [
      StarterKit.configure({ undoRedo: false }),
      Collaboration.configure({ fragment: live.richText('site:body') }),
    ],
  })
  const type = (text) => editor.view.dispatch(editor.state.tr.insertText(text))
  type('<script> They stand ')
  editor.commands.toggleBold()
  type('still')
  await live.flush()

  await page.followLifecycleTransition('submit')
  await fails(() => page.followLifecycleTransition('publish'), 'ACCESS_DENIED')
  assert.is((await visit('/herons')).status, 404)
  await visit('/')
  const before = await visit('/')
  assert.is(before.headers['x-cache'], 'hit')
  assert.not.match(before.html, 'Herons')

  const reviewed = await publisher.getNode('/site/herons')
  await reviewed.followLifecycleTransition('publish')
  // The home page is in the site's cache, and nothing but the webhook takes it out.
  const link = '<a href="/herons">Herons &#38; &#60;egrets&#62;</a>'
  await until(async () => (await visit('/')).html.includes(link))

  const { html } = await visit('/herons')
  assert.match(html, '<main><p>&lt;script&gt; They stand <strong>still</strong></p></main>')
  assert.match(html, '<p>By The nature desk</p>')
  const [, source] = /<img src="(.*?)"/.exec(html)
  const { bytes, headers } = await visit((await visit(source)).headers.location)
  assert.equal([bytes, headers['content-type']], [image, 'image/png'])
  assert.match(headers['cache-control'], /^public/)

  await page.refresh(false)
  await page.followLifecycleTransition('revise')
  await becomes(() => live.readOnly, false)
  type(' for hours')
  await live.flush()
  editor.destroy()
  await page.followLifecycleTransition('submit')
  assert.not.match((await visit('/herons')).html, 'for hours')
  await reviewed.refresh(false)
  await reviewed.followLifecycleTransition('publish')
  await until(async () => (await visit('/herons')).html.includes('still for hours'))

  await reviewed.followLifecycleTransition('withdraw')
  await becomes(async () => (await visit('/herons')).status, 404)
  assert.is((await visit((await visit(source)).headers.location)).status, 404)
})

test('a page that a policy hides leaves the cache, whether that is set in live or published', async () => {
  const [session, live] = [await repository.login(admin), await repository.login(admin, 'live')]
  const page = await (await session.getNode('/site')).addNode('nests', 'site:page')
  await session.save()
  const follow = async (...names) => {
    for (const name of names) await page.followLifecycleTransition(name)
  }
  const isCached = async () => (await visit('/nests')).headers['x-cache'] === 'hit'
  const status = async () => (await visit('/nests')).status
  const closed = [{ principal: 'everyone', deny: ['jcr:read'] }]
  const hidings = [
    () => live.accessControl.setPolicy('/site/nests', closed),
    async () => {
      await session.accessControl.setPolicy('/site/nests', closed)
      await follow('revise', 'submit', 'publish')
    },
  ]
  for (const hide of hidings) {
    await follow('submit', 'publish')
    // The publication's own message must not be what clears the cache.
    const [latest] = await collect(live.getChanges({ newestFirst: true }))
    await until(async () => (await live.webhooks.get('site')).revision >= latest.revision)
    await until(isCached)
    await hide()
    await becomes(status, 404)
    await follow('withdraw')
  }
})

test('a writer cannot put the review out of the way', async () => {
  const { workspace } = await signIn('mover', 'readwrite.default')
  await fails(workspace.move('/policies/review', '/review'), 'ACCESS_DENIED')
  await fails(workspace.move('/policies', '/former'), 'ACCESS_DENIED')
})

test('an unsigned request leaves the cache as it is, and what is no page is not found', async () => {
  await until(async () => (await visit('/')).headers['x-cache'] === 'hit')
  const unsigned = await open(siteUrl, 'POST', '/hooks/coppice', { as: null, body: '{}' })
  assert.is(unsigned.resume().statusCode, 401)
  assert.is((await visit('/')).headers['x-cache'], 'hit')
  for (const path of [
    '/missing',
    '/jcr:title',
    '/../authors',
    '/..%2Fauthors',
    '/%',
    `${siteUrl}//site`,
  ])
    assert.is((await visit(path)).status, 404, path)
})

test.run()
