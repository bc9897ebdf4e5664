import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { build } from 'esbuild'
import * as assert from 'uvu/assert'
import { compile } from '../support/compiler.ts'
import { installPacked } from '../support/install.ts'
import { admin, run, runCli, temporaryFolder } from '../support/server.ts'
import { serverSuite } from '../support/world.ts'

const test = serverSuite('coppice-client')
const project = temporaryFolder()
const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'))

// Not through `npm run`, which builds anew, under the feet of the other tests.
const packing = ['scripts/pack-client.js', '--silent', '--pack-destination', project]
const file = execFileSync(process.execPath, packing, { encoding: 'utf8' }).trim()
installPacked(project, join(project, file), '--omit=optional', '--ignore-scripts')

test('it installs at most 25 packages, and has neither native code nor the server', () => {
  // The lock file has the optional packages too, and those for every platform.
  const locked = Object.entries(readJson(project, 'package-lock.json').packages)
  const fits = ({ os = [process.platform], cpu = [process.arch] }) =>
    os.includes(process.platform) && cpu.includes(process.arch)
  const installed = locked.filter(([path, about]) => path !== '' && fits(about))
  assert.ok(installed.length <= 25, installed.map(([path]) => path).join('\n'))
  assert.equal(
    installed.filter(([, about]) => about.hasInstallScript && !about.optional),
    [],
  )

  const files = readdirSync(join(project, 'node_modules'), { recursive: true })
  assert.equal(
    files.filter((file) => /\.node$|dist.server/.test(file)),
    [],
  )
})

test('a program with generated types compiles against it, and works with a server', async (world) => {
  writeFileSync(join(project, 'note.cnd'), '[note] > nt:base - body (string) mandatory')
  const args = [join(project, 'note.cnd'), '--out', join(project, 'types.ts')]
  assert.is(await runCli(['types', 'generate', ...args, '--package', 'coppice-client']).exited, 0)
  await world.session.workspace.nodeTypes.register(readFileSync(join(project, 'note.cnd')))
  const program = `
    import { connect } from 'coppice-client'
    import { fromMarkdown, toHtml } from 'coppice-client/rich-text'
    import { parseCnd } from 'coppice-client/util'
    import { createProvider } from 'coppice-client/y-websocket'
    await using repository = await connect('${world.server.url}')
    const session = await repository.login(${JSON.stringify(admin)})
    const root = await session.getRootNode()
    const note = await session.transact(() => root.addNode('note', 'note', { body: '# Hi' }))
    const body: string = note.get('body')
    console.log(toHtml(fromMarkdown(body)), parseCnd.name, createProvider.name)`
  writeFileSync(join(project, 'main.ts'), program)
  const flags = ['--strict', '--module', 'nodenext', '--target', 'es2022', '--types', '']
  assert.equal(await compile(project, [...flags, 'main.ts', 'types.ts']), [])
  const main = run(process.execPath, ['main.js'], { cwd: project })
  assert.is(await main.exited, 0, main.output)
  assert.is(main.output, '<h1>Hi</h1> parseCnd createProvider\n')
})

test("it has every entry but the server's, and each bundles for a browser", async () => {
  const modulesOf = ({ exports }) => Object.keys(exports).filter((name) => exports[name].types)
  const entries = modulesOf(readJson(project, 'node_modules/coppice-client/package.json'))
  assert.equal(entries, [
    '.',
    ...modulesOf(readJson('package.json')).filter((name) => name !== './server'),
  ])

  for (const peer of ['react', '@tiptap'])
    symlinkSync(resolve('node_modules', peer), join(project, 'node_modules', peer))
  const contents = entries
    .map((name) => `import '${name.replace('.', 'coppice-client')}'`)
    .join('\n')
  const stdin = { contents, resolveDir: project }
  const { warnings } = await build({ stdin, bundle: true, write: false, format: 'esm' })
  assert.equal(warnings, [])
})

test.run()
