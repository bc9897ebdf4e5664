import { once } from 'node:events'
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import * as assert from 'uvu/assert'
import { chapter } from '../../../conformance/chapter.ts'
import { until } from '../../../support/expect.ts'
import { FaultyProxy } from '../../../support/proxy.ts'
import { cliPath, run, runCli, temporaryFolder } from '../../../support/server.ts'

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

test('a terminal is shown the progress, which is wiped before the result', async (world) => {
  await world.target('/page', { body: 'word '.repeat(60_000) })
  const folder = temporaryFolder()
  const file = join(folder, 'page.json')
  const terminal = fileWith('terminal.cjs', 'process.stderr.isTTY = true')
  const env = { COPPICE_TOKEN: world.credentials.token, NODE_OPTIONS: `--require "${terminal}"` }
  const eraseLine = '\x1b[2K'

  const exporting = await coppice(world, ['export', '/page', file], { env })
  assert.match(exporting, /Exporting 0\.0 MB.*Exporting 0\.3 MB/s)
  assert.ok(exporting.endsWith(eraseLine))
  for (const source of [file, folder]) {
    const args = ['import', source, '--name', 'copy', '--uuid-behavior', 'create-new']
    const importing = await coppice(world, args, { env })
    assert.match(
      importing,
      /Importing \[-{30}\] 0% of 0\.3 MB.*Importing \[={30}\] 100% of 0\.3 MB/s,
    )
    assert.match(importing, eraseLine)
  }
})

test('an export over an earlier file keeps its mode, and a link to it', async (world) => {
  await world.target('/page')
  const file = fileWith('private.json', '')
  const link = join(temporaryFolder(), 'latest.json')
  chmodSync(file, 0o660)
  symlinkSync(file, link)
  await coppice(world, ['export', '/page', link])
  assert.equal([lstatSync(link).isSymbolicLink(), statSync(file).mode & 0o777], [true, 0o660])
  assert.is(JSON.parse(readFileSync(file, 'utf8')).$name, 'page')
})

test('an interrupted export leaves no part of a file', async (world) => {
  await world.target('/page', { data: Buffer.alloc(4_000_000) })
  const folder = temporaryFolder()
  const proxy = await FaultyProxy.start(world.server)
  world.afterwards(() => proxy.close())
  let isStalled = false
  proxy.delayMs = () => {
    if (!isStalled && readdirSync(folder).length > 0) {
      isStalled = true
      proxy.stall()
    }
    return 0
  }
  const where = ['--url', proxy.url, '--workspace', world.workspace]
  const env = { COPPICE_TOKEN: world.credentials.token }
  const running = runCli(['export', '/page', join(folder, 'page.xml'), ...where], env)
  await until(() => isStalled)
  running.child.kill('SIGINT')
  proxy.resume()
  assert.equal([await running.exited, readdirSync(folder)], [1, []])
  assert.match(running.output, 'It was interrupted')
})

test('a file that cannot be read or written is named, without a stack trace', async (world) => {
  const socket = join(temporaryFolder(), 'socket')
  const listener = createServer().listen(socket).unref()
  await once(listener, 'listening')
  const unopened = await coppice(world, ['import', socket, '--format', 'file'], { code: 1 })
  listener.close()
  assert.ok(unopened.startsWith(`coppice: ${socket}: `), unopened)
  // Only Linux has names that are not UTF-8, and a device that is always full.
  if (process.platform !== 'linux') return

  const folder = temporaryFolder()
  writeFileSync(Buffer.from(join(folder, 'café.txt'), 'latin1'), '')
  assert.is(
    await coppice(world, ['import', folder], { code: 1 }),
    `coppice: ${folder}/caf\ufffd.txt: no such file or directory\n`,
  )
  const full = run('sh', [
    '-c',
    '"$@" > /dev/full',
    'sh',
    process.execPath,
    cliPath,
    'init',
    folder,
  ])
  assert.equal(
    [await full.exited, full.output],
    [1, 'coppice: standard output: no space left on device\n'],
  )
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

test('a file in a code page is refused until --encoding states it', async (world) => {
  const files = [
    ['import', 'a.xml', '<xml text="\xc4\xe0"/>'],
    ['import', 'a.json', '{ "text": "\xc4\xe0" }'],
    ['types', 'a.cnd', "[answer] - text = '\xc4\xe0'"],
  ]
  for (const [command, name, content] of files) {
    const file = join(temporaryFolder(), name)
    writeFileSync(file, content, 'latin1')
    const args = [command, file, ...(name === 'a.json' ? ['--name', 'json'] : [])]
    assert.match(await coppice(world, args, { code: 1 }), /not valid UTF-8.*with --encoding/)
    await coppice(world, [...args, '--encoding', 'windows-1251'])
  }
  assert.equal(
    [await world.saved('/xml', 'text'), await world.saved('/json', 'text')],
    ['Да', 'Да'],
  )
  assert.match(await coppice(world, ['types']), 'Да')
})

test('--encoding garbles no file that is UTF-8, and a wrong name is blamed on the flag', async (world) => {
  const write = (name, content, encoding) => {
    const file = join(temporaryFolder(), name)
    writeFileSync(file, content, encoding)
    return file
  }
  const xml = write('a.xml', '<a text="Grüße"/>')
  const refusal = (name) => coppice(world, ['import', xml, '--encoding', name], { code: 1 })
  assert.match(await refusal('windows-1252'), /are valid UTF-8. State UTF-8 with --encoding/)
  assert.match(
    await refusal('runes'),
    'a.xml: Correct --encoding: the encoding "runes" is not known',
  )

  const older = write('older.cnd', "[older] - text = 'Süß'", 'latin1')
  const newer = write('newer.cnd', "[newer] - text = 'Grüße'")
  await coppice(world, ['types', older, newer, '--encoding', 'windows-1252'])
  const types = await coppice(world, ['types'])
  for (const word of ['Süß', 'Grüße']) assert.match(types, word)
})

test.run()
