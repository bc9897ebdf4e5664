import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose'
import * as assert from 'uvu/assert'
import { settingsFrom } from '../../../../server/repository/config.ts'
import { openEmbedded } from '../../../support/embedded.ts'
import { becomes, fails, record, until } from '../../../support/expect.ts'
import { admin, temporaryFolder } from '../../../support/server.ts'
import { reviewPolicy, serverSuite } from '../../../support/world.ts'

const secret = 'a shared secret of at least 32 characters'
const providerFile = join(temporaryFolder(), 'provider.mjs')
writeFileSync(
  providerFile,
  `export default ({ password }) => ({
    authenticate: (given) => (given.password === password ? { userId: given.user, roles: ['readwrite', 'admin'] } : undefined),
  })`,
)

const test = serverSuite('outside identity', {
  security: {
    anonymous: { roles: [] },
    jwt: { secret, audience: 'coppice', userClaim: 'email', rolesClaim: 'realm.roles' },
    providers: [{ module: providerFile, options: { password: 'from the directory' } }],
    roleMap: { Owners: ['Admin'], Authors: ['readwrite'], monitor: [] },
  },
})

function sign(roles, { key = secret, seconds = 60, ...claims } = {}) {
  return new SignJWT({ email: 'writer@example.com', aud: 'coppice', realm: { roles }, ...claims })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime(Date.now() / 1000 + seconds)
    .sign(Buffer.from(key))
}

test('a JWT gives its user and roles to sessions, stock clients and tokens made from it', async (world) => {
  await world.add('/page', { body: '' })
  const session = await world.login({ token: await sign(['readwrite']) })
  assert.is(session.userId, 'writer@example.com')
  await session.transact(async () => (await session.getNode('/page')).setProperty('title', 'Saved'))
  for (const token of [await sign('readwrite other'), await session.createToken()]) {
    ;(await world.stock('page', { token })).doc.getText('body').insert(0, 'x')
  }
  await becomes(() => world.saved('/page', 'body'), 'xx')
})

test('a JWT that is forged, expired, unsigned or meant for others is refused', async (world) => {
  const login = async (token) => world.login({ token: await token })
  await fails(login(sign(['admin'], { key: secret.toUpperCase() })), 'LOGIN', 'not valid')
  await fails(login(sign(['admin'], { seconds: -1 })), 'LOGIN', 'expired')
  await fails(login(sign(['admin'], { aud: 'others' })), 'LOGIN', 'aud')
  await fails(login(sign(['admin'], { email: undefined })), 'LOGIN', 'email')
  await fails(
    login(new UnsecuredJWT({ email: 'a', aud: 'coppice', realm: { roles: ['admin'] } }).encode()),
    'LOGIN',
  )
  await fails(login('not.a.token'), 'LOGIN')
  await fails(login(sign(['admin'], { aud: undefined })), 'LOGIN', 'aud')
  await fails(login(sign(['admin'], { email_verified: false })), 'LOGIN', 'verified')
  await fails(login(sign(['admin'], { email: 2 ** 53 })), 'LOGIN', '2^53')
  const endless = new SignJWT({ email: 'a', aud: 'coppice' }).setProtectedHeader({ alg: 'HS256' })
  await fails(login(endless.sign(Buffer.from(secret))), 'LOGIN', 'lacks the claim "exp"')
  for (const email of ['<anonymous>', '<system>'])
    await fails(login(sign(['readonly'], { email })), 'LOGIN', 'kept for')
})

test('an outside user who has the name of a stored one gets none of their rights', async (world) => {
  const session = await world.login({ token: await sign(['readonly'], { email: 'admin' }) })
  await fails(session.users.list(), 'ACCESS_DENIED')
  await fails(session.users.update('admin', { password: 'taken over' }), 'ACCESS_DENIED')
  await fails(session.tokens.create('lasting'), 'ACCESS_DENIED')
  await fails(world.login({ user: 'admin', password: 'from the directory' }), 'LOGIN')
})

test('outside roles match exactly, and give admin only through the configuration', async (world) => {
  const privileges = async (...roles) => {
    const session = await world.login({ token: await sign(['readonly', ...roles]) })
    return (await session.accessControl.getPrivileges('/')).length
  }
  const here = world.workspace
  for (const role of ['admin', 'Admin', `admin.${here}`, 'ReadWrite', 'owners', 'constructor'])
    assert.is(await privileges(role), 1, role)
  assert.equal(
    [
      await privileges('Authors'),
      await privileges(`readwrite.${here}`),
      await privileges('Owners'),
    ],
    [10, 10, 13],
  )
  const headers = { authorization: `Bearer ${await sign(['monitor'])}` }
  assert.is((await fetch(`${world.server.url}/metrics`, { headers })).status, 403)
  const provided = await world.login({ user: 'guest', password: 'from the directory' })
  await fails(provided.users.list(), 'ACCESS_DENIED')
})

