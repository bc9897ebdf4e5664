// What one small edit costs the server in a large document, against the same in a small one.
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import * as Y from 'yjs'
import { freshSessions, logIn } from '../clients/coppice.js'
import { coppice } from '../harness/servers.js'
import { proseWriter } from '../load/prose.js'
import { bytesWritten, cpuMs, untilAtRest, withoutUsage } from '../load/usage.js'

/** Long enough for each edit to get a checkpoint of its own. */
const pauseMs = 600
/** A document is filled in this many updates, which keeps each within the limits. */
const parts = 10
const prose = proseWriter()

/** V8 collects a heap that it takes for idle. That would be most of the small document's cost, and flatter the ratio. */
const withoutIdleCollections = {
  ...coppice,
  launch(folder) {
    const { args, ...rest } = coppice.launch(folder)
    return { ...rest, args: ['--no-memory-reducer', ...args] }
  },
}

/** Each kind of content lies in the root `body`, which `open` gives. `add` makes it larger by `count`. */
const kinds = {
  text: {
    large: { size: 5_000_000, name: '5 MB of text' },
    small: { size: 10_000, name: '10 KB' },
    open: (live) => live.text('body'),
    add: (text, count) => text.insert(text.length, prose(count)),
    edit: (text, number) => text.insert(500 + number, 'x'),
  },
  paragraphs: {
    large: { size: 10_000, name: '10,000 paragraphs' },
    small: { size: 50, name: '50 paragraphs' },
    open: (live) => live.richText('body'),
    add: (story, count) => story.push(Array.from({ length: count }, newParagraph)),
    edit: (story, number) => story.firstChild.firstChild.insert(number, 'x'),
  },
  shapes: {
    large: { size: 50_000, name: '50,000 shapes' },
    small: { size: 100, name: '100 shapes' },
    open: (live) => live.doc.getMap('body'),
    add: addShapes,
    edit: (board, number) => board.get('shape-1').set('x', number),
  },
}

export const smallEdits = Object.entries(kinds).map(([kind, { large, small }]) => ({
  name: `edit-${kind}`,
  skip: withoutUsage,
  sides: [large, small].map(({ name, size }) => ({
    name,
    run: (bench) =>
      bench.against(withoutIdleCollections, import.meta.url, editSlowly, {
        kind,
        size: bench.quick ? Math.min(size, 10 * small.size) : size,
        edits: bench.quick ? 3 : 15,
      }),
  })),
  rows: [
    { title: `Disk writes for a small edit in ${large.name}`, figure: 'diskKb', unit: 'KB' },
    { title: `Server CPU for a small edit in ${large.name}`, figure: 'cpuMs', unit: 'ms' },
  ].map((row) => ({ ...row, atMost: 5 })),
}))

/** Counts all that the server does from one rest to the next. Nothing else talks to it meanwhile. */
export async function editSlowly({ server, kind, size, edits, warmUpMs }) {
  const content = kinds[kind]
  const session = await logIn(server)
  await warmUp(session, content, warmUpMs / 2)
  const live = await createDocument(session, 'page', content, size)
  const body = content.open(live)
  const inFreshSession = await freshSessions(server)
  const readProperty = async (reader) => (await reader.getNode('/page')).get('body')
  const propertyBefore = await inFreshSession(readProperty)

  await untilAtRest(server)
  const before = { cpuMs: cpuMs(server), bytes: bytesWritten(server) }
  for (let number = 0; number < edits; number += 1) {
    content.edit(body, number)
    await sleep(pauseMs)
  }
  await live.flush()
  await untilAtRest(server)
  const figures = {
    diskKb: (bytesWritten(server) - before.bytes) / 1000 / edits,
    cpuMs: (cpuMs(server) - before.cpuMs) / edits,
  }

  assert.ok((await inFreshSession(readProperty)) !== propertyBefore, 'The property has no edit')
  await inFreshSession(async (reader) => {
    const copy = await (await reader.getNode('/page')).live()
    assert.deepEqual(content.open(copy).toJSON(), body.toJSON())
  })
  return figures
}

/** Without this, compiling would be much of the small document's cost. */
async function warmUp(session, content, durationMs) {
  const live = await createDocument(session, 'warm-up', content, content.small.size)
  const endsAt = performance.now() + durationMs
  for (let number = 0; performance.now() < endsAt; number += 1) {
    content.edit(content.open(live), number)
    await live.flush()
  }
  await live.close()
}

async function createDocument(session, name, content, size) {
  const root = await session.getRootNode()
  const node = await root.addNode(name, 'nt:unstructured')
  await session.save()
  const live = await node.live()
  const body = content.open(live)
  for (let part = 0; part < parts; part += 1) {
    live.doc.transact(() => content.add(body, size / parts))
    await sleep(0)
  }
  await live.flush()
  return live
}

function newParagraph() {
  const text = new Y.XmlText(prose(100))
  text.format(10, 10, { bold: {} })
  const paragraph = new Y.XmlElement('paragraph')
  paragraph.insert(0, [text])
  return paragraph
}

function addShapes(board, count) {
  const first = board.size
  for (let index = first; index < first + count; index += 1) {
    const place = { x: (index * 37) % 10_000, y: (index * 91) % 10_000 }
    const shape = { type: 'rectangle', ...place, width: 120, height: 80, label: prose(10) }
    board.set(`shape-${index}`, new Y.Map(Object.entries(shape)))
  }
}
