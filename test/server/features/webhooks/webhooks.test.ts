import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as assert from 'uvu/assert'
import { makeCertificate } from '../../../support/certificate.ts'
import { becomes, changesUpTo, collect, fails, until } from '../../../support/expect.ts'
import { Receiver } from '../../../support/receiver.ts'
import { backUp, restore } from '../../../support/restore.ts'
import { admin, runCli, temporaryFolder } from '../../../support/server.ts'
import { serverSuite } from '../../../support/world.ts'

const certificate = makeCertificate('receiver')
const authority = join(temporaryFolder(), 'authority.pem')
writeFileSync(authority, certificate.cert)

const test = serverSuite(
  'Webhooks',
  { webhooks: { allowedHosts: ['127.0.0.1'], maxRetrySeconds: 0.05 } },
  { NODE_EXTRA_CA_CERTS: authority },
)

/** A webhook with a receiver of its own. It is removed before that closes. */
async function hookUp(world, { name = 'site', session = world.session, filter, ...options } = {}) {
  const receiver = await Receiver.start(world, options)
  const { secret } = await session.webhooks.create(name, { url: receiver.url, filter })
  world.afterwards(() => world.session.webhooks.remove(name).catch(() => undefined))
  const info = () => world.session.webhooks.get(name)
  const attempts = () => world.session.webhooks.listAttempts(name)
  const reaches = (state) => until(() => info().then((now) => now.state === state && now))
  const attempted = (count) => until(() => attempts().then((all) => all.length >= count && all))
  return { receiver, secret, info, attempts, reaches, attempted }
}

test('a receiver gets what a subscriber with the same filter gets, in order and signed', async (world) => {
  await world.add('/site')
  const filter = { path: '/site', types: ['node-added', 'property-changed'] }
  const subscription = await world.session.observe(filter)
  const { receiver, secret, info, attempted } = await hookUp(world, { filter })
  await world.add('/elsewhere')
  const page = await world.add('/site/größe', { title: 'a' })
  for (let count = 0; count < 600; count += 1) await page.addNode(`n${count}`)
  await world.session.save()
  page.setProperty('title', 'b')
  const { revision } = await world.session.save({ userData: 'a "note"' })

  const attempts = await attempted(3)
  const expected = JSON.parse(JSON.stringify(await changesUpTo(subscription, revision)))
  assert.equal(
    receiver.requests.map(({ verify }) => verify(secret)),
    expected,
  )
  assert.equal(
    attempts.map(({ id, status, error }) => [id, status, error]).reverse(),
    receiver.requests.map(({ headers }) => [headers['webhook-id'], 200, null]),
  )
  assert.is(new Set(attempts.map(({ id }) => id)).size, 3)
  const [{ url, headers, verify }] = receiver.requests
  assert.equal([url, headers['content-type']], ['/hook?from=test', 'application/json'])
  assert.throws(() => verify(`whsec_${Buffer.alloc(32).toString('base64')}`), /signature/)
  const { created, ...shown } = await info()
  assert.instance(created, Date)
  const rest = { state: 'active', problem: null, revision, nextAttempt: null }
  assert.equal(shown, { name: 'site', url: receiver.url, filter, userId: 'admin', ...rest })
})

test('a change set that fails is sent again under its id, and holds the later ones back', async (world) => {
  const { receiver, reaches, attempted } = await hookUp(world)
  receiver.answerWith(500)
  await world.add('/first')
  await world.add('/second')
  await attempted(3)
  const { problem, nextAttempt } = await reaches('failing')
  assert.equal([problem.message, nextAttempt instanceof Date], ['The receiver answered 500', true])

  receiver.answerWith(204)
  await receiver.hears('/second')
  const earlier = receiver.requests.slice(0, -1)
  assert.is(new Set(earlier.map(({ headers, text }) => headers['webhook-id'] + text)).size, 1)
  assert.equal([...new Set(receiver.paths)], ['/first', '/second'])
  await reaches('active')
})

test('Retry-After is obeyed through a restart, until an admin replays the attempt', async (world) => {
  const { receiver, reaches } = await hookUp(world)
  const other = await hookUp(world, { name: 'other' })
  receiver.answerWith(429, { 'retry-after': '3600' })
  await world.add('/first')
  const { nextAttempt } = await reaches('failing')
  assert.ok(nextAttempt >= receiver.requests[0].time + 3_600_000)

  await world.server.restart()
  await world.add('/second')
  await other.receiver.hears('/second')
  assert.equal(receiver.paths, ['/first'])
  receiver.answerWith(200)
  await world.session.webhooks.replay('site', receiver.requests[0].json.revision)
  await becomes(() => receiver.paths, ['/first', '/first', '/second'])
})

