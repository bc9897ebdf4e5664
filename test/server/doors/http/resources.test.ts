// The client checks each reply here against the OpenAPI document, and the last test that none is left out.
import { randomBytes } from 'node:crypto'
import { request } from 'node:http'
import * as assert from 'uvu/assert'
import { becomes, childSteps, until } from '../../../support/expect.ts'
import { Receiver } from '../../../support/receiver.ts'
import { authorizationOf, contractOf, exercised, refused, restOf } from '../../../support/rest.ts'
import { admin } from '../../../support/server.ts'
import { reviewPolicy, serverSuite } from '../../../support/world.ts'

const suite = serverSuite('REST resources', { webhooks: { allowedHosts: ['127.0.0.1'] } })
const test = (name, body) => suite(name, (world) => body(restOf(world), world))
const statusesOf = async (replies) =>
  (await Promise.all(replies)).map(({ status }) => status).sort((left, right) => left - right)

test('links lead from the list of repositories to a root', async (rest, world) => {
  const { repository } = (await rest.get('/resources/')).json.default
  const { workspace } = (await rest.get(repository.resources.workspaces)).json[world.workspace]
  assert.equal((await rest.get(workspace.resources.items)).json.children, ['jcr:system'])
  assert.is((await rest.get('items/jcr:uuid')).json, world.root.identifier)
})

test('values of every type survive a round trip', async (rest, world) => {
  const target = await world.add('/target', {}, { mixins: ['mix:referenceable'] })
  const large = await world.session.createBinary(randomBytes(10_000))
  const values = [
    ['String', '2020-01-02', '2020-01-02'],
    ['String', [], []],
    ['Long', 7, 7],
    ['Long', [1, 2n ** 63n - 1n], { $long: [1, '9223372036854775807'] }],
    ['Long', [], { $long: [] }],
    ['Double', [1, 1.5], [1, 1.5]],
    ['Double', 2, { $double: 2 }],
    ['Double', 1e300, { $double: 1e300 }],
    ['Double', [-0, NaN, -Infinity], { $double: ['-0', 'NaN', '-Infinity'] }],
    ['Boolean', [false], [false]],
    ['Decimal', '1.50', { $decimal: '1.50' }],
    ['Date', '2020-01-02T10:00:00.000+01:00', { $date: '2020-01-02T10:00:00.000+01:00' }],
    ['Name', 'nt:file', { $qname: 'nt:file' }],
    ['Path', '../a[2]', { $path: '../a[2]' }],
    ['URI', 'urn:a', { $uri: 'urn:a' }],
    ['Reference', target, { $reference: target.identifier }],
    ['WeakReference', [target], { $weakReference: [target.identifier] }],
    ['Binary', Uint8Array.of(0, 255), { $binary: 'AP8=' }],
    ['Binary', large, { $binary: { key: large.key, size: 10_000 } }],
  ]
  const node = await world.root.addNode('values')
  values.forEach(([type, value], at) => node.setProperty(`p${at}`, value, type))
  await world.session.save()

  const { json } = await rest.get('items/values')
  values.forEach(([, , shown], at) => assert.equal(json.properties[`p${at}`], shown))
  assert.is((await rest.post('items/copy', json)).status, 201)
  const copy = await world.fresh('/copy')
  for (const { name, type, typed } of node.getProperties()) {
    const copied = copy.getProperty(name)
    assert.equal([copied.type, copied.typed.value], [type, typed.value])
  }

  await rest.send('PUT', 'items/copy/exact', { body: '9007199254740993' })
  assert.is(await world.saved('/copy', 'exact'), 9007199254740993n)
})

