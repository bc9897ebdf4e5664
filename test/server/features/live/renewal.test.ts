// A document outlives its tombstones, and editors who have missed a renewal lose nothing.
import { deepStrictEqual } from 'node:assert'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import * as encoding from 'lib0/encoding'
import * as assert from 'uvu/assert'
import { writeUpdate } from 'y-protocols/sync'
import { messageSync } from 'y-websocket'
import * as Y from 'yjs'
import { leastRenewer } from '../../../../server/features/live/renewal/clients.ts'
import { becomes, collect, until } from '../../../support/expect.ts'
import { seeded } from '../../../support/random.ts'
import { serverSuite } from '../../../support/world.ts'

const mostItems = 2000
const test = serverSuite('renewal', { limits: { maxDocumentItems: mostItems } })
const rounds = Number(process.env.COPPICE_ROUNDS ?? 3)

const renewalsOf = ({ store }) =>
  [...store.clients.keys()].filter((id) => id >= leastRenewer).length
const itemsIn = ({ store }) => [...store.clients.values()].flat().length

/** Repeats an edit until the server has renewed the page once more. A watcher tells, as a typist learns it in a pause. */
async function wearOut(world, live, edit) {
  const watcher = await world.stock('page')
  const renewals = renewalsOf(watcher.doc)
  for (let count = 0; renewalsOf(watcher.doc) === renewals; count += 1) {
    assert.ok(count < mostItems, 'There was no renewal')
    live.doc.transact(() => edit(count))
    if (count % 5 === 0) await live.flush()
  }
  watcher.destroy()
  await live.flush()
  await until(() => renewalsOf(live.doc) > renewals)
}

const dragOn = (shapes) => (frame) => {
  for (let shape = 0; shape < 20; shape += 1) shapes.set(`s${shape}`, { x: frame })
}

/** Types and deletes at changing places, which leaves tombstones that cannot merge. */
const scribbleIn = (text) => (count) => {
  for (let step = 0; step < 10; step += 1) {
    const at = 1 + ((count + step) % (text.length - 1))
    text.insert(at, '#')
    text.delete(at, 1)
  }
}

async function openOffline(world) {
  const provider = await world.stock('page')
  provider.disconnect()
  return provider
}

test('a board is dragged far past the limit on items, and its last frame is stored', async (world) => {
  await world.add('/page')
  const [live, watcher] = [await world.live('/page'), await world.stock('page')]
  const shapes = live.doc.getMap('shapes')
  const note = shapes.set('note', new Y.Text('Stays the same object'))
  for (let frame = 0; frame < 600; frame += 1) {
    live.doc.transact(() => dragOn(shapes)(frame))
    await nextTurn()
    if (frame % 20 === 0) await until(() => live.status === 'saved')
  }
  await live.flush()
  const stored = JSON.parse(await world.saved('/page', 'shapes'))
  assert.equal([stored.s0, stored.s19, shapes.get('note') === note], [{ x: 599 }, { x: 599 }, true])
  await becomes(() => watcher.doc.getMap('shapes').toJSON(), stored)
  assert.ok(renewalsOf(live.doc) >= 5)
  assert.ok(itemsIn((await world.stock('page')).doc) < mostItems)
  assert.equal(await collect(world.session.checkRepository()), [])
})

test('saves do not fill a document that someone has open', async (world) => {
  const page = await world.add('/page')
  const live = await world.live('/page')
  for (let count = 0; count < 60; count += 1) {
    for (let name = 0; name < 100; name += 1) page.setProperty(`m${name}`, count)
    await world.session.save()
  }
  live.text('title').insert(0, 'Typed')
  await live.flush()
  assert.equal([await world.saved('/page', 'title'), live.values.get('m99')], ['Typed', 59])
})

test('offline typing, deleting and formatting arrive in a text that was renewed twice', async (world) => {
  await world.add('/page', { body: 'Herons wade in the marsh.' })
  const offline = await openOffline(world)
  const text = offline.doc.getText('body')
  text.insert(25, ' At dawn.')
  text.delete(15, 4)
  text.format(0, 6, { bold: true })
  text.insert(7, 'often ', {})

  const live = await world.live('/page')
  await wearOut(world, live, scribbleIn(live.text('body')))
  live.text('body').insert(0, 'Grey ')
  await wearOut(world, live, scribbleIn(live.text('body')))
  await world.server.restart()
  offline.connect()

  const expected = [
    { insert: 'Grey ' },
    { insert: 'Herons', attributes: { bold: true } },
    { insert: ' often wade in marsh. At dawn.' },
  ]
  for (const copy of [text, live.text('body')]) await becomes(() => copy.toDelta(), expected)
  // Its next sync repeats the deletions that the server has asked for.
  offline.disconnect()
  text.insert(0, 'Oh! ')
  offline.connect()
  await becomes(() => world.saved('/page', 'body'), 'Oh! Grey Herons often wade in marsh. At dawn.')
})