test('a receiver that never answers holds up no other, and a kill loses nothing', async (world) => {
  const dead = await hookUp(world)
  const alive = await hookUp(world, { name: 'alive' })
  dead.receiver.answer = () => undefined
  for (const path of ['/a', '/b', '/c']) await world.add(path)
  await alive.attempted(3)
  await dead.receiver.hears('/a')
  assert.equal([dead.receiver.paths, await dead.attempts()], [['/a'], []])

  dead.receiver.answerWith(200)
  await world.server.restart('SIGKILL')
  await becomes(() => dead.receiver.paths, ['/a', '/a', '/b', '/c'])
  const [before, after] = dead.receiver.requests.map(({ headers }) => headers['webhook-id'])
  assert.equal([after, alive.receiver.paths], [before, ['/a', '/b', '/c']])
})

test('a redirect is a failure, and 410 stops the webhook until it is resumed', async (world) => {
  const { receiver, reaches } = await hookUp(world)
  const target = await Receiver.start(world)
  receiver.answerWith(307, { location: target.url })
  await world.add('/page')
  assert.match((await reaches('failing')).problem.message, /307, and redirects are not followed/)
  receiver.answerWith(410)
  assert.is((await reaches('stopped')).problem.code, 'CLOSED')
  assert.is(target.connections, 0)

  await world.session.webhooks.update('site', { url: target.url })
  await world.session.webhooks.resume('site')
  await target.hears('/page')
})

test('over TLS the certificate must be trusted', async (world) => {
  const trusted = await hookUp(world, { certificate })
  const unknown = await hookUp(world, { name: 'unknown', certificate: makeCertificate('stranger') })
  await world.add('/page')
  await trusted.receiver.hears('/page')
  assert.match((await unknown.reaches('failing')).problem.message, /certificate/)
  assert.equal(unknown.receiver.requests, [])
})

test("each attempt goes by the creator's rights of that moment", async (world) => {
  const { users, webhooks, accessControl } = world.session
  const creator = await world.user('admin')
  await world.add('/secret')
  await accessControl.setPolicy('/secret', [{ principal: 'everyone', deny: ['jcr:read'] }])
  const { receiver, reaches, info } = await hookUp(world, { session: await world.login(creator) })
  receiver.answerWith(503, { 'retry-after': '3600' })
  await world.add('/secret/plan')
  await reaches('failing')
  const [{ json: plan }] = receiver.requests.splice(0)

  await users.update(creator.user, { roles: ['readonly'] })
  receiver.answerWith(200)
  await world.add('/secret/later')
  await world.add('/open')
  await webhooks.resume('site')
  await receiver.hears('/open')
  await fails(webhooks.replay('site', plan.revision), 'ITEM_NOT_FOUND')

  await users.update(creator.user, { roles: [] })
  await world.add('/while-barred')
  assert.is((await reaches('stopped')).problem.code, 'ACCESS_DENIED')
  await users.remove(creator.user)
  await users.create(creator.user, { password: 'a namesake', roles: ['admin'] })
  await world.add('/while-removed')
  assert.match((await reaches('stopped')).problem.message, /has been removed/)
  await fails(webhooks.resume('site'), 'INVALID_ITEM_STATE', /has been removed/)
  assert.equal(receiver.paths, ['/open'])

  await webhooks.update('site', {})
  await becomes(() => receiver.paths, ['/open', '/while-barred', '/while-removed'])
  assert.is((await info()).userId, 'admin')
})

test('a change of policy above its path reaches a webhook, and no subscriber but an admin who asks', async (world) => {
  const { session } = world
  const { identifier } = await world.add('/site')
  await world.add('/site/news')
  await world.add('/elsewhere')
  const filter = { path: '/site/news', nodeTypes: ['nt:file'] }
  const { receiver, attempted } = await hookUp(world, { filter })
  const writer = await world.login(await world.writer())
  const types = ['policy-changed', 'node-added']
  const subscriptions = [
    await session.observe({ types }),
    await session.observe(),
    await writer.observe({ types }),
  ]
  const policy = [{ principal: 'role:guests', deny: ['jcr:read'] }]
  await session.accessControl.setPolicy('/elsewhere', policy)
  await session.accessControl.setPolicy('/site', policy)
  await session.accessControl.removePolicy('/site')
  await world.root.addNode('last')
  const { revision } = await session.save()

  await attempted(2)
  const event = { type: 'policy-changed', path: '/site', identifier, info: { subtree: true } }
  assert.equal(
    receiver.requests.map(({ json }) => json.events),
    [[event], [event]],
  )
  const counts = []
  for (const subscription of subscriptions) {
    const events = (await changesUpTo(subscription, revision)).flatMap((one) => one.events)
    counts.push(events.filter(({ type }) => type === 'policy-changed').length)
  }
  assert.equal(counts, [3, 0, 0])
})

test('only admins of the repository reach webhooks', async (world) => {
  const { receiver } = await hookUp(world)
  const { webhooks } = await world.login(await world.user(`admin.${world.workspace}`))
  const calls = [
    () => webhooks.create('own', { url: receiver.url }),
    () => webhooks.list(),
    () => webhooks.update('site', {}),
    () => webhooks.replay('site', 1),
    ...['get', 'rotateSecret', 'resume', 'listAttempts', 'remove'].map(
      (method) => () => webhooks[method]('site'),
    ),
  ]
  for (const call of calls) await fails(call, 'ACCESS_DENIED')
})