test('a subtree keeps its order, its same-name siblings and odd names', async (rest, world) => {
  const body = '{"children":{"2":{},"a":{},"1":{},"a[2]":{"properties":{"n":2}},"ü ?#%":{}}}'
  await rest.send('POST', 'items/top', { body })
  assert.equal(await childSteps(await world.fresh('/top')), ['2', 'a', '1', 'a[2]', 'ü ?#%'])
  const { text } = await rest.get('items/top?depth=2')
  assert.match(text, /"2":.*"a":.*"1":.*"a\[2\]":/)
  assert.is((await rest.get('items/top/a%5B2%5D/n')).json, 2)
  assert.is((await rest.get(`items/top/${encodeURIComponent('ü ?#%')}`)).status, 200)

  const { headers } = await rest.post('items/top/a', { properties: { n: 3 } })
  assert.is(headers.location, `${rest.base}/items/top/a%5b3%5d`)
  assert.is((await rest.get(headers.location)).json.properties.n, 3)
})

test('a reply can be posted as a copy, with protected and auto-created items', async (rest, world) => {
  await world.session.workspace.nodeTypes.register(
    '[book] > mix:created, mix:referenceable + cover (nt:unstructured) = nt:unstructured autocreated',
  )
  const properties = { 'jcr:primaryType': 'book' }
  await rest.post('items/one', {
    properties,
    children: { cover: { properties: { color: 'red' } } },
  })
  const one = (await rest.get('items/one?depth=2')).json
  assert.is((await rest.post('items/two', one)).status, 201)
  const two = (await rest.get('items/two?depth=2')).json
  assert.equal(two.children, one.children)
  assert.is(two.children.cover.properties.color, 'red')
  assert.is.not(two.properties['jcr:uuid'], one.properties['jcr:uuid'])
})

test('PUT changes mixins, removes by null, and takes back what was read', async (rest, world) => {
  await world.add('/page', { old: 1 }, { mixins: ['mix:referenceable', 'mix:created'] })
  const { properties } = (await rest.get('items/page')).json
  const mixins = ['mix:referenceable', 'mix:title']
  const changes = { ...properties, 'jcr:mixinTypes': mixins, 'jcr:title': 'Title', old: null }
  const { json } = await rest.put('items/page', changes)
  assert.equal(json.properties['jcr:mixinTypes'], mixins)
  assert.equal([json.properties['jcr:title'], json.properties.old], ['Title', undefined])

  await refused(rest.put('items/page', { 'jcr:uuid': 'other' }), 422, 'CONSTRAINT_VIOLATION')
  await rest.put('items/page/jcr:mixinTypes', ['mix:lockable'])
  assert.equal((await world.fresh('/page')).mixinTypes, ['mix:lockable'])
  assert.is((await rest.put('items/page/jcr:title', null)).status, 204)
  assert.is((await rest.put('items', (await rest.get('items')).json.properties)).status, 200)
  assert.is(await world.saved('/', 'jcr:uuid'), undefined)
})

test('pages of children neither skip nor repeat while siblings go', async (rest, world) => {
  await rest.post('items/top', { children: { a: {}, b: {}, c: {}, d: {}, e: {}, f: {} } })
  const first = (await rest.get('items/top?limit=2')).json
  await rest.delete('items/top/a')
  await world.session.workspace.move('/top', '/moved')
  const second = (await rest.get(first.next)).json
  const third = (await rest.get(second.next)).json
  assert.equal(
    [first, second, third].map(({ children }) => children.join('')),
    ['ab', 'cd', 'ef'],
  )
  assert.is(third.next, undefined)

  const nested = (await rest.get('items?depth=2&limit=4')).json.children.moved
  assert.equal((await rest.get(nested.next)).json.children, ['f'])
})

test('a path that was read before leads to its present node, for those who may read it', async (rest, world) => {
  const children = { a: { properties: { n: 1 } }, 'a[2]': { properties: { n: 2 } } }
  const top = await rest.post('items/top', { children }).then(() => world.root.getNode('top'))
  const first = async (client = rest) => (await client.get('items/top/a')).json.properties?.n
  assert.is(await first(), 1)
  await world.session.transact(() => top.orderBefore('a[2]', 'a'))
  assert.is(await first(), 2)

  const user = await world.user('connect', 'readonly')
  await world.session.accessControl.setPolicy('/top', [
    { principal: user.user, deny: ['jcr:read'] },
  ])
  assert.equal([await first(), await first(restOf(world, user))], [2, undefined])
  await refused(rest.get('/resources/default/default/items/top/a'), 404, 'PATH_NOT_FOUND')
})