test("a transition's role is matched exactly too", async (world) => {
  const policy = await world.session.workspace.defineLifecycle('/review', reviewPolicy)
  const page = await world.add('/page', {}, { mixins: ['mix:lifecycle'] })
  await page.assignLifecycle(policy)
  await page.followLifecycleTransition('submit')
  const allowed = async (role) => {
    const session = await world.login({ token: await sign(['readwrite', role]) })
    return (await session.getNode('/page')).getAllowedLifecycleTransitions()
  }
  assert.equal(await allowed('publisher'), ['reject'])
  assert.equal(await allowed('Publisher'), ['reject', 'published'])
})

test('an outside admin is not the stored user of their name, until they act as them', async (world) => {
  const { user } = await world.user('readonly')
  const session = await world.login({ token: await sign(['Owners'], { email: user }) })
  await fails(session.tokens.create('own'), 'INVALID_ARGUMENT', 'outside user')
  await fails((await session.impersonate({ user })).users.list(), 'ACCESS_DENIED')
})

test("a token of a provider's user lasts a day at most, since the provider is not asked again", async (world) => {
  const provider = { authenticate: ({ user }) => ({ userId: user, roles: ['readonly'] }) }
  const { engine, repository } = await openEmbedded({ security: { providers: [provider] } })
  world.afterwards(() => engine.close())
  const session = await engine.getRepository().login({ user: 'guest', password: 'any' })
  const token = await session.createToken({ ttlSeconds: 1e8 })
  const identity = await repository.features.authenticator.authenticate({ token }, '')
  assert.is(Math.round((identity.token.expiresAt - Date.now()) / 3_600_000), 24)
})

test('a renewed JWT brings its roles to open documents', async (world) => {
  await world.add('/page', { body: '' })
  let roles = ['readwrite']
  const live = await world.live('/page', { token: () => sign(roles, { seconds: 2 }) })
  assert.not(live.readOnly)
  roles = ['readonly']
  await becomes(() => [live.readOnly, live.status], [true, 'saved'])
})

test('a provider module vouches for passwords, and policies know its users', async (world) => {
  await world.add('/private')
  await world.session.accessControl.setPolicy('/private', [
    { principal: 'guest', deny: ['jcr:read'] },
  ])
  const session = await world.login({ user: 'guest', password: 'from the directory' })
  assert.equal(
    [await session.hasPermission('/new', 'add_node'), await session.nodeExists('/private')],
    [true, false],
  )
  await fails(world.login({ user: 'guest', password: 'a guess' }), 'LOGIN')
})

test('anonymous users get their configured roles, and what is granted to everyone', async (world) => {
  const anonymous = async () => (await world.connect()).login(undefined, world.workspace)
  await world.add('/public')
  await fails(anonymous(), 'ACCESS_DENIED')
  await world.session.accessControl.setPolicy('/public', [
    { principal: 'everyone', allow: ['jcr:read'] },
  ])
  const session = await anonymous()
  assert.equal(
    [session.userId, await session.nodeExists('/public'), await session.nodeExists('/')],
    ['<anonymous>', true, false],
  )
  await fails(session.createToken(), 'ACCESS_DENIED')
  await fails(session.observe({ name: 'shared' }), 'ACCESS_DENIED', 'Log in')
})

test('an API token lasts until it is revoked, which ends its sessions and the tokens made from it', async (world) => {
  const credentials = await world.user('readonly')
  const own = await world.login(credentials)
  const { token, ...listed } = await own.tokens.create('backup')
  const admins = await world.session.tokens.create('deploy', { ttlSeconds: 60 })
  assert.equal([await own.tokens.list(), listed.expires], [[listed], null])
  await fails(own.tokens.revoke(admins.id), 'ITEM_NOT_FOUND')
  await fails(own.tokens.create('theirs', { user: 'admin' }), 'ACCESS_DENIED')

  await world.server.restart()
  const first = await world.login({ token })
  await fails(first.tokens.create('another'), 'ACCESS_DENIED')
  const second = await world.login({ token: await first.createToken() })
  await world.session.tokens.revoke(listed.id)
  await until(() => !first.isLive() && !second.isLive())
  await fails(world.login({ token }), 'LOGIN')
  assert.equal(await own.tokens.list(), [])
})