test('a webhook that could not work is refused with the reason', async (world) => {
  const { receiver } = await hookUp(world)
  const { url, port } = receiver
  const create = (hook, name = 'new') => world.session.webhooks.create(name, { url, ...hook })
  await fails(create({}, 'site'), 'ITEM_EXISTS')
  await fails(create({}, 'a b'), 'INVALID_ARGUMENT', /name/)
  await fails(create({ url: `127.0.0.1:${port}` }), 'INVALID_ARGUMENT', /https:/)
  await fails(create({ url: `ftp://127.0.0.1:${port}` }), 'INVALID_ARGUMENT', /https:/)
  await fails(create({ url: `http://a:b@127.0.0.1:${port}` }), 'INVALID_ARGUMENT', /login/)
  await fails(create({ filter: { noLocal: true } }), 'INVALID_ARGUMENT', /noLocal/)
  await fails(create({ filter: { types: [] } }), 'INVALID_ARGUMENT', /types/)
  await fails(create({ filter: { nodeTypes: ['nt:none'] } }), 'NO_SUCH_NODE_TYPE')
  await fails(create({ filter: { after: 2 ** 52 } }), 'INVALID_ARGUMENT', /no revision/)
  await fails(world.session.webhooks.remove('new'), 'ITEM_NOT_FOUND')
})

test('after a rotation both secrets verify, and a replay keeps its id', async (world) => {
  const { receiver, secret, attempted } = await hookUp(world)
  await world.add('/page')
  const [{ id, revision }] = await attempted(1)
  const rotated = await world.session.webhooks.rotateSecret('site')
  await world.session.webhooks.replay('site', revision)
  const [replay] = await attempted(2)
  assert.equal([replay.id, replay.isReplay, replay.status], [id, true, 200])
  const [first, again] = receiver.requests
  assert.equal([again.verify(secret), again.verify(rotated.secret)], [first.json, first.json])
  assert.throws(() => first.verify(rotated.secret))
})

test('a creation whose reply is lost gives the secret that is in force', async (world) => {
  const proxy = await world.proxy()
  const session = await world.login(admin, { via: proxy })
  proxy.losesReplies = true
  const creating = hookUp(world, { session })
  await until(async () => (await world.session.webhooks.list()).length === 1)
  proxy.cut()
  const { receiver, secret } = await creating
  await world.add('/page')
  assert.is((await receiver.hears('/page')).verify(secret).userId, 'admin')
})

test('a webhook goes with its workspace', async (world) => {
  const { workspace } = world.session
  const receiver = await Receiver.start(world)
  const repository = await world.connect()
  await workspace.createWorkspace('brief')
  await (await repository.login(admin, 'brief')).webhooks.create('site', { url: receiver.url })
  assert.equal(await world.session.webhooks.list(), [])
  await workspace.deleteWorkspace('brief')
  await workspace.createWorkspace('brief')
  assert.equal(await (await repository.login(admin, 'brief')).webhooks.list(), [])
})

test('after a restore a webhook says what was lost, and goes on once it is resumed', async (world) => {
  const { receiver, secret, attempted, info } = await hookUp(world)
  await world.add('/kept')
  const [{ revision }] = await attempted(1)
  const backup = await backUp(world)
  await world.add('/lost')
  await attempted(2)
  await restore(world, backup)
  await world.add('/new')

  const { state, problem } = await info()
  assert.equal([state, problem.code], ['stopped', 'JOURNAL_TRUNCATED'])
  assert.match(problem.message, `after revision ${revision} were lost`)
  assert.equal([await collect(world.session.checkRepository()), receiver.paths.length], [[], 2])
  await world.session.webhooks.resume('site')
  ;(await receiver.hears('/new')).verify(secret)
  assert.equal(receiver.paths, ['/kept', '/lost', '/new'])
})

// It follows the restore, so its revisions have 16 digits.
test('the command line manages webhooks', async (world) => {
  const coppice = async (...args) => {
    const where = ['--url', world.server.url, '--workspace', world.workspace]
    const running = runCli(['webhook', ...args, ...where], { COPPICE_PASSWORD: admin.password })
    assert.is(await running.exited, 0, running.output)
    return running.output.trim()
  }
  const receiver = await Receiver.start(world)
  const secret = await coppice('create', 'site', receiver.url, '--path', '/page')
  await world.add('/page')
  const { revision } = (await receiver.hears('/page')).verify(secret)
  const rotated = await coppice('rotate', 'site')
  await coppice('replay', 'site', String(revision))
  ;(await until(() => receiver.requests[1])).verify(rotated)
  assert.match(await coppice('attempts', 'site'), new RegExp(`\t${revision}\t200\t\\d+\tDelivered`))
  await coppice('update', 'site', '--types', 'node-added')
  await coppice('resume', 'site', '--after', String(revision - 1))
  assert.is((await until(() => receiver.requests[2])).json.events.length, 1)
  const [{ filter }] = JSON.parse(await coppice('list', '--json'))
  assert.equal(filter, { path: '/page', types: ['node-added'] })
  await coppice('remove', 'site')
  assert.equal(await world.session.webhooks.list(), [])
})

test.run()
