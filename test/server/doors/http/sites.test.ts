// What a site reads: expanded pages, what caches may keep, and the URLs of private files.
import * as assert from 'uvu/assert'
import { fromMarkdown, toJson } from '../../../../client-sdk/rich-text/index.ts'
import { becomes, fails } from '../../../support/expect.ts'
import { orThrow, refused, restOf } from '../../../support/rest.ts'
import { admin } from '../../../support/server.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('Reading for a site', { security: { anonymous: { roles: ['connect'] } } })
const referenceable = { mixins: ['mix:referenceable'] }
const open = [{ principal: 'outside:<anonymous>', allow: ['jcr:read'] }]
const closed = [{ principal: 'everyone', deny: ['jcr:read'] }]
const shared = 'public, max-age=0, must-revalidate'
const page = 'items/post?depth=2&format=html&expand=author.team,editors'

async function setUp(world) {
  const team = await world.add('/team', { name: 'Waders' }, referenceable)
  const bio = fromMarkdown('*Counts* herons')
  const ada = await world.add('/ada', { name: 'Ada', bio, team }, referenceable)
  const bo = await world.add('/bo', { name: 'Bo' }, referenceable)
  const body = fromMarkdown('# Herons \\<script>')
  const post = await world.add('/post', {
    title: '<b>Hi</b>',
    body,
    author: ada,
    editors: [bo, ada],
  })
  const reply = await world.add('/post/reply', { body: fromMarkdown('Nice'), author: bo })
  await world.session.accessControl.setPolicy('/', open)
  const set = (node, ...args) => world.session.transact(() => node.setProperty(...args))
  return { team, ada, bo, post, reply, set, visitor: restOf(world, null) }
}

async function addSecretFile(world, name = 'plan.txt') {
  await world.session.transact(() => world.root.addFile(name, `Of ${name}. `.repeat(500)))
  return `/${name}`
}

test('one request gives a page with its targets, its children and its rich text', async (world) => {
  const { ada, visitor } = await setUp(world)
  const { properties, rendered, expanded, children } = (await orThrow(visitor.get(page))).json
  assert.equal(properties, (await visitor.get('items/post')).json.properties)
  assert.equal(rendered, { body: '<h1>Herons &lt;script&gt;</h1>' })
  const { author, editors } = expanded
  assert.equal([author.identifier, author.path], [ada.identifier, '/ada'])
  assert.equal(author.rendered, { bio: '<p><em>Counts</em> herons</p>' })
  assert.is(author.expanded.team.properties.name, 'Waders')
  assert.equal(
    editors.map((editor) => [editor.properties.name, editor.expanded]),
    [
      ['Bo', undefined],
      ['Ada', undefined],
    ],
  )
  assert.is(children.reply.rendered.body, '<p>Nice</p>')
  assert.is(children.reply.expanded.author.path, '/bo')

  const asJson = await visitor.get('items/post?format=json&expand=author&expand=editors')
  assert.equal(asJson.json.rendered.body, toJson(properties.body))
  assert.equal(Object.keys(asJson.json.expanded), ['author', 'editors'])
})

test('paths are followed too, and a missing target is null in its place', async (world) => {
  const { post, set, visitor } = await setUp(world)
  const paths = ['reply', '../ada', '/gone', '../../ada', '/ada/name']
  await set(post, 'see.also', paths, 'Path')
  const { expanded } = (await orThrow(visitor.get('items/post?expand=see.also.author,none'))).json
  assert.equal(
    expanded['see.also'].map((target) => target && target.path),
    ['/post/reply', '/ada', null, null, null],
  )
  assert.is(expanded['see.also'][0].expanded.author.path, '/bo')
  assert.equal(Object.keys(expanded), ['see.also'])
})

test('the next page of children is expanded and rendered alike', async (world) => {
  const { ada, visitor } = await setUp(world)
  await world.add('/post/second', { body: fromMarkdown('Too'), author: ada })
  const { next } = (await visitor.get(`${page}&limit=1`)).json
  const { second } = (await visitor.get(next)).json.children
  assert.equal([second.rendered.body, second.expanded.author.path], ['<p>Too</p>', '/ada'])
})