test('a wide folder comes in pages without being asked to', async (rest) => {
  const children = Object.fromEntries(Array.from({ length: 1001 }, (_, at) => [`n${at}`, {}]))
  await rest.post('items/wide', { children })
  const { json } = await rest.get('items/wide')
  assert.is(json.children.length, 1000)
  assert.equal((await rest.get(json.next)).json.children, ['n1000'])
})

test('an ETag spares a read, and If-Match refuses a stale write', async (rest, world) => {
  await world.add('/page', { title: 'One' })
  const { etag } = (await rest.get('items/page?depth=3')).headers
  const cached = { 'if-none-match': etag }
  assert.is((await rest.get('items/page?depth=3', cached)).status, 304)
  await world.add('/page/child')
  assert.is((await rest.get('items/page?depth=3', cached)).status, 200)

  const stale = { 'if-match': etag }
  const changed = await rest.put('items/page', { title: 'Two' }, stale)
  assert.is(changed.status, 200)
  await refused(rest.put('items/page', { other: 1 }, stale), 412, 'INVALID_ITEM_STATE')
  await refused(rest.delete('items/page', stale), 412, 'INVALID_ITEM_STATE')
  const title = { 'if-match': (await rest.get('items/page/title')).headers.etag }
  assert.is((await rest.put('items/page/title', 'Three', title)).status, 200)
  await refused(rest.put('items/page/title', 'Four', title), 412, 'INVALID_ITEM_STATE')
  await refused(rest.put('items/page/new', 1, { 'if-match': '*' }), 412, 'INVALID_ITEM_STATE')
})

test('of many writers with one condition only one succeeds, and without one all do', async (rest, world) => {
  await world.add('/page')
  const names = ['a', 'b', 'c', 'd', 'e', 'f']
  const one = (status) => [status, 412, 412, 412, 412, 412]
  const seen = { 'if-match': (await rest.get('items/page')).headers.etag }
  const puts = names.map((name) => rest.put('items/page', { [name]: 1 }, seen))
  assert.equal(await statusesOf(puts), one(200))
  const posts = names.map(() => rest.post('items/once', {}, { 'if-none-match': '*' }))
  assert.equal(await statusesOf(posts), one(201))
  const plain = names.map((name) => rest.put('items/page/same', name))
  assert.equal(await statusesOf(plain), Array(6).fill(200))
  const uploads = names.map((name) => rest.upload('files/file', name))
  assert.equal(await statusesOf(uploads), [201, 204, 204, 204, 204, 204])
  assert.equal(await childSteps(await world.fresh('/')), ['page', 'once', 'file'])
})

test('If-Match sees typing that is not in the property yet', async (rest, world) => {
  const live = await (await world.add('/page', { body: '' })).live()
  const seen = { 'if-match': (await rest.get('items/page')).headers.etag }
  live.text('body').insert(0, 'Typed')
  await until(() => live.status === 'saved')
  await refused(rest.put('items/page', { title: 'Blind' }, seen), 412, 'INVALID_ITEM_STATE')
})

