import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose'
import * as assert from 'uvu/assert'
import { openEmbedded } from '../support/embedded.ts'
import { becomes, fails, until } from '../support/expect.ts'
import { admin, temporaryFolder } from '../support/server.ts'
import { serverSuite } from '../support/world.ts'

const secret = 'a shared secret of at least 32 characters'
const providerFile = join(temporaryFolder(), 'provider.mjs')
writeFileSync(
  providerFile,
  `export default ({ password }) => ({
    authenticate: (given) => (given.password === password ? { userId: given.user, roles: ['ReadWrite'] } : undefined),
  })`,
)

const test = serverSuite('outside identity', {
  security: {
    anonymous: { roles: [] },
    jwt: { secret, audience: 'coppice', userClaim: 'email', rolesClaim: 'realm.roles' },
    providers: [{ module: providerFile, options: { password: 'from the directory' } }],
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
})

test('an outside user who has the name of a stored one gets none of their rights', async (world) => {
  const session = await world.login({ token: await sign(['readonly'], { email: 'admin' }) })
  await fails(session.users.list(), 'ACCESS_DENIED')
  await fails(session.users.update('admin', { password: 'taken over' }), 'ACCESS_DENIED')
  await fails(session.tokens.create('lasting'), 'ACCESS_DENIED')
  await fails(world.login({ user: 'admin', password: 'from the directory' }), 'LOGIN')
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
  const jwt = { jwksUrl: `http://127.0.0.1:${keyServer.address().port}/keys`, roles: ['readonly'] }
  const { engine } = await openEmbedded({
    security: { jwt, anonymous: { useOnFailedLogin: true } },
  })
  world.afterwards(() => engine.close())

  const userOf = async (alg, key) => {
    const token = await new SignJWT({ sub: 'reader' }).setProtectedHeader({ alg }).sign(key)
    return (await engine.getRepository().login({ token })).userId
  }
  assert.is(await userOf('ES256', own.privateKey), 'reader')
  assert.is(await userOf('ES256', foreign.privateKey), '<anonymous>')
  assert.is(await userOf('HS256', Buffer.from(keys)), '<anonymous>')
  assert.is((await engine.getRepository().login(admin)).userId, 'admin')
})

test.run()