test('what cannot be expanded, or is too much, is refused', async (world) => {
  const { ada, post, set, visitor } = await setUp(world)
  await refused(visitor.get('items/post?expand=title'), 422, 'VALUE_FORMAT', /title is a String/)
  await refused(visitor.get('items/post/author?expand=a'), 400, 'INVALID_ARGUMENT', /needs a node/)
  await refused(visitor.get('items/post?expand=a,,b'), 400, 'INVALID_ARGUMENT', /missing/)
  await refused(visitor.get('items/post?expand=a.a.a.a.a.a'), 400, 'INVALID_ARGUMENT', /at most 5/)
  await refused(visitor.get(`items/post?expand=${'a,'.repeat(20)}a`), 400, 'INVALID_ARGUMENT')
  await set(ada, 'self', Array(30).fill(ada))
  await refused(visitor.get('items/ada?expand=self.self.self'), 422, 'LIMIT_EXCEEDED', /20000/)
  await set(ada, 'bio', fromMarkdown('x'.repeat(2 ** 20)))
  await set(post, 'editors', Array(9).fill(ada))
  await refused(visitor.get(page), 422, 'LIMIT_EXCEEDED', /8 MiB/)
})

test('an answer is of one state, whatever is saved meanwhile', async (world) => {
  const { team, post, reply, visitor } = await setUp(world)
  const saving = (async () => {
    for (let round = 1; round <= 20; round += 1) {
      await world.session.transact(() => {
        for (const node of [team, post, reply]) node.setProperty('body', fromMarkdown(`${round}`))
      })
    }
  })()
  for (let last = ''; last !== '<p>20</p>';) {
    const { rendered, expanded, children } = (await visitor.get(page)).json
    last = expanded.author.expanded.team.rendered.body
    if (last) assert.equal([rendered.body, children.reply.rendered.body], [last, last])
  }
  await saving
})

test('the past is expanded and rendered as it was, for those who may read it', async (world) => {
  const { team, post, ada, bo, set, visitor } = await setUp(world)
  const rest = restOf(world, await world.user('connect', 'readwrite'))
  const { text } = await rest.get(page)
  world.root.setProperty('mark', true)
  const { revision } = await world.session.save()
  await set(team, 'name', 'Divers')
  await set(ada, 'bio', fromMarkdown('Retired'))
  await set(post, 'author', bo)
  assert.is((await rest.get(`${page}&at=${revision}`)).text, text)
  await refused(visitor.get(`${page}&at=${revision}`), 403, 'ACCESS_DENIED')

  const denial = { principal: 'everyone', deny: ['jcr:versionManagement'] }
  await world.session.accessControl.setPolicy('/ada', [denial])
  assert.is((await rest.get(`${page}&at=${revision}`)).json.expanded.author, null)
})

test("a visitor's ETag holds until anything in the answer changes, rights included", async (world) => {
  const { team, reply, set, visitor } = await setUp(world)
  const { accessControl } = world.session
  let { etag } = (await visitor.get(page)).headers
  for (const change of [
    () => set(team, 'name', 'Divers'),
    () => set(reply, 'body', fromMarkdown('Fine')),
    () => world.add('/post/second'),
    () => world.session.workspace.move('/bo', '/bob'),
    () => accessControl.setPolicy('/team', closed),
    () => accessControl.setPolicy('/post/reply', closed),
    () => accessControl.removePolicy('/team'),
  ]) {
    await set(world.root, 'elsewhere', String(change))
    const { status, headers } = await visitor.get(page, { 'if-none-match': etag })
    assert.equal([status, headers['cache-control'], headers.etag], [304, shared, etag])
    await change()
    const changed = await visitor.get(page, { 'if-none-match': etag })
    assert.is(changed.status, 200, String(change))
    etag = changed.headers.etag
  }
  await accessControl.setPolicy('/post', closed)
  await refused(visitor.get(page, { 'if-none-match': etag }), 404, 'PATH_NOT_FOUND')
})

test('only what was asked for without a login is public', async (world) => {
  const { visitor } = await setUp(world)
  const path = await addSecretFile(world)
  const token = await world.session.createToken()
  const query = `query?query=${encodeURIComponent('SELECT name FROM [nt:unstructured]')}`
  for (const url of [page, 'items/post/body?format=html', `files${path}?_=1`, query]) {
    const { headers } = await orThrow(visitor.get(url, { cookie: 'theme=dark' }))
    assert.equal([headers['cache-control'], headers.vary], [shared, 'Authorization, Origin'])
    assert.is(headers['cross-origin-resource-policy'], 'cross-origin')
    assert.is((await visitor.get(url, { 'if-none-match': headers.etag })).status, 304)
    for (const asking of [
      restOf(world).get(url),
      restOf(world).get(url, { 'if-none-match': headers.etag }),
      visitor.get(`${url}&token=${token}`),
    ]) {
      assert.is((await orThrow(asking)).headers['cache-control'], 'private, no-cache')
    }
  }
  for (const url of ['items/missing', (await world.session.createFileUrl(path)).url]) {
    const { headers } = await visitor.get(url.replace(world.server.url, ''))
    assert.is(headers['cache-control'], 'private, no-cache')
  }
})