test('a bad request names its fault and changes nothing', async (rest, world) => {
  await world.add('/page', { title: 'Kept' })
  const before = (await rest.get('items?depth=5')).text
  const deep = `${'{"children":{"a":'.repeat(200)}{}${'}}'.repeat(200)}`
  const bad = [
    ['GET', 'items?depth=0', undefined, 400, 'INVALID_ARGUMENT', 'depth'],
    ['GET', 'items?dpeth=2', undefined, 400, 'INVALID_ARGUMENT', 'dpeth'],
    ['GET', 'items/%E0', undefined, 400, 'INVALID_ARGUMENT', 'percent-encoded'],
    ['GET', 'items/../..', undefined, 400, 'INVALID_ARGUMENT', 'above the root'],
    ['GET', 'things', undefined, 404, 'PATH_NOT_FOUND', 'openapi.json'],
    ['GET', '/resources/none', undefined, 404, 'NO_SUCH_REPOSITORY', 'none'],
    ['GET', '/resources/default/none/items', undefined, 404, 'NO_SUCH_WORKSPACE', 'none'],
    ['PATCH', 'items/page', '{}', 405, 'UNSUPPORTED_OPERATION', 'GET, HEAD, POST'],
    ['POST', 'items', '{}', 400, 'INVALID_ARGUMENT', 'must end in a name'],
    ['POST', 'items/no/parent', '{}', 404, 'PATH_NOT_FOUND', '/no'],
    ['POST', 'items/new', undefined, 400, 'INVALID_ARGUMENT', 'expected object'],
    ['POST', 'items/new', '{a:1}', 400, 'INVALID_SERIALIZED_DATA', 'not JSON'],
    ['POST', 'items/new', Buffer.of(34, 255, 34), 400, 'INVALID_SERIALIZED_DATA', 'UTF-8'],
    ['POST', 'items/new', '{"title":"x"}', 400, 'INVALID_ARGUMENT', 'title'],
    ['POST', 'items/new', '{"children":["a"]}', 400, 'INVALID_ARGUMENT', 'more depth'],
    ['POST', 'items/new', '{"children":{"a":{},"a":{}}}', 400, 'INVALID_ARGUMENT', 'twice'],
    ['POST', 'items/new', '{"children":{"a/b":{}}}', 400, 'INVALID_ARGUMENT', 'a/b'],
    [
      'POST',
      'items/new',
      '{"children":{"a":{"properties":{"b":{}}}}}',
      400,
      'INVALID_ARGUMENT',
      'children.a.properties.b',
    ],
    ['POST', 'items/new', '{"children":{"a":{},"no:b":{}}}', 422, 'NAMESPACE', 'no'],
    ['POST', 'items/new', '{"properties":{"jcr:primaryType":"x"}}', 422, 'NO_SUCH_NODE_TYPE', 'x'],
    ['POST', 'items/new', '{"properties":{"jcr:primaryType":1}}', 422, 'VALUE_FORMAT', 'names'],
    ['POST', 'items/new', deep, 422, 'LIMIT_EXCEEDED', 'levels deep'],
    ['PUT', 'items/none', '{"a":1}', 404, 'PATH_NOT_FOUND', '/none'],
    ['PUT', 'items/page', '"text"', 400, 'INVALID_ARGUMENT', 'is a node'],
    ['PUT', 'items/page', '{"a":1,"b":{"c":2}}', 400, 'INVALID_ARGUMENT', 'b:'],
    ['PUT', 'items/page', '{"__proto__":{}}', 400, 'INVALID_ARGUMENT', '__proto__'],
    ['PUT', 'items/page/title', '{"a":1}', 400, 'INVALID_ARGUMENT', 'is a property'],
    ['PUT', 'items/page', '{"title":"Lost","on":{"$date":"soon"}}', 422, 'VALUE_FORMAT', 'soon'],
    ['PUT', 'items/page/list', '[1,"a"]', 422, 'VALUE_FORMAT', 'one type'],
    ['PUT', 'items/page/data', '{"$binary":"?"}', 422, 'VALUE_FORMAT', 'base64'],
    ['PUT', 'items/page/big', '9'.repeat(30), 422, 'VALUE_FORMAT', 'Long'],
    ['PUT', 'files/page', 'bytes', 422, 'UNSUPPORTED_OPERATION', 'neither a file'],
    ['PUT', 'files/no/parent', 'bytes', 404, 'PATH_NOT_FOUND', '/no'],
    ['GET', 'files/none', undefined, 404, 'PATH_NOT_FOUND', '/none'],
    ['GET', 'events?types=none', undefined, 400, 'INVALID_ARGUMENT', 'types'],
    ['GET', 'versions/page', undefined, 422, 'UNSUPPORTED_OPERATION', '/page'],
    ['GET', 'transitions/page', undefined, 422, 'UNSUPPORTED_OPERATION', '/page'],
    ['DELETE', 'items', undefined, 422, 'CONSTRAINT_VIOLATION', 'root'],
  ]
  for (const [method, path, body, ...problem] of bad) {
    await refused(rest.send(method, path, { body }), ...problem)
  }
  assert.is((await rest.get('items?depth=5')).text, before)
})

