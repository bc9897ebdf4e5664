import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { becomes, fails, until } from '../../../support/expect.ts'
import { furnish, keyOf } from '../../../support/furnish.ts'
import {
  admin,
  cliPath,
  run,
  runCli,
  temporaryFolder,
  TestServer,
} from '../../../support/server.ts'
import { World } from '../../../support/world.ts'

const server = await TestServer.start({ locks: { graceSeconds: 0.1 } })
const world = await World.create(server)
const { photo } = await furnish(world.session, { fileBytes: 1_500_000 })
const file = join(temporaryFolder(), 'nightly.backup')
const url = ['--url', server.url]

async function coppice(code, ...args) {
  const running = runCli(args, { COPPICE_PASSWORD: admin.password })
  assert.is(await running.exited, code, running.output)
  assert.not.match(running.output, /^\s+at /m, 'A foreseen error needs no stack trace')
  return running.output
}

/** A restore from standard input that has been given part of a backup, and waits for more. */
async function halfRestored(dataDir) {
  const args = [cliPath, 'restore', '-', '--keep-logins', '--data', dataDir]
  const running = run(process.execPath, args, { stdio: 'pipe' })
  running.child.stdin.on('error', () => {}).write(readFileSync(file).subarray(0, 1_000_000))
  await until(() => existsSync(join(dataDir, 'default', 'binaries')))
  return running
}

test('a server is restored in its place: old sessions end and lose their locks, and later typing is kept apart', async () => {
  await (await world.add('/draft', {}, { mixins: ['mix:lockable'] })).lock()
  const editor = await world.stock('notes')
  assert.match(
    await coppice(0, 'backup', file, ...url),
    /^Backed up default at revision \d+ .* 2 binaries\n$/,
  )
  if (process.platform !== 'win32') assert.is(statSync(file).mode & 0o777, 0o600)

  await world.add('/later')
  editor.doc.getText('body').insert(0, 'Oh! ')
  await becomes(() => world.saved('/notes', 'body'), 'Oh! Hello wide world')
  await server.stop()
  assert.match(
    await coppice(1, 'restore', file, '--keep-logins', '--data', server.dataDir),
    'is not empty',
  )
  rmSync(join(server.dataDir, 'default'), { recursive: true })
  assert.match(
    await coppice(0, 'restore', file, '--keep-logins', '--data', server.dataDir),
    'Restored default',
  )
  assert.is(await coppice(0, 'check', '--data', server.dataDir), 'Found no fault\n')
  await server.start()

  await fails(world.session.refresh(false), 'LOGIN', 'restored from a backup')
  world.session = await world.login()
  world.root = await world.session.getRootNode()
  assert.not.ok(await world.session.nodeExists('/later'))
  await becomes(async () => (await world.fresh('/draft')).isLocked(), false)
  await becomes(() => editor.closeCode, 4409)
  const [keptAt] = /\/coppice:recovered\/\w+/.exec(editor.denials[0])
  assert.is(await world.saved(keptAt, 'body'), 'Oh! Hello wide world')
  assert.is(await world.saved('/notes', 'body'), 'Hello wide world')
})

test('a session of the restored server resumes across a restart, as any other', async () => {
  await server.restart()
  assert.ok(await world.session.nodeExists('/target'))
})

test('an interrupted restore leaves nothing, and a killed one can be run again', async () => {
  const dataDir = temporaryFolder()
  const interrupted = await halfRestored(dataDir)
  interrupted.child.kill('SIGINT')
  assert.equal([await interrupted.exited, readdirSync(dataDir)], [1, []])

  const killed = await halfRestored(dataDir)
  killed.child.kill('SIGKILL')
  await killed.exited
  assert.match(await coppice(1, 'check', '--data', dataDir), 'has not finished')
  await coppice(0, 'restore', file, '--keep-logins', '--data', dataDir)
  await coppice(0, 'check', '--data', dataDir)
})

test('a backup goes through a pipe, under the name that a configuration gives', async () => {
  const dataDir = temporaryFolder()
  const config = join(temporaryFolder(), 'shop.json')
  writeFileSync(
    config,
    '{ "name": "shop", "storage": { "binaryStorage": { "directory": "files" } } }',
  )
  const env = { ...process.env, COPPICE_PASSWORD: admin.password }
  const target = ['--data', dataDir, '--config', config]
  const reading = run(process.execPath, [cliPath, 'restore', '-', '--keep-logins', ...target], {
    stdio: 'pipe',
  })
  const writing = run(process.execPath, [cliPath, 'backup', '-', ...url], { env })
  writing.child.stdout.pipe(reading.child.stdin)
  assert.equal([await writing.exited, await reading.exited], [0, 0], reading.output)
  assert.equal(readdirSync(join(dataDir, 'shop')), ['store'])
  await coppice(0, 'check', ...target)
})

test('a backup whose pipe is closed early has failed', async () => {
  const running = runCli(['backup', '-', ...url], { COPPICE_PASSWORD: admin.password })
  running.child.stdout.destroy()
  assert.equal(
    [await running.exited, running.output],
    [1, 'coppice: standard output: broken pipe\n'],
  )
})

test('what cannot be done is named, and an earlier backup stays as it was', async () => {
  const folder = temporaryFolder()
  const cut = join(folder, 'cut.backup')
  writeFileSync(cut, readFileSync(file).subarray(0, -1))
  const outputs = await Promise.all([
    coppice(1, 'restore', cut, '--keep-logins', '--data', join(folder, 'data')),
    coppice(1, 'restore', join(folder, 'missing'), '--dry-run'),
    coppice(0, 'restore', file, '--dry-run', '--data', join(folder, 'data')),
    coppice(1, 'backup', join(folder, 'no', 'folder'), ...url),
    coppice(1, 'check', '--data', folder),
    coppice(1, 'check', '--data', server.dataDir),
  ])
  const expected = [
    'ends too early',
    'no such file',
    'Verified',
    'no such file',
    'no repository',
    'in use',
  ]
  for (const [at, words] of expected.entries()) assert.match(outputs[at], words)

  const before = keyOf(readFileSync(cut))
  const env = { COPPICE_PASSWORD: 'a password to read' }
  const refused = runCli(['backup', cut, '--user', 'reader', ...url], env)
  assert.is(await refused.exited, 1)
  assert.match(refused.output, 'without the role admin')
  assert.equal([readdirSync(folder), keyOf(readFileSync(cut))], [['cut.backup'], before])
})

test('a lost binary fails the check of a running server, and gives a backup the exit code 2', async () => {
  const key = keyOf(photo)
  rmSync(join(server.dataDir, 'default', 'binaries', key.slice(0, 2), key))
  const output = await coppice(1, 'check', ...url)
  assert.match(output, new RegExp(`^binaries: ${key}, used by .* is missing`, 'm'))
  assert.match(output, 'Found 1 fault\n')
  assert.match(await coppice(2, 'backup', file, ...url), 'lacks binaries')
})

test('a server stops cleanly in the middle of a backup, whose reader is told', async () => {
  await world.add('/large', { data: photo.toReversed() })
  await world.add('/larger', { data: Buffer.concat([photo, photo]) })
  const pieces = world.session.backupRepository().values()
  await pieces.next()
  server.process.output = ''
  assert.is(await server.stop(), 0)
  assert.not.match(server.process.output, '"level":50')
  await fails(async () => {
    while (!(await pieces.next()).done);
  }, 'CONNECTION')
})

test.after(() => Promise.all([world.close(), server.stop()]))
test.run()
