import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { runInNewContext } from 'node:vm'
import { buildSync } from 'esbuild'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { startTestEngine } from '../../server/index.ts'
import { newProject } from '../support/compiler.ts'
import { fails } from '../support/expect.ts'
import { temporaryFolder } from '../support/server.ts'

let engine, admin, root

test.before(async () => {
  engine = await startTestEngine()
  admin = await engine.getRepository().login(engine.admin)
  root = await admin.getRootNode()
})
test.after.each(() => admin.refresh(false))
test.after(() => engine.close())

const add = (parent, name, identifier) =>
  parent.addNode(name, 'nt:unstructured', {}, { identifier })
const anotherSession = () => admin.impersonate({ user: 'admin' })

test('a test engine leaves nothing behind, whether it has started or not', async () => {
  const former = process.env.TMPDIR
  const folder = (process.env.TMPDIR = temporaryFolder())
  try {
    {
      await using own = await startTestEngine()
      assert.is(readdirSync(folder).length, 1)
      assert.is.not(own.admin.password, engine.admin.password)
    }
    await fails(startTestEngine({ repositories: [{ name: 7 }] }), 'CONFIGURATION')
    await fails(startTestEngine({ dataDir: folder }), 'INVALID_ARGUMENT', 'no option "dataDir"')
    assert.equal(readdirSync(folder), [])
  } finally {
    if (former === undefined) delete process.env.TMPDIR
    else process.env.TMPDIR = former
  }
})

test("the guide's test passes", () => {
  const cwd = newProject()
  const [, program] = /```js\n(.*?)```/s.exec(readFileSync('docs/testing.md', 'utf8'))
  writeFileSync(join(cwd, 'pages.test.mjs'), program)
  const args = ['--test-reporter=tap', 'pages.test.mjs']
  assert.match(execFileSync(process.execPath, args, { cwd, encoding: 'utf8' }), '# pass 1')
})

test('pending changes are listed in order, all or below a path', async () => {
  const page = await root.addNode('page', 'nt:unstructured', { title: 'A', old: 1 })
  const [moved, removed] = [await root.addNode('page2'), await page.addNode('removed')]
  await admin.save()
  assert.equal(admin.getPendingChanges(), [])

  page.setProperty('title', 'B')
  page.setProperty('title', 'C')
  page.setProperty('old', null)
  page.addMixin('mix:title')
  await page.addNode('new', 'nt:unstructured', { size: 1 })
  await removed.remove()
  await moved.rename('page3')
  const listed = (under) =>
    admin.getPendingChanges({ under }).map((one) => `${one.type} ${one.path}`)
  const inPage = [
    'property-changed /page/title',
    'property-removed /page/old',
    'types-changed /page',
    'node-added /page/new',
    'property-added /page/new/size',
    'node-removed /page/removed',
  ]
  assert.equal(listed(), [...inPage, 'node-moved /page3'])
  assert.equal(listed('/page[1]'), inPage)
  assert.equal(listed(`[${page.identifier}]`), inPage)
  assert.equal(listed('[unknown]'), [])
})

test('a chosen identifier is stored, and is free again after a removal', async () => {
  const first = await add(root, 'first', 'order-1')
  await fails(add(root, 'second', 'order-1'), 'ITEM_EXISTS')
  await admin.save()
  await first.remove()
  await admin.save()
  await add(root, 'second', 'order-1')
  await admin.save()
  assert.is((await (await anotherSession()).getNodeByIdentifier('order-1')).path, '/second')
  await fails(() => first.path, 'INVALID_ITEM_STATE')
  for (const bad of ['', 'a/b', 'x'.repeat(65), 7, null])
    await fails(add(root, 'bad', bad), 'INVALID_ARGUMENT', 'An identifier must be')
})

test('a new node does not become the saved one that has its identifier', async () => {
  await add(root, 'original', 'taken')
  await admin.save()
  const other = await anotherSession()
  const double = await add(await other.getRootNode(), 'double', 'taken')
  const original = await other.getNode('/original')
  assert.equal([original.path, double.path], ['/original', '/double'])
  await fails(other.save(), 'ITEM_EXISTS')
  await other.refresh(false)
  await fails(double.remove(), 'INVALID_ITEM_STATE')
  assert.is(original.path, '/original')
})

test('of a hidden node, a refusal tells only that the identifier is taken', async () => {
  await add(root, 'secret', 'hidden-1')
  await admin.save()
  await admin.users.create('writer', { password: 'only for this test', roles: ['readwrite'] })
  await admin.accessControl.setPolicy('/secret', [{ principal: 'writer', deny: ['jcr:all'] }])
  const writer = await admin.impersonate({ user: 'writer' })
  assert.is(await writer.nodeExists('/secret'), false)
  await add(await writer.getRootNode(), 'mine', 'hidden-1')
  const error = await fails(writer.save(), 'ITEM_EXISTS')
  assert.equal([error.path, error.message], ['/mine', '/mine: The identifier hidden-1 is in use'])
})

test('`await using` closes and logs out', async () => {
  const node = await root.addNode('notes', 'nt:unstructured', { body: '' })
  await admin.save()
  let ended, loop
  {
    await using session = await anotherSession()
    await using live = await node.live()
    await using subscription = await admin.observe({ types: ['locked'] })
    live.text('body').insert(0, 'Kept')
    ended = session
    loop = subscription[Symbol.asyncIterator]().next()
  }
  assert.equal([ended.isLive(), (await loop).done, node.get('body')], [false, true, 'Kept'])
})

test("without Symbol.asyncDispose, a bundler's `await using` still closes", async () => {
  const contents = `
    import { watchEndedBy } from './client-sdk/disposal.ts'
    globalThis.done = (async () => { await using watch = watchEndedBy(close) })()`
  const stdin = { contents, resolveDir: '.' }
  const [{ text }] = buildSync({ stdin, bundle: true, write: false, target: 'es2022' }).outputFiles
  let closings = 0
  const context = { close: () => void (closings += 1) }
  runInNewContext(`Symbol = { for: Symbol.for }; ${text}`, context)
  await context.done
  assert.is(closings, 1)
})

test.run()
