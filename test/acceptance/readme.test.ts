import { execFileSync } from 'node:child_process'
import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { connect } from '../../client-sdk/index.ts'
import { installPacked } from '../support/install.ts'
import { admin, listening, run, temporaryFolder } from '../support/server.ts'

const readme = readFileSync('README.md', 'utf8')
const project = temporaryFolder()
const env = {
  ...process.env,
  COPPICE_ADMIN_PASSWORD: admin.password,
  COPPICE_PASSWORD: admin.password,
}
const inProject = { cwd: project, env, encoding: 'utf8' }

test.before(() => {
  // Packed from a copy, since packing builds anew, under the feet of the other tests.
  const copy = temporaryFolder()
  const manifest = { ...JSON.parse(readFileSync('package.json', 'utf8')), scripts: {} }
  writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest))
  for (const folder of manifest.files) cpSync(folder, join(copy, folder), { recursive: true })
  const file = execFileSync('npm', ['pack', '--silent'], { cwd: copy, encoding: 'utf8' }).trim()
  installPacked(project, join(copy, file))
})

test("the README's first program prints what the README says, against the installed command", async () => {
  const [, program, printed] = /```js\n(.*?)```.*?```text\n(.*?)```/s.exec(readme)
  const server = run(
    join(project, 'node_modules/.bin/coppice'),
    ['serve', '--port', '0'],
    inProject,
  )
  try {
    const { port } = new URL(await listening(server))
    writeFileSync(join(project, 'first.js'), program.replace('4710', port))
    const first = run(process.execPath, ['first.js'], inProject)
    assert.is(await first.exited, 0, first.output)
    assert.is(first.output, printed)
  } finally {
    server.child.kill()
    await server.exited
  }
})

test('the installed command serves the console, and loads the sample into an empty repository only', async () => {
  const args = ['serve', '--port', '0', '--sample', '--data', temporaryFolder()]
  for (const isFirst of [true, false]) {
    const server = run(join(project, 'node_modules/.bin/coppice'), args, inProject)
    try {
      const url = new URL(await listening(server)).origin
      assert.is(server.output.includes('the sample was not loaded'), !isFirst)
      assert.match(server.output, `Open the console: ${url}/\n`)
      const page = await (await fetch(url)).text()
      const files = Array.from(page.matchAll(/(?:src|href)="(.*?)"/g), ([, file]) => file)
      assert.is(files.length, 3)
      for (const file of files) assert.is((await fetch(`${url}/${file}`)).status, 200, file)

      const repository = await connect(url)
      const article = await (await repository.login(admin)).getNode('/site/journal/the-winter-cut')
      assert.is(article.get('jcr:currentLifecycleState'), 'published')
      await repository.close()
    } finally {
      server.child.kill()
      await server.exited
    }
  }
})

test('every entry of the installed package imports, and its types check', () => {
  const imports = `
    import { connect, LockError, type Node } from 'coppice/client'
    import { startEngine } from 'coppice/server'
    import { parseCnd } from 'coppice/util'
    import { createProvider } from 'coppice/y-websocket'
    export const title = (node: Node) => node.getProperty('title').getString()
    console.log([connect, LockError, startEngine, parseCnd, createProvider].map(({ name }) => name).join())`
  writeFileSync(join(project, 'imports.ts'), imports)
  const types = ['--typeRoots', resolve('node_modules/@types'), '--types', 'node']
  execFileSync(
    resolve('node_modules/.bin/tsc'),
    ['--strict', '--module', 'nodenext', ...types, 'imports.ts'],
    inProject,
  )
  const printed = execFileSync(process.execPath, ['imports.js'], inProject)
  assert.is(printed.trim(), 'connect,LockError,startEngine,parseCnd,createProvider')
})

test.run()
