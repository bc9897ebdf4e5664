import { createHash, randomBytes } from 'node:crypto'
import { cpSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { suite } from 'uvu'
import * as assert from 'uvu/assert'
import { tenantListName } from '../../../../server/features/binaries/tenancy.ts'
import { openEmbedded } from '../../../support/embedded.ts'
import { fails } from '../../../support/expect.ts'
import { admin, runCli, temporaryFolder, TestServer } from '../../../support/server.ts'

const test = suite('A binary store and its repositories')
const configFor = (binaryStorage) => ({
  storage: { binaryStorage },
  garbageCollection: { quarantineSeconds: 0 },
  history: { disabledFor: ['*'] },
})
const pathOf = (directory, name) => join(directory, name.slice(0, 2), name)
const dataOf = async (session, path) =>
  (await session.getProperty(`${path}/jcr:content/jcr:data`)).getBinary()

async function addFile({ session }, name) {
  const bytes = randomBytes(10_000)
  await (await session.getRootNode()).addFile(name, bytes)
  await session.save()
  return bytes
}

async function removeFile({ session }, name) {
  await (await session.getNode(`/${name}`)).remove()
  await session.save()
}

/** The first run only puts strays into quarantine. */
async function collect({ session }) {
  return (await session.binaryStore.collect()) + (await session.binaryStore.collect())
}

test('two that share a folder collect nothing, until the list is deleted', async () => {
  const directory = temporaryFolder()
  const config = configFor({ type: 'file', directory })
  const one = await openEmbedded(config)
  const other = await openEmbedded(config)
  const bytes = await addFile(other, 'theirs')
  await addFile(one, 'unused')
  await removeFile(one, 'unused')

  assert.is(await collect(one), 0)
  assert.is(await collect(other), 0)
  assert.equal(Buffer.from(await (await dataOf(other.session, '/theirs')).bytes()), bytes)

  await other.engine.close()
  rmSync(pathOf(directory, tenantListName))
  assert.is(await collect(one), 2)
  await one.engine.close()
})

test('sharing one part of a composite store is noticed too', async () => {
  const archive = { type: 'file', directory: temporaryFolder() }
  const namedStores = { default: { type: 'file' }, archive }
  const one = await openEmbedded(configFor({ type: 'composite', namedStores }))
  const other = await openEmbedded(configFor(archive))
  await addFile(other, 'theirs')
  assert.is(await collect(one), 0)
  await Promise.all([one.engine.close(), other.engine.close()])
})

test("a copy that is restored into its original's store keeps its values, and the log says why", async () => {
  const directory = temporaryFolder()
  const config = configFor({ type: 'file', directory })
  const original = await openEmbedded(config)
  const bytes = await addFile(original, 'file')
  const { url } = await original.engine.listen({ port: 0 })
  const backup = join(temporaryFolder(), 'backup')
  const copy = new TestServer(config)
  const commands = [
    ['backup', backup, '--url', url],
    ['restore', backup, '--keep-logins', '--data', copy.dataDir, ...copy.configArgs],
  ]
  for (const args of commands)
    assert.is(await runCli(args, { COPPICE_PASSWORD: admin.password }).exited, 0)

  await removeFile(original, 'file')
  assert.is(await collect(original), 0)
  await original.engine.close()
  await copy.start()
  await copy.stop()
  assert.match(copy.process.output, `${directory} is also used by default since`)
  assert.match(copy.process.output, `delete ${tenantListName} there`)
  const key = createHash('sha256').update(bytes).digest('hex')
  assert.ok(readdirSync(join(directory, key.slice(0, 2))).includes(key))
})

test('a data folder that was copied by hand is told from its original, and a restart is not', async () => {
  const config = configFor({ type: 'file', directory: temporaryFolder() })
  const folder = join(temporaryFolder(), 'store')
  const copiedFolder = join(temporaryFolder(), 'store')
  for (let start = 0; start < 3; start += 1) {
    const alone = await openEmbedded(config, folder)
    await addFile(alone, 'unused')
    await removeFile(alone, 'unused')
    assert.is(await collect(alone), 1)
    await alone.engine.close()
  }
  cpSync(folder, copiedFolder, { recursive: true })

  const original = await openEmbedded(config, folder)
  const copy = await openEmbedded(config, copiedFolder)
  await addFile(original, 'ours')
  await addFile(copy, 'theirs')
  assert.equal([await collect(copy), await collect(original)], [0, 0])
  await Promise.all([original.engine.close(), copy.engine.close()])
})

test('a value that its store has lost is a fault of the storage, over HTTP too', async () => {
  const directory = temporaryFolder()
  const server = await openEmbedded(configFor({ type: 'file', directory }))
  await addFile(server, 'file')
  const binary = await dataOf(server.session, '/file')
  rmSync(pathOf(directory, binary.key))
  await fails(binary.bytes(), 'STORAGE', /is missing from its store/)

  const { url } = await server.engine.listen({ port: 0 })
  const headers = { authorization: `Bearer ${await server.session.createToken()}` }
  const response = await fetch(`${url}/resources/default/default/files/file`, { headers })
  assert.is(response.status, 500)
  assert.is((await response.json()).code, 'STORAGE')
  await server.engine.close()
})

test.run()
