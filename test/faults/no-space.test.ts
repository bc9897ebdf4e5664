// A disk that is really full: a small file system, which only the server's process has mounted.
import { spawnSync } from 'node:child_process'
import { rmSync, writeFileSync } from 'node:fs'
import { suite } from 'uvu'
import * as assert from 'uvu/assert'
import { connect } from '../../client-sdk/index.ts'
import { becomes, childSteps, collect, fails } from '../support/expect.ts'
import { bytesOf } from '../support/furnish.ts'
import { admin, listening, runCli, temporaryFolder } from '../support/server.ts'
import { onlyIf } from '../support/skip.ts'

const disk = temporaryFolder()
const diskBytes = 16 * 2 ** 20
const mountAndRun = `mount -t tmpfs -o size=${diskBytes} none "$0" && exec "$@"`
const launcher = ['unshare', '--map-root-user', '--mount', 'sh', '-c', mountAndRun, disk]
const canMount = spawnSync(launcher[0], [...launcher.slice(1), 'true']).status === 0

const tests = suite('a disk with no space left')
const test = onlyIf(canMount, 'needs unshare, and leave to mount', tests)

test('refuses saves and uploads, loses nothing, and serves again once there is room', async () => {
  const server = runCli(['serve', '--data', disk, '--port', '0'], {}, launcher)
  const url = await listening(server)
  const health = async () => (await fetch(new URL('/health', url))).status
  const repository = await connect(url)
  const [session, reader] = [await repository.login(admin), await repository.login(admin)]
  const storedNames = async () => {
    await reader.refresh(false)
    return childSteps(await reader.getRootNode())
  }
  const root = await session.getRootNode()
  await root.addNode('before')
  await session.save()

  const filler = `/proc/${server.child.pid}/root${disk}/filler`
  assert.throws(() => writeFileSync(filler, Buffer.alloc(diskBytes)), /ENOSPC/)
  await fails(root.addFile('file', bytesOf('file', 100_000)), 'STORAGE')
  const text = bytesOf('text', 50_000).toString('hex')
  await root.addNode('item', undefined, { text })
  await fails(session.save(), 'STORAGE', /no space left on device/i)
  assert.equal([await storedNames(), await health()], [['before'], 503])

  rmSync(filler)
  await becomes(health, 200)
  assert.equal(await storedNames(), ['before'])
  await root.addFile('file', bytesOf('file', 100_000))
  await session.save()
  assert.equal(await storedNames(), ['before', 'item', 'file'])
  assert.is((await reader.getNode('/item')).get('text'), text)
  assert.equal(await collect(reader.checkRepository()), [])

  await repository.close()
  server.child.kill()
  assert.is(await server.exited, 0)
})

tests.run()