test('a typist gets a renewal only in a pause, with their own letters in place', async (world) => {
  await world.add('/page', { body: 'Hello world' })
  const [live, typist] = [await world.live('/page'), await world.stock('page')]
  const text = typist.doc.getText('body')
  const seen = new Set()
  text.observe(() => seen.add(text.toJSON().replaceAll('!', '')))
  const typing = setInterval(() => text.insert(text.toJSON().indexOf(' '), '!'), 5)
  await wearOut(world, live, scribbleIn(live.text('body'))).finally(() => clearInterval(typing))

  await until(() => renewalsOf(typist.doc) > 0)
  await becomes(() => live.text('body').toJSON(), text.toJSON())
  assert.match(text.toJSON(), /^Hello!+ world$/)
  assert.equal([...seen], ['Hello world'])
})

test('an editor who returns never sees their letters out of place', async (world) => {
  await world.add('/page', { body: 'Hello world' })
  const offline = await openOffline(world)
  const text = offline.doc.getText('body')
  text.insert(5, ', big')
  const live = await world.live('/page')
  await wearOut(world, live, scribbleIn(live.text('body')))

  const seen = new Set()
  text.observe(() => seen.add(text.toJSON()))
  offline.connect()
  await until(() => renewalsOf(offline.doc) > 0)
  await becomes(() => world.saved('/page', 'body'), 'Hello, big world')
  assert.equal([...seen], ['Hello, big world'])
})

test('an SDK that comes back without edits gets the renewal', async (world) => {
  await world.add('/page', { body: 'Hello world' })
  const via = await world.proxy()
  const away = await world.live('/page', undefined, { via })
  via.goDown()
  const live = await world.live('/page')
  await wearOut(world, live, scribbleIn(live.text('body')))
  via.comeBack()
  await until(() => renewalsOf(away.doc) > 0)
})

test('typing survives a block that is replaced by someone who has missed a renewal', async (world) => {
  const live = await (await world.add('/page')).live()
  const block = (name) => {
    const element = new Y.XmlElement(name)
    element.insert(0, [new Y.XmlText('Herons wade.')])
    return element
  }
  const body = live.richText('body')
  body.insert(0, [block('paragraph')])
  await live.flush()
  const offline = await openOffline(world)
  offline.doc.getXmlFragment('body').delete(0)
  offline.doc.getXmlFragment('body').insert(0, [block('heading')])
  body.get(0).get(0).insert(6, ' often')
  await wearOut(world, live, (count) => scribbleIn(body.get(0).get(0))(count))
  offline.connect()
  await becomes(() => world.saved('/page', 'body'), '<heading>Herons often wade.</heading>')
})

test('a long offline edit is carried over whole', async (world) => {
  await world.add('/page', { body: 'Hello world' })
  const offline = await openOffline(world)
  const text = offline.doc.getText('body')
  for (let count = 0; count < 50; count += 1) text.insert(5, String(count).padEnd(1000, '.'))
  text.delete(0, 1)
  const expected = text.toJSON()
  const live = await world.live('/page')
  await wearOut(world, live, scribbleIn(live.text('body')))
  offline.connect()
  await becomes(() => world.saved('/page', 'body'), expected)
})

test('a text that somebody has open is left alone while there is room, and renewed when it is next opened', async (world) => {
  await world.add('/page', { body: 'Hello world' })
  const live = await world.live('/page')
  for (let count = 0; count < 60; count += 1) {
    live.doc.transact(() => scribbleIn(live.text('body'))(count))
    await live.flush()
  }
  assert.is(renewalsOf(live.doc), 0)
  await live.close()
  const { doc } = await world.stock('page')
  assert.equal([renewalsOf(doc), doc.getText('body').toJSON()], [1, 'Hello world'])
})

test('edits that arrive several times at once take their room once', async (world) => {
  await world.add('/page')
  const provider = await world.stock('page')
  const offline = new Y.Doc()
  for (let count = 0; count < mostItems * 0.4; count += 1) offline.getText('body').insert(0, 'x')
  const encoder = encoding.createEncoder()
  encoding.writeVarUint(encoder, messageSync)
  writeUpdate(encoder, Y.encodeStateAsUpdate(offline))
  provider.ws._socket.cork()
  for (let count = 0; count < 4; count += 1) provider.ws.send(encoding.toUint8Array(encoder))
  provider.ws._socket.uncork()

  provider.doc.getText('title').insert(0, 'Last')
  await becomes(() => world.saved('/page', 'title'), 'Last')
  assert.equal([await world.saved('/page', 'body'), provider.denials], ['x'.repeat(800), []])
})