test('a file is stored with its type, replaced, and read in ranges', async (rest, world) => {
  const bytes = randomBytes(3_000_000)
  const created = await rest.upload('files/a%20b.bin', bytes, { 'content-type': 'video/mp4' })
  const path = created.headers.location
  const whole = await rest.get(path)
  const { etag } = whole.headers
  assert.ok(whole.bytes.equals(bytes))
  assert.equal([whole.headers['content-type'], etag], ['video/mp4', created.headers.etag])
  assert.is((await world.fresh('/a b.bin')).primaryType, 'nt:file')
  assert.is((await rest.send('HEAD', path)).headers['content-length'], '3000000')
  assert.is((await rest.get(path, { 'if-none-match': etag })).status, 304)

  const ranges = [
    ['0-0', 0, 1],
    ['1000000-2500000', 1_000_000, 2_500_001],
    ['2999990-', 2_999_990, 3_000_000],
    ['2999990-9999999', 2_999_990, 3_000_000],
    ['-5', 2_999_995, 3_000_000],
  ]
  for (const [range, start, end] of ranges) {
    const part = await rest.get(path, { range: `bytes=${range}`, 'if-range': etag })
    assert.is(part.status, 206)
    assert.is(part.headers['content-range'], `bytes ${start}-${end - 1}/3000000`)
    assert.ok(part.bytes.equals(bytes.subarray(start, end)), range)
  }
  const beyond = await refused(rest.get(path, { range: 'bytes=3000000-' }), 416, 'INVALID_ARGUMENT')
  assert.is(beyond.headers['content-range'], 'bytes */3000000')

  const text = { 'content-type': 'text/plain; charset=utf-8', 'if-match': etag }
  assert.is((await rest.upload(path, 'Short', text)).status, 204)
  await refused(rest.upload(path, 'Stale', text), 412, 'INVALID_ITEM_STATE')
  const resumed = await rest.get(path, { range: 'bytes=1-', 'if-range': etag })
  assert.equal([resumed.status, resumed.text], [200, 'Short'])
  assert.is(resumed.headers['content-type'], 'text/plain; charset=utf-8')
})

test('an empty file, a guessed type and a Binary property are files too', async (rest, world) => {
  await rest.upload('files/empty.css', '')
  const empty = await rest.get('files/empty.css')
  assert.equal([empty.text, empty.headers['content-type']], ['', 'text/css'])
  await world.add('/page', { photo: Uint8Array.of(1) })
  assert.is((await rest.upload('files/page/photo', 'Other')).status, 204)
  assert.is((await rest.get('files/page/photo')).text, 'Other')
  await refused(
    rest.upload('files/zipped', 'x', { 'content-encoding': 'gzip' }),
    415,
    'UNSUPPORTED_OPERATION',
  )
})

