import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as assert from 'uvu/assert'
import { chapter } from '../conformance/chapter.ts'
import { runCli, temporaryFolder } from '../support/server.ts'

const test = chapter('coppice import, export and types')

/** Runs a command in the test's workspace. Gives what it prints, once it has exited with a code. */
async function coppice(world, args, { code = 0, env } = {}) {
  const where = ['--url', world.server.url, '--workspace', world.workspace]
  const login = env ?? { COPPICE_TOKEN: world.credentials.token }
  const running = runCli([...args, ...where], { COPPICE_TOKEN: '', COPPICE_PASSWORD: '', ...login })
  assert.is(await running.exited, code, running.output)
  assert.not.match(running.output, /^\s+at /m, 'A foreseen error needs no stack trace')
  return running.output
}

function fileWith(name, content, folder = temporaryFolder()) {
  writeFileSync(join(folder, name), content)
  return join(folder, name)
}

test('an exported file is imported again, in the format that its name gives', async (world) => {
  const page = await world.target('/page', { count: 2n ** 60n })
  const file = join(temporaryFolder(), 'page.json')
  assert.is(await coppice(world, ['export', '/page', file]), '')
  assert.is(JSON.parse(readFileSync(file, 'utf8')).$name, 'page')
  assert.match(await coppice(world, ['import', file], { code: 1 }), page.identifier)
  const args = ['import', file, '/page', '--uuid-behavior', 'create-new', '--name', 'copy']
  assert.is(await coppice(world, args), `Imported ${file} into /page\n`)
  assert.is(await world.saved('/page/copy', 'count'), 2n ** 60n)
})

test('FileVault’s .content.xml is named after its folder, and an export goes to the output', async (world) => {
  const folder = join(temporaryFolder(), '_ex_dialog')
  mkdirSync(folder)
  const xml = '<jcr:root jcr:primaryType="nt:unstructured" width="{Long}5"><tab a="b"/></jcr:root>'
  await coppice(world, ['import', fileWith('.content.xml', xml, folder)])
  const args = ['export', '/ex:dialog', '--format', 'document-view', '--no-recurse']
  assert.match(await coppice(world, args), /^<\?xml.*<ex:dialog [^>]*width="5"[^>]*\/>\s*$/s)
})

test('a failure exits with 1, names its cause and changes nothing', async (world) => {
  const folder = temporaryFolder()
  const broken = fileWith('broken.xml', '<a>\n<b></a>', folder)
  const earlier = fileWith('earlier.xml', 'Kept', folder)
  const cases = [
    [['import', broken], /broken\.xml: .*line 2/i],
    [['import', join(folder, 'none.xml')], /none\.xml: no such file/],
    [['export', '/missing', earlier], /\/missing/],
    [['types', broken], /broken\.xml: .*line 1/i],
    [['export'], /Set COPPICE_PASSWORD or COPPICE_TOKEN/, {}],
  ]
  for (const [args, message, env] of cases) {
    assert.match(await coppice(world, args, { code: 1, env }), message)
  }
  assert.equal(readdirSync(folder), ['broken.xml', 'earlier.xml'])
  assert.is(readFileSync(earlier, 'utf8'), 'Kept')
  assert.equal(await world.savedPaths(), [])
})

test('types are registered, printed as CND that registers again, and removed', async (world) => {
  const { nodeTypes } = world.session.workspace
  await coppice(world, ['types', fileWith('a.cnd', `<shop = 'urn:shop'> [shop:hat] - size (long)`)])
  const printed = await coppice(world, ['types'])
  assert.match(printed, '[shop:hat]')
  assert.not.match(printed, '[nt:base]')
  assert.is(await coppice(world, ['types', '--remove', 'shop:hat']), 'Unregistered shop:hat\n')
  assert.not((await world.login()).workspace.nodeTypes.hasNodeType('shop:hat'))
  await nodeTypes.register(printed)
  assert.ok(nodeTypes.getNodeType('shop:hat').canSetProperty('size', 7))
})

test.run()