test('a key that was removed and pruned can be set again, by anyone', async (world) => {
  const page = await world.add('/page', { flag: 1 })
  const live = await world.live('/page')
  const shapes = live.doc.getMap('shapes')
  live.values.delete('flag')
  await wearOut(world, live, (count) => {
    for (let number = 0; number < 20; number += 1) {
      shapes.set(`k${count}.${number}`, number)
      shapes.delete(`k${count}.${number}`)
    }
  })
  const expected = {}
  for (let number = 0; number < 12; number += 1) {
    const { doc } = number % 3 === 0 ? live : await world.stock('page')
    doc.getMap('shapes').set(`k0.${number}`, new Y.Map([['by', number]]))
    expected[`k0.${number}`] = { by: number }
  }
  await world.session.transact(() => page.setProperty('flag', 2))
  await becomes(() => [shapes.toJSON(), live.values.get('flag')], [expected, 2])
  assert.equal((await world.stock('page')).doc.getMap('shapes').toJSON(), expected)
})

test('the records of renewals go with the node', async (world) => {
  const page = await world.add('/page')
  const live = await world.live('/page')
  await wearOut(world, live, dragOn(live.doc.getMap('shapes')))
  await live.close()
  await world.session.refresh(false)
  await world.session.transact(() => page.remove())
  assert.equal(await collect(world.session.checkRepository()), [])
})

/** Three editors add and remove tokens at random, some of the time offline. Each token is there once, or was removed. */
async function editAtRandom(world, seed) {
  const { below } = seeded(seed)
  await world.add(`/page${seed}`)
  const live = await world.live(`/page${seed}`)
  live.doc.getArray('blocks').push([new Y.Text(), new Y.Map([['inner', new Y.Text()]])])
  await live.flush()
  const editors = [live, await world.stock(`page${seed}`), await world.stock(`page${seed}`)]

  const textsOf = (doc) => {
    const nested = doc.getArray('blocks').toArray()
    const inBlocks = nested.flatMap((one) => (one instanceof Y.Map ? one.get('inner') : one))
    return [doc.getText('body'), ...inBlocks.filter((one) => one instanceof Y.Text)]
  }
  const expected = new Set()
  const lastWrites = {}
  let token = 0x4e00
  const edit = ({ doc }, editor) => {
    const texts = textsOf(doc)
    const text = texts[below(texts.length)]
    const blocks = doc.getArray('blocks')
    const choice = below(10)
    if (choice < 3 || text.length === 0) {
      const character = String.fromCharCode(token++)
      text.insert(below(text.length + 1), character)
      expected.add(character)
    } else if (choice < 6) {
      const at = below(text.length)
      expected.delete(text.toJSON()[at])
      text.delete(at, 1)
    } else if (choice < 8) {
      const at = below(blocks.length + 1)
      blocks.insert(at, ['passing'])
      blocks.delete(at)
    } else {
      const key = `${editor}.${below(3)}`
      lastWrites[key] = below(4) === 0 ? undefined : token
      if (lastWrites[key]) doc.getMap('board').set(key, token)
      else doc.getMap('board').delete(key)
    }
  }

  for (let step = 0; step < 1200; step += 1) {
    const number = below(3)
    const editor = editors[number]
    editor.doc.transact(() => [1, 2, 3, 4].forEach(() => edit(editor, number)))
    if (editor !== live && below(60) === 0) {
      if (!editor.shouldConnect) editor.connect()
      else if (editor.synced) {
        await live.flush()
        editor.disconnect()
      }
    }
    if (step % 4 === 0) await nextTurn()
    if (step % 40 === 0) await live.flush()
  }
  for (const editor of editors.slice(1)) editor.connect()

  const stateOf = ({ doc }) => ({
    texts: textsOf(doc).map(String),
    blocks: doc.getArray('blocks').length,
    board: doc.getMap('board').toJSON(),
  })
  const board = Object.fromEntries(Object.entries(lastWrites).filter(([, value]) => value))
  const sorted = (texts) => texts.join('').split('').sort().join('')
  await becomes(
    () => [sorted(stateOf(live).texts), stateOf(live).board],
    [sorted([...expected]), board],
  )
  await until(() => editors.every((one) => isDeepStrictEqual(stateOf(one), stateOf(live))))
  deepStrictEqual(stateOf(await world.stock(`page${seed}`)), stateOf(live))
  assert.equal(
    editors.flatMap(({ denials = [] }) => denials),
    [],
  )
  assert.ok(renewalsOf(live.doc) > 0)
}

test('editors converge through renewals, and no edit is lost or doubled', async (world) => {
  for (let seed = 1; seed <= rounds; seed += 1) await editAtRandom(world, seed)
  assert.equal(await collect(world.session.checkRepository()), [])
})

test.run()