test('no stated type makes a file run as the server or adds a header', async (rest, world) => {
  const types = ['text/html', 'IMAGE/SVG+XML', 'text/xml', 'text/plain, text/html', 'a/b\r\nx: y']
  for (const [at, mimeType] of types.entries()) {
    await world.session.transact(() => world.root.addFile(`"é${at}`, '<script/>', { mimeType }))
    const { headers } = await rest.get(`files/%22%C3%A9${at}`)
    assert.is(headers['content-disposition'], `attachment; filename*=UTF-8''%22%C3%A9${at}`)
    assert.match(headers['content-security-policy'], /^sandbox; default-src 'none'/)
    assert.equal([headers['x-content-type-options'], headers.x], ['nosniff', undefined])
  }
})

test('an upload that is cut off stores nothing, and a download logs nothing', async (rest, world) => {
  const headers = { authorization: authorizationOf(admin), 'content-length': 50_000_000 }
  const upload = request(`${world.server.url}${rest.base}/files/cut`, { method: 'PUT', headers })
  upload.on('error', () => undefined)
  await new Promise((resolve) => upload.write(Buffer.alloc(20_000_000), resolve))
  upload.destroy()

  await rest.upload('files/whole', Buffer.alloc(20_000_000))
  const download = await fetch(`${world.server.url}${rest.base}/files/whole`, {
    headers: { authorization: headers.authorization },
  })
  await download.body.cancel()
  assert.equal((await rest.get('items')).json.children, ['jcr:system', 'whole'])
})

test('a query takes typed variables, and gives typed values in pages', async (rest, world) => {
  const on = (day) => ({ $date: `2020-01-0${day}T10:00:00.000+01:00` })
  for (const day of [1, 2, 3, 4]) {
    await rest.post(`items/n${day}`, { properties: { on: on(day), text: `Day ${day} of rain` } })
  }
  const query = 'SELECT [on], [none] FROM [nt:unstructured] WHERE [on] > $since ORDER BY [on]'
  const request = { query, bind: { since: on(1) }, limit: 2 }
  const first = (await rest.post('query', request)).json
  assert.equal(
    first.rows.map(({ path, values }) => [path, values]),
    [
      ['/n2', { on: on(2), none: null }],
      ['/n3', { on: on(3), none: null }],
    ],
  )
  const last = (await rest.post('query', { ...request, offset: first.nextOffset })).json
  assert.equal([last.rows.map(({ path }) => path), last.nextOffset], [['/n4'], undefined])

  const search = "SELECT * FROM [nt:unstructured] AS n WHERE CONTAINS(n.*, 'rain 3')"
  const [row] = (await rest.get(`query?query=${encodeURIComponent(search)}`)).json.rows
  assert.equal(
    [row.identifier, row.values.text],
    [(await world.fresh('/n3')).identifier, 'Day 3 of rain'],
  )
  await refused(rest.get('query?query=SELEKT'), 400, 'INVALID_QUERY')
  await refused(rest.get('query'), 400, 'INVALID_ARGUMENT', 'query')
})

test('a lock is held through its token', async (rest, world) => {
  await world.add('/site', {}, { mixins: ['mix:lockable'] })
  await world.add('/site/page')
  await refused(rest.get('locks/site'), 404, 'LOCK')
  const holder = restOf(world, await world.user('connect', 'readwrite'))
  const { json } = await holder.post('locks/site', {
    deep: true,
    timeoutSeconds: 600,
    ownerInfo: 'Me',
  })
  const held = { 'lock-token': json.token }
  const { path, owner, deep, token } = (await rest.get('locks/site/page')).json
  assert.equal([path, owner, deep, token], ['/site', 'Me', true, null])

  await refused(holder.put('items/site/page/a', 1), 423, 'LOCK')
  await refused(holder.delete('locks/site'), 423, 'LOCK')
  assert.is((await holder.put('items/site/page/a', 1, held)).status, 200)
  assert.is((await holder.upload('files/site/file', 'a', held)).status, 201)
  assert.ok((await holder.put('locks/site', undefined, held)).json.secondsRemaining > 500)
  assert.is((await holder.delete('locks/site', held)).status, 204)
  assert.is((await holder.post('locks/site')).json.secondsRemaining, null)
})

