import * as assert from 'uvu/assert'
import { connect, openDocument } from '../../../../client-sdk/index.ts'
import { encode } from '../../../../shared/codec.ts'
import { rootId } from '../../../../shared/names.ts'
import { requests } from '../../../../shared/protocol/requests.ts'
import { fails, until } from '../../../support/expect.ts'
import { seeded } from '../../../support/random.ts'
import { RawClient } from '../../../support/raw-client.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('the socket protocol')

test('the handshake comes first, agrees on a version, and a login comes next', async (world) => {
  const client = await RawClient.connect(world)
  await fails(client.request('workspaces.list', {}), 'PROTOCOL', 'hello')
  await fails(client.request('hello', { protocol: 99 }), 'PROTOCOL', 'protocol 1')
  assert.is((await client.request('hello', { protocol: 1 })).repository, 'default')
  await fails(client.request('workspaces.list', {}), 'CLOSED', 'not logged in')
  await fails(client.request('constructor', {}), 'PROTOCOL', 'no method')
})

test('a frame that is no request gets a coded error, and the connection goes on', async (world) => {
  const client = await RawClient.logIn(world)
  const frames = [
    '{"json":true}',
    Uint8Array.of(0xdd, 0xff, 0xff, 0xff, 0xff),
    encode([1, 2]),
    new Uint8Array(100_000).fill(0x91),
    // Two strings, and an extension that points back at them.
    Buffer.from('a161a161d662fffffffa01', 'hex'),
  ]
  for (const frame of frames) client.socket.send(frame)
  const errors = () =>
    client.messages.filter(([kind]) => kind === 'error').map(([, , { code }]) => code)
  await until(() => errors().length === frames.length)
  assert.equal(errors(), Array(frames.length).fill('PROTOCOL'))
  assert.ok(await client.request('workspaces.list', {}))
})

test('the server checks for itself what the SDK would have refused', async (world) => {
  const { identifier: id } = await world.add('/folder', {}, { type: 'nt:folder' })
  const client = await RawClient.logIn(world)
  const save = (change) => client.request('nodes.save', { changes: [change], known: [] })
  const set = (node, name, value) => save({ op: 'set', id: node, name, value, base: null })
  const add = (fields) =>
    save({ op: 'add', id: 'new', parent: rootId, name: 'n', type: 'nt:unstructured', ...fields })

  await fails(set(id, 'jcr:createdBy', [0, 'someone']), 'CONSTRAINT_VIOLATION', 'protected')
  await fails(set(id, 'title', [0, 'text']), 'CONSTRAINT_VIOLATION')
  await fails(set(rootId, 'count', [2, 'many']), 'VALUE_FORMAT')
  await fails(set(rootId, 'a/b', [0, 'text']), 'INVALID_ARGUMENT')
  await fails(add({ name: 'a\0b' }), 'INVALID_ARGUMENT')
  await fails(add({ id }), 'ITEM_EXISTS', 'in use')
  await fails(add({ type: 'mix:title' }), 'CONSTRAINT_VIOLATION')
  await fails(add({ parent: id }), 'CONSTRAINT_VIOLATION')
  await fails(
    save({ op: 'remove', id: rootId, base: 0, read: [], asOf: 10 ** 9 }),
    'CONSTRAINT_VIOLATION',
  )
})

test('requests with random parameters get a result or a coded error', async (world) => {
  const random = seeded(7)
  const { identifier } = await world.add('/page', { body: 'text' }, { mixins: ['mix:lockable'] })
  const oddities = [
    null,
    true,
    -1,
    0,
    2,
    1.5,
    2n ** 63n,
    '',
    '/',
    'a\0b',
    '__proto__',
    identifier,
    rootId,
    [],
    [[]],
    {},
    Uint8Array.of(0),
    Uint8Array.of(9, 9),
  ]
  const client = await RawClient.logIn(world)
  const methods = Object.keys(requests).filter(
    (name) => !/^(users|session\.logout|login)/.test(name),
  )

  const ask = async () => {
    const method = random.pick(methods)
    // Mostly values that pass the schema, since those are what reaches a handler.
    const fields = Object.entries(requests[method].shape).map(([name, schema]) => {
      const fitting = oddities.filter((value) => schema.safeParse(value).success)
      return [name, random.pick(fitting.length > 0 && random.chance(0.9) ? fitting : oddities)]
    })
    await client.request(method, Object.fromEntries(fields)).catch((error) => {
      assert.ok(error.code && error.code !== 'REPOSITORY', `${method}: ${error.message}`)
    })
  }
  for (let round = 0; round < 30; round += 1) await Promise.all(Array.from({ length: 50 }, ask))
  assert.is(await world.saved('/page', 'body'), 'text')
})

test('an argument of the wrong kind gets a coded error that names it', async (world) => {
  const { session, root, server } = world
  const repository = session.getRepository()
  const circular = {}
  circular.ttlSeconds = circular
  const calls = [
    [() => connect(server.url, null), 'options'],
    [() => openDocument(server.url), 'options'],
    [() => repository.login('admin', 'a password'), 'Credentials'],
    [() => repository.login(undefined, undefined, null), 'options'],
    [() => session.getNode('/', null), 'options'],
    [() => root.live(null), 'options'],
    [() => session.users.update('admin'), 'A user'],
    [() => session.accessControl.hasPrivileges('/', 'jcr:read'), 'list'],
    [() => session.users.remove(Symbol('admin')), 'users.remove'],
    [() => session.createToken(circular), 'tokens.create'],
  ]
  for (const [call, message] of calls) await fails(call, 'INVALID_ARGUMENT', message)
  assert.ok(await session.createToken())
})

test.run()
