import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import * as assert from 'uvu/assert'
import { becomes } from '../support/expect.ts'
import { serverSuite } from '../support/world.ts'

function blocksOf(guide, language) {
  const text = readFileSync(`docs/${guide}.md`, 'utf8')
  return Array.from(
    text.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs')),
    ([, code]) => code,
  )
}

/** A guide's code as one module, inside the project so that it finds its packages. */
function load(world, guide) {
  mkdirSync('.test-build', { recursive: true })
  const folder = mkdtempSync('.test-build/guide-')
  world.afterwards(() => rmSync(folder, { recursive: true }))
  writeFileSync(`${folder}/guide.js`, blocksOf(guide, 'js').join('\n'))
  return import(pathToFileURL(`${folder}/guide.js`).href)
}

process.env.JWT_SECRET = 'a secret that is long enough for HS256'
const config = JSON.parse(blocksOf('sign-in-and-tenants', 'json')[0])
const test = serverSuite('the guides', config, { JWT_SECRET: process.env.JWT_SECRET })

test("the editor's code is that of the example wiki", () => {
  const squeezed = (code) => code.replace(/\s+/g, '')
  const folder = 'docs/examples/wiki'
  const wiki = squeezed(
    readdirSync(folder)
      .map((file) => readFileSync(`${folder}/${file}`, 'utf8'))
      .join(''),
  )
  const blocks = blocksOf('an-editor', 'tsx')
  assert.ok(blocks.length > 0)
  assert.equal(
    blocks.filter((block) => !wiki.includes(squeezed(block))),
    [],
  )
})

test("a tenant's user writes in their workspace, and gets into no other", async (world) => {
  const { addTenant, tokenFor, signIn } = await load(world, 'sign-in-and-tenants')
  await addTenant(world.session, 'acme')
  const token = () => tokenFor({ id: 'ada', tenant: 'acme', mayEdit: true })
  const session = await signIn(world.server.url, 'acme', token)
  world.afterwards(() => session.getRepository().close())
  const page = await (await session.getRootNode()).addNode('page')
  await session.save()
  assert.equal([session.userId, page.isNew()], ['ada', false])
  const other = await session
    .getRepository()
    .login({ token }, world.workspace)
    .catch((error) => error)
  assert.is(other.code, 'ACCESS_DENIED')
})

test('the job counts every page, and then those that change', async (world) => {
  const { countAll, keepCounting } = await load(world, 'backend-job')
  await world.add('/wiki')
  const page = await world.add('/wiki/oak', { body: '<paragraph>An old oak</paragraph>' })
  const session = await world.login()
  await (
    await session.observe({ name: 'word-counts', path: '/wiki' })
  ).ack((await session.save()).revision)
  await session.logout()
  await countAll(world.server.url, await world.session.createToken(), world.workspace)
  assert.is(await world.saved('/wiki/oak', 'words'), 3)

  page.setProperty('body', '<paragraph>An oak</paragraph>')
  await world.session.save()
  const job = await world.login()
  const counting = keepCounting(job).catch((error) => assert.is(error.code, 'CLOSED'))
  await becomes(() => world.saved('/wiki/oak', 'words'), 2)
  await job.logout()
  await counting
})

test.run()