test('a node follows its lifecycle, if it is as it was reviewed', async (rest, world) => {
  await world.session.workspace.defineLifecycle('/review', reviewPolicy)
  await world.add('/page')
  const assigned = await rest.put('transitions/page', { policy: '/review' })
  assert.equal(assigned.json, { state: 'draft', transitions: ['submit', 'published'] })
  const reviewed = { 'if-match': (await rest.get('items/page')).headers.etag }
  await rest.put('items/page/title', 'Late')
  const follow = (name, headers) => rest.post('transitions/page', { name }, headers)
  await refused(follow('published', reviewed), 412, 'INVALID_ITEM_STATE')
  await refused(follow('withdraw'), 409, 'INVALID_LIFECYCLE_TRANSITION')
  const current = { 'if-match': (await rest.get('items/page')).headers.etag }
  assert.is((await follow('published', current)).json.state, 'published')
  assert.equal((await rest.get('transitions/page')).json.transitions, ['withdraw'])
})

test('versions are made, listed, read and restored', async (rest, world) => {
  await world.add('/page', { title: 'One' }, { mixins: ['mix:versionable'] })
  const act = (action, more) => rest.post('versions/page', { action, ...more })
  const first = (await act('checkin')).json
  await refused(rest.put('items/page/title', 'Two'), 409, 'VERSION')
  await act('checkout')
  await rest.put('items/page/title', 'Two')
  await act('checkpoint')
  assert.is((await rest.get(`${first.content}/title`)).json, 'One')

  const page = (await rest.get('versions/page?limit=2')).json
  assert.equal([page.baseVersion, page.checkedOut, page.versions[1]], ['1.1', true, first])
  const last = (await rest.get(page.next)).json
  assert.equal([last.versions.map(({ name }) => name), last.next], [['1.1'], undefined])
  assert.is((await act('restore', { version: '1.0' })).status, 204)
  assert.is(await world.saved('/page', 'title'), 'One')
})

test('events resume by Last-Event-ID with no gap, across a restart too', async (rest, world) => {
  await world.add('/site')
  const path = 'events/site?types=node-added'
  const pathsIn = ({ messages }) => messages.slice(1).map(({ data }) => data.events[0].path)
  const first = await rest.listen(path)
  const ready = await until(() => first.messages[0])
  await world.add('/site/a')
  await world.add('/elsewhere')
  await becomes(() => pathsIn(first), ['/site/a'])
  const { id, data } = first.messages[1]
  assert.is((await contractOf(world.server.url)).fit('ChangeSet', data).revision, Number(id))

  await world.server.restart()
  await until(() => first.isEnded)
  await rest.post('items/site/b', {})
  const second = await rest.listen(`${path}&after=0`, { 'last-event-id': id })
  const fromStart = await rest.listen(path, { 'last-event-id': ready.id })
  await rest.post('items/site/c', {})
  await becomes(() => pathsIn(second), ['/site/b', '/site/c'])
  await becomes(() => pathsIn(fromStart), ['/site/a', '/site/b', '/site/c'])
  second.close()
  fromStart.close()
})

test('a stream of events ends with the reason when its user is removed', async (_rest, world) => {
  const user = await world.user('connect', 'readonly')
  const token = await (await world.login(user)).createToken()
  const stream = await restOf(world, null).listen(`events?token=${token}`)
  await world.session.users.remove(user.user)
  await until(() => stream.isEnded)
  const { event, data } = stream.messages.at(-1)
  assert.equal([event, data.status, data.code], ['problem', 401, 'LOGIN'])
})