test('whoever signs in reads what a visitor may, and no more for it', async (world) => {
  const { visitor } = await setUp(world)
  const [nobody, writer] = [await world.user(), await world.writer()]
  const { accessControl } = world.session
  await accessControl.setPolicy('/post', [{ principal: writer.user, deny: ['jcr:read'] }])
  await accessControl.setPolicy('/bo', [{ principal: 'outside:<anonymous>', deny: ['jcr:read'] }])
  const { text } = await visitor.get(page)
  assert.not.match(text, '/bo')
  for (const credentials of [nobody, writer]) {
    const rest = restOf(world, credentials)
    assert.is((await rest.get(page)).text, text)
    await refused(rest.put('items/post/title', 'Mine'), 403, 'ACCESS_DENIED')
    const session = await world.login(credentials)
    assert.equal(await session.accessControl.getPrivileges('/post'), ['jcr:read'])
    assert.is(await session.nodeExists('/bo'), credentials === writer)
  }

  const session = await world.login(nobody)
  await accessControl.removePolicy('/')
  await becomes(() => session.isLive(), false)
})

test("a file's URL opens that file, and nothing else", async (world) => {
  const visitor = restOf(world, null)
  const [path, other] = [await addSecretFile(world), await addSecretFile(world, 'other.txt')]
  const holder = await world.add('/holder', { 'a&b': Buffer.from('A'), c: Buffer.from('C') })
  const session = await world.login(await world.writer())
  const made = await session.createFileUrl(path)
  assert.ok(Math.abs(made.expires - Date.now() - 900_000) < 60_000)
  const { pathname, search, searchParams, origin } = new URL(made.url)
  const [url, token] = [pathname + search, searchParams.get('token')]
  assert.is(origin, world.server.url)

  await world.session.workspace.move(path, '/moved.txt')
  const embedded = { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'image', cookie: 'a=b' }
  const { text, headers } = await visitor.get(url, { ...embedded, range: 'bytes=0-10' })
  assert.equal([text, headers['cross-origin-resource-policy']], ['Of plan.txt', 'cross-origin'])

  const ofProperty = (await session.createFileUrl('/holder/a&b')).url.replace(origin, '')
  assert.is((await visitor.get(ofProperty)).text, 'A')
  for (const attempt of [
    `files${other}${search}`,
    `files/[${holder.identifier}]${search}&property=c`,
    ofProperty.replace('a%26b', 'c'),
    `${ofProperty}&property=c`,
    `${url}&at=1`,
    url.replace('/files/', '/items/'),
    url.replace(`/${world.workspace}/`, '/default/'),
    `/resources/default${search}`,
    `${url}x`,
  ]) {
    await refused(visitor.get(attempt), 401, 'LOGIN')
  }
  await refused(restOf(world, { token }).upload(url, 'New'), 401, 'LOGIN')
  await fails(() => world.login({ token }), 'LOGIN')
})

test("a file's URL ends with its time, its maker's right, their token and their account", async (world) => {
  const path = await addSecretFile(world)
  await world.session.accessControl.setPolicy('/', [])
  const maker = await world.user('readonly')
  const session = await world.login(maker)
  const statusOf = async ({ url }) => (await fetch(url, { method: 'HEAD' })).status
  const brief = await session.createFileUrl(path, { ttlSeconds: 0.2 })
  await becomes(() => statusOf(brief), 401)

  const token = await session.createToken({ ttlSeconds: 60 })
  const byToken = await (await world.login({ token })).createFileUrl(path)
  assert.ok(byToken.expires <= Date.now() + 60_000)
  assert.is(await statusOf(byToken), 200)
  await session.tokens.revoke(token)
  assert.is(await statusOf(byToken), 401)

  const made = await session.createFileUrl(path)
  await world.session.accessControl.setPolicy(path, closed)
  assert.is(await statusOf(made), 404)
  await world.session.accessControl.removePolicy(path)
  assert.is(await statusOf(made), 200)
  await world.session.users.update(maker.user, { roles: [] })
  assert.is(await statusOf(made), 403)
  await world.session.users.remove(maker.user)
  assert.is(await statusOf(made), 401)
})

test("a file's URL outlasts a restart, and a visitor's has no token", async (world) => {
  const path = await addSecretFile(world)
  const { url } = await (await world.login(admin)).createFileUrl(path)
  await world.server.restart()
  assert.match(await (await fetch(url)).text(), 'Of plan.txt')

  await world.session.accessControl.setPolicy(path, open)
  const visitor = await (await world.connect()).login(undefined, world.workspace)
  assert.equal(await visitor.createFileUrl(path), { url: url.split('?')[0], expires: null })
})

test.run()