test('a JWT is checked against a published key set, and a failed login can fall back to anonymous', async (world) => {
  const [own, foreign] = [await generateKeyPair('ES256'), await generateKeyPair('ES256')]
  const keys = JSON.stringify({ keys: [await exportJWK(own.publicKey)] })
  const keyServer = createServer((_request, response) => response.end(keys)).listen(0, '127.0.0.1')
  world.afterwards(() => keyServer.close().closeAllConnections())
  await once(keyServer, 'listening')
  const jwksUrl = `http://127.0.0.1:${keyServer.address().port}/keys`
  const jwt = {
    jwksUrl,
    issuer: 'us',
    audience: 'app',
    audienceClaim: 'client_id',
    roles: ['ReadOnly'],
  }
  for (const gap of [
    { issuer: undefined },
    { audience: undefined },
    { issuer: '' },
    { audience: [] },
  ]) {
    const security = { jwt: { ...jwt, ...gap } }
    assert.throws(() => settingsFrom({ security }, 'test'), /give issuer and audience|not be empty/)
  }
  const { engine } = await openEmbedded({
    security: { jwt, anonymous: { useOnFailedLogin: true } },
  })
  world.afterwards(() => engine.close())

  const userOf = async (alg, key, claims) => {
    const token = await new SignJWT({ sub: 'reader', iss: 'us', client_id: 'app', ...claims })
      .setProtectedHeader({ alg })
      .setExpirationTime('1m')
      .sign(key)
    return (await engine.getRepository().login({ token })).userId
  }
  assert.is(await userOf('ES256', own.privateKey), 'reader')
  for (const claims of [{ iss: 'them' }, { client_id: 'other', aud: 'app' }])
    assert.is(await userOf('ES256', own.privateKey, claims), '<anonymous>')
  assert.is(await userOf('ES256', foreign.privateKey), '<anonymous>')
  assert.is(await userOf('HS256', Buffer.from(keys)), '<anonymous>')
  assert.is((await engine.getRepository().login(admin)).userId, 'admin')
})

/** Gives the function that logs `ann` of an issuer in, and the admin's session. */
async function withIssuers(world, settings) {
  const jwt = { secret, issuer: ['https://us', 'https://them'], roles: ['readwrite'], ...settings }
  const { engine, session, root } = await openEmbedded({ security: { jwt } })
  world.afterwards(() => engine.close())
  await session.transact(() => root.addNode('page'))
  const annOf = async (iss) => {
    const token = await new SignJWT({ sub: 'ann', iss })
      .setProtectedHeader({ alg: 'HS256' })
      .setExpirationTime('1m')
      .sign(Buffer.from(secret))
    return engine.getRepository().login({ token })
  }
  return { session, ours: await annOf('https://us'), theirs: await annOf('https://them') }
}

test('one name from two issuers is two users, whom a denial of that name both binds', async (world) => {
  const { session, ours, theirs } = await withIssuers(world)
  assert.equal([ours.userId, theirs.userId], ['https://us#ann', 'https://them#ann'])
  const readersUnder = async (...entries) => {
    await session.accessControl.setPolicy('/page', entries)
    return Promise.all([ours, theirs].map((one) => one.hasPermission('/page', 'read')))
  }
  const [allow, deny] = [['jcr:read'], ['jcr:read']]
  const closed = { principal: 'everyone', deny }
  const cases = [
    [
      [closed, { principal: 'outside:https://us#ann', allow }],
      [true, false],
    ],
    [
      [closed, { principal: 'outside:ann', allow }],
      [false, false],
    ],
    [[{ principal: 'outside:https://us#ann', deny }], [false, true]],
    [[{ principal: 'outside:ann', deny }], [false, false]],
    [[{ principal: 'ann', deny }], [false, false]],
  ]
  for (const [entries, readers] of cases) assert.equal(await readersUnder(...entries), readers)

  await session.accessControl.removePolicy('/page')
  await ours.observe({ name: 'index' })
  const log = record(await theirs.observe({ name: 'index', after: 0 }))
  await until(() => log.lines.includes('node-added /page'))

  const security = { jwt: { secret, issuer: ['us', 'us#2'] } }
  assert.throws(() => settingsFrom({ security }, 'test'), /cannot contain #/)
})

test('issuers share their users where the configuration says so', async (world) => {
  const { ours, theirs } = await withIssuers(world, { issuersShareUsers: true })
  assert.equal([ours.userId, theirs.userId], ['ann', 'ann'])
})

test.run()