test('a transition is scheduled, listed and cancelled', async (rest, world) => {
  const page = await world.add('/page')
  await page.assignLifecycle(await world.session.workspace.defineLifecycle('/review', reviewPolicy))
  const { id } = (
    await rest.post('schedules/page', { name: 'submit', date: '2999-05-01T09:00:00+02:00' })
  ).json
  const when = { name: 'submit', date: '2999-05-01T07:00:00.000Z', userId: 'admin', problem: null }
  assert.equal((await rest.get('schedules')).json, [
    { id, path: '/page', identifier: page.identifier, ...when },
  ])
  await refused(
    rest.post('schedules/page', { name: 'submit', date: '2999-05-01' }),
    400,
    'INVALID_ARGUMENT',
  )
  await rest.delete(`schedules/page?id=${id}`)
  await refused(rest.delete(`schedules/page?id=${id}`), 404, 'ITEM_NOT_FOUND')
})

test('an admin manages webhooks, and sees a secret only when it is made', async (rest, world) => {
  const receiver = await Receiver.start(world)
  const created = await rest.post('webhooks', { name: 'site', url: receiver.url })
  const { location, 'cache-control': caching } = created.headers
  assert.equal([created.status, location, caching], [201, `${rest.base}/webhooks/site`, 'no-store'])
  await world.add('/page')
  const attempts = async () => (await rest.get('webhooks/site/attempts')).json
  const { revision } = await until(async () => (await attempts())[0])
  assert.is(receiver.requests[0].verify(created.json.secret).revision, revision)

  const { secret } = (await rest.post('webhooks/site/secret')).json
  assert.is((await rest.post('webhooks/site/attempts', { revision })).status, 202)
  await until(async () => (await attempts())[0].isReplay)
  assert.is(receiver.requests[1].verify(secret).revision, revision)
  await rest.post('webhooks/site/resume', { after: revision - 1 })
  await until(async () => (await attempts()).length === 3)

  const changed = await rest.put('webhooks/site', { filter: { path: '/page' } })
  assert.equal([changed.json.filter, changed.json.url], [{ path: '/page' }, receiver.url])
  assert.equal((await rest.get('webhooks')).json, [(await rest.get('webhooks/site')).json])
  await refused(restOf(world, await world.writer()).get('webhooks'), 403, 'ACCESS_DENIED')
  await refused(rest.post('webhooks', { name: 'a/b', url: receiver.url }), 400, 'INVALID_ARGUMENT')
  await refused(rest.get('webhooks/site/other'), 404, 'PATH_NOT_FOUND')
  await rest.delete('webhooks/site')
  await refused(rest.get('webhooks/site'), 404, 'ITEM_NOT_FOUND')
})

test('a file gets a URL of its own', async (rest, world) => {
  await rest.upload('files/photo.png', 'pixels')
  const { status, json } = await rest.post('file-urls/photo.png', { ttlSeconds: 60 })
  assert.is(status, 201)
  assert.ok(Math.abs(Date.parse(json.expires) - Date.now() - 60_000) < 30_000)
  assert.is((await restOf(world, null).get(json.url)).text, 'pixels')
  await refused(rest.post('file-urls/photo.png', { ttlSeconds: 86_401 }), 400, 'INVALID_ARGUMENT')
  await refused(rest.post('file-urls/missing'), 404, 'PATH_NOT_FOUND')
  await refused(rest.post('file-urls/'), 422, 'UNSUPPORTED_OPERATION')
})

test('the OpenAPI document has just the operations that were used above', async (rest, world) => {
  const { document, fit } = await contractOf(world.server.url)
  const described = []
  for (const [route, methods] of Object.entries(document.paths)) {
    described.push(...Object.values(methods).map(({ operationId }) => operationId))
    const { allow } = (await rest.send('OPTIONS', route.replaceAll(/[{}]/g, ''))).headers
    const served = allow.split(', ').filter((method) => method !== 'HEAD' && method !== 'OPTIONS')
    assert.equal(
      Object.keys(methods),
      served.map((method) => method.toLowerCase()),
    )
  }
  assert.equal(new Set(described), exercised)
  assert.throws(() => fit('Item', { properties: {}, children: { a: { properties: { b: null } } } }))
})

suite.run()
