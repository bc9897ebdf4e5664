// Who can log in after a restore, when accounts have changed since the backup.
import { createWriteStream, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { startEngine } from '../../../../server/doors/engine/start-engine.ts'
import { openEmbedded } from '../../../support/embedded.ts'
import { collect, fails } from '../../../support/expect.ts'
import { admin, runCli, temporaryFolder } from '../../../support/server.ts'

const withPassword = (user, password = 'the first password') => ({ user, password })

async function backUp({ session }) {
  const file = join(temporaryFolder(), 'backup')
  await pipeline(session.backupRepository(), createWriteStream(file))
  return file
}

/** A repository whose accounts have changed in every way between two backups. */
async function makeHistory() {
  const folder = temporaryFolder()
  const original = await openEmbedded({}, join(folder, 'store'))
  const { users, tokens, accessControl } = original.session
  const create = ({ user, password }, roles = ['readonly']) =>
    users.create(user, { password, roles })
  for (const user of ['steady', 'removed', 'changed', 'remade']) await create(withPassword(user))
  await create(withPassword('demoted'), ['admin'])
  await original.session.transact(() => original.root.addNode('page'))
  await accessControl.setPolicy('/page', [
    { principal: 'everyone', deny: ['jcr:read'] },
    ...['steady', 'remade'].map((principal) => ({ principal, allow: ['jcr:read'] })),
  ])
  const kept = await tokens.create('kept', { user: 'steady' })
  const revoked = await tokens.create('revoked', { user: 'steady' })
  const earlier = await backUp(original)

  await tokens.revoke(revoked.id)
  for (const name of ['removed', 'remade']) await users.remove(name)
  await create(withPassword('remade', 'another password'))
  await users.update('changed', { password: 'another password' })
  await users.update('demoted', { roles: ['readonly'] })
  const later = await backUp(original)
  await original.engine.close()

  const logins = {
    steady: withPassword('steady'),
    removed: withPassword('removed'),
    demoted: withPassword('demoted'),
    formerPassword: withPassword('changed'),
    laterPassword: withPassword('changed', 'another password'),
    remade: withPassword('remade', 'another password'),
    keptToken: { token: kept.token },
    revokedToken: { token: revoked.token },
    admin,
  }
  return { folder, earlier, later, logins }
}

const { folder, earlier, later, logins } = await makeHistory()

async function restore(file, ...flags) {
  const dataDir = temporaryFolder()
  const running = runCli(['restore', file, '--data', dataDir, ...flags])
  return { code: await running.exited, output: running.output, dataDir }
}

async function withEngine(options, work) {
  const engine = await startEngine({ logLevel: 'silent', ...options })
  try {
    await work(engine.getRepository())
  } finally {
    await engine.close()
  }
}

/** The logins that work, each with a star if it can read `/page`. */
async function working(repository) {
  const found = []
  for (const [label, credentials] of Object.entries(logins)) {
    const session = await repository
      .login(credentials)
      .catch(({ code }) => assert.is(code, 'LOGIN'))
    if (session) found.push((await session.nodeExists('/page')) ? `${label}*` : label)
  }
  return found.join(' ')
}

test('a restore that does not say who can log in is refused with the choices, and makes nothing', async () => {
  const { code, output, dataDir } = await restore(earlier)
  assert.match(output, /revoked since.*--accounts-from.*--end-logins.*--keep-logins/s)
  assert.equal([code, readdirSync(dataDir)], [1, []])
})

test('with --keep-logins they are those of the backup', async () => {
  const { dataDir } = await restore(earlier, '--keep-logins')
  await withEngine({ dataDir, adminPassword: 'only for a first start' }, async (repository) => {
    assert.is(
      await working(repository),
      'steady* removed demoted* formerPassword keptToken* revokedToken* admin*',
    )
  })
})

test('with --end-logins none works, and the admin gets a new password with which to let users in', async () => {
  const { output, dataDir } = await restore(earlier, '--end-logins')
  assert.match(output, 'No token or password of the backup works')
  await withEngine({ dataDir, adminPassword: 'a fresh password' }, async (repository) => {
    assert.is(await working(repository), '')
    await fails(
      repository.login(logins.steady),
      'LOGIN',
      'an admin must give steady a new password',
    )
    const session = await repository.login(withPassword('admin', 'a fresh password'))
    await fails(session.users.remove('admin'), 'CONSTRAINT_VIOLATION', 'last admin')
    await session.users.update('steady', { password: logins.steady.password })
    assert.is(await working(repository), 'steady*')
  })
  await withEngine({ dataDir, adminPassword: 'only for a first start' }, (repository) =>
    repository.login(withPassword('admin', 'a fresh password')),
  )
})

test('without a chosen password the admin gets a random one', async () => {
  const { dataDir } = await restore(earlier, '--end-logins')
  await withEngine({ dataDir, adminPassword: '' }, async (repository) => {
    const password = readFileSync(join(dataDir, 'default', 'admin-password'), 'utf8').trim()
    assert.is((await repository.login({ user: 'admin', password })).userId, 'admin')
  })
})

for (const [source, path] of Object.entries({
  'the former folder': folder,
  'a later backup': later,
})) {
  test(`accounts are taken from ${source}, and a new one gets no grant of its namesake`, async () => {
    const { code, output, dataDir } = await restore(earlier, '--accounts-from', path)
    assert.is(code, 0, output)
    await withEngine({ dataDir }, async (repository) => {
      assert.is(await working(repository), 'steady* demoted laterPassword remade keptToken* admin*')
      assert.equal(await collect((await repository.login(admin)).checkRepository()), [])
    })
  })
}

test('accounts that are older, of another repository or not there are refused', async () => {
  const other = await openEmbedded()
  const foreign = await backUp(other)
  await other.engine.close()
  const refusals = {
    'older than the backup': [earlier],
    'another repository': [foreign],
    'holds no store': [temporaryFolder()],
    "'--end-logins' cannot be used with": [folder, '--end-logins'],
    "'--keep-logins' cannot be used with": [folder, '--keep-logins'],
  }
  for (const [message, flags] of Object.entries(refusals)) {
    const { code, output, dataDir } = await restore(later, '--accounts-from', ...flags)
    assert.match(output, message)
    assert.equal([code, readdirSync(dataDir)], [1, []])
  }
})

test.run()
