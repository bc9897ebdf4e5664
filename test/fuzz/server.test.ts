// Damaged input to a real server gets a result or a coded error, and the server logs no fault of its own.
import * as encoding from 'lib0/encoding'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { encode } from '../../shared/codec.ts'
import { rootId } from '../../shared/names.ts'
import { collect, fails, until } from '../support/expect.ts'
import { seeded } from '../support/random.ts'
import { openSocket, RawClient } from '../support/raw-client.ts'
import { serverSuite } from '../support/world.ts'
import { rounds, shown, Tally } from './tally.ts'
import { cnd, json, paths, sql2 } from './languages.ts'
import { inflateText, mutateBytes, mutateText, mutateValue, nested } from './mutations.ts'

const test = serverSuite('damaged input')
const pageProperties = { title: 'A grey owl hunts', n: 3, at: new Date(0) }

async function fuzzText({ examples, tokens }, { seed, count }, read) {
  const random = seeded(seed)
  const tally = new Tally()
  for (let round = 0; round < rounds(count); round += 1) {
    const damage = round % 40 === 0 ? inflateText : mutateText
    await tally.readLater(damage(random, random.pick(examples), tokens, 50_000), read)
  }
  tally.assertMixed()
}

function anUpdate() {
  const doc = new Y.Doc()
  doc.clientID = 7
  doc.getText('body').insert(0, 'Some text', { bold: true })
  doc.getText('body').delete(1, 2)
  doc.getMap('board').set('list', Y.Array.from([1, { a: 'b' }, Uint8Array.of(1)]))
  doc.getXmlFragment('story').insert(0, [new Y.XmlElement('p')])
  return { update: Y.encodeStateAsUpdate(doc), stateVector: Y.encodeStateVector(doc) }
}

function anAwareness(state = '{"user":{"name":"a"}}') {
  return encoding.encode((encoder) => {
    for (const number of [1, 7, 1]) encoding.writeVarUint(encoder, number)
    encoding.writeVarString(encoder, state)
  })
}

/** Requests that would succeed, with the most deeply structured parameters of the protocol. */
function validRequests(id, number) {
  const { update, stateVector } = anUpdate()
  const added = `n${number}`
  const channel = 10 + number
  const changes = [
    { op: 'add', id: added, parent: rootId, name: added, type: 'nt:unstructured' },
    { op: 'set', id: added, name: 'p', value: [0, ['a', 'b']], base: null },
    { op: 'mixin', id: added, mixin: 'mix:title', isAdded: true },
    { op: 'move', id: added, parent: id, name: 'moved', inPlace: false, base: 0 },
    { op: 'order', id: added, parent: id, before: null },
  ]
  const properties = [{ name: 'p', requiredType: 'Long', defaultValues: ['1'] }]
  const policy = { initial: 'a', states: [['a', {}]], transitions: [{ from: 'a', to: 'a' }] }
  return [
    ['nodes.save', { changes, known: [[id, 1]] }],
    ['nodes.read', { from: rootId, path: 'page', depth: 2, knowsWay: false }],
    ['nodes.children', { parent: rootId, after: null, limit: 5, pattern: 'p*' }],
    ['export.open', { channel, id, changes }],
    ['query.count', { channel, text: sql2.examples[1], bind: [['n', 2, 1]], prefixes: [] }],
    ['types.register', { source: [{ name: added, supertypes: ['nt:base'], properties }] }],
    ['lifecycle.define', { path: `/${added}`, policy }],
    ['access.set', { path: '/page', entries: [{ principal: 'a', allow: ['jcr:read'] }] }],
    ['events.subscribe', { channel, filter: { path: '/none', nodeTypes: ['nt:file'] } }],
    ['import.write', { channel: 3, nodes: [[0, added, [['p', 0, 'a']]]], namespaces: {} }],
    ['live.open', { channel, id, stateVector }],
    ['live.update', { channel: 2, updates: [update], richText: ['story'], isSync: false }],
    ['live.awareness', { channel: 2, update: anAwareness() }],
  ]
}

test('queries and paths, which read', async (world) => {
  await world.add('/page', pageProperties)
  await world.add('/page/child', pageProperties)
  await fuzzText(sql2, { seed: 11, count: 160 }, (text) =>
    world.session.query(text, { bind: { n: 3 } }).toArray(),
  )
  await fuzzText(paths, { seed: 12, count: 40 }, (text) => world.root.hasNode(text))
})

test('CND and JSON, which write', async ({ session }) => {
  const register = (text) => session.workspace.nodeTypes.register(text, { allowUpdate: true })
  await fuzzText(cnd, { seed: 13, count: 30 }, register)
  for (const link of [(next) => `> t${next} mixin`, (next) => `+ child = t${next} autocreated`]) {
    const chain = Array.from({ length: 1100 }, (_, at) => `[t${at}] ${link(at + 1)}`)
    await fails(register(`${chain.join('\n')} [t1100]`), 'LIMIT_EXCEEDED', '1000 types')
  }

  await fuzzText(json, { seed: 14, count: 40 }, async (text) => {
    await session.refresh(false)
    await session.importJSON('/', text, { name: 'imported', dates: true })
  })
})

test("the SDK's protocol, with damaged values and damaged bytes", async (world) => {
  const random = seeded(15)
  const { identifier: id } = await world.add('/page', pageProperties)
  const client = await RawClient.logIn(world)
  await client.request('live.open', { channel: 2, id, stateVector: Uint8Array.of(0) })
  await client.request('import.open', { channel: 3, parent: id, uuidBehavior: 'throw' })
  const oddities = [
    [null, undefined, true, -1, 0, 5, 1.5, NaN, 2 ** 53 - 1, 2n ** 63n, new Date(0), /a/],
    ['', '/', '..', 'a\0b', '\ud800', '__proto__', 'a'.repeat(20_000), id, rootId],
    [[], {}, nested(500), Uint8Array.of(), Uint8Array.of(255, 255), new Set([1])],
  ].flat()

  const sent = new Map()
  for (let round = 0; round < rounds(200); round += 1) {
    const number = 1000 + round
    const [method, params] = random.pick(validRequests(id, round))
    const isInBytes = random.chance(0.4)
    const given = isInBytes ? params : mutateValue(random, params, oddities)
    // The envelope stays whole, so that a request cannot turn into a logout or use up the sequence.
    const head = encode([number, 1, method, null, number]).subarray(0, -1 - encode(number).length)
    const body = isInBytes ? mutateBytes(random, encode(given)) : encode(given)
    sent.set(number, [method, isInBytes ? Buffer.from(body).toString('hex') : given])
    client.socket.send(Buffer.concat([head, body, encode(number)]))
    if (round % 50 === 49) await client.request('workspaces.list', {})
  }

  // A frame that cannot be read is answered under the number 0.
  const isOwn = ([kind, number]) => kind !== 'push' && (number === 0 || sent.has(number))
  const ownAnswers = () => client.messages.filter(isOwn)
  await until(() => ownAnswers().length >= sent.size)
  for (const [kind, number, outcome] of ownAnswers()) {
    const isFault = kind === 'error' && outcome.code === 'REPOSITORY'
    assert.not(isFault, isFault ? `The server failed at ${shown(sent.get(number))}` : '')
  }
  assert.ok(ownAnswers().some(([kind]) => kind === 'reply'))
  assert.equal(await collect(world.session.checkRepository()), [])
})

test("the stock client's protocol", async (world) => {
  const random = seeded(16)
  const token = await world.session.createToken()
  const { update, stateVector } = anUpdate()
  const deepState = `${'['.repeat(8000)}${']'.repeat(8000)}`
  const messages = [
    [[0, 0], stateVector],
    [[0, 1], update],
    [[0, 2], update],
    [[1], anAwareness()],
    [[1], anAwareness(`{"a":${deepState}}`)],
  ]
  const frameOf = (header, payload) =>
    encoding.encode((encoder) => {
      for (const number of header) encoding.writeVarUint(encoder, number)
      encoding.writeVarUint8Array(encoder, payload)
    })
  const isDiff = (frame) => frame[0] === 0 && frame[1] === 1

  const tryOne = async (room) => {
    const [header, payload] = random.pick(messages)
    const frame = random.chance(0.2)
      ? mutateBytes(random, frameOf(header, payload))
      : frameOf(header, mutateBytes(random, payload))
    const route = `/yjs/default/${world.workspace}/${room}?create=true&token=${token}`
    const socket = await openSocket(world, route)
    const askForAll = frameOf([0, 0], Uint8Array.of(0))
    socket.send(askForAll)
    await until(() => socket.frames.some(isDiff))
    socket.frames.length = 0
    socket.send(frame)
    socket.send(askForAll)
    await until(() => socket.closeCode ?? socket.frames.some(isDiff))
    const isProper = [undefined, 4400, 4409].includes(socket.closeCode)
    assert.ok(isProper, `${Buffer.from(frame).toString('hex')} gave ${socket.closeCode}`)
    socket.terminate()
  }
  for (let round = 0; round < rounds(2); round += 1) {
    await Promise.all(Array.from({ length: 20 }, (_, at) => tryOne(`room-${round}-${at}`)))
  }
  // An export checkpoints what was taken, and the check loads each document again.
  await collect(world.session.exportJSON('/'))
  assert.equal(await collect(world.session.checkRepository()), [])
})

test.run()
