import * as assert from 'uvu/assert'
import { fails } from '../support/expect.ts'
import { textOf } from '../support/xml.ts'
import { chapter, pathsBelow } from './chapter.ts'

const test = chapter('7 Export')

/** Exports a node and imports the file into an empty workspace. Gives the root there. */
async function throughFile(world, format, path, options) {
  const file = await textOf(world.session[`export${format}`](path, options))
  const other = await world.elsewhere()
  await other.workspace[format === 'JSON' ? 'importJSON' : 'importXML']('/', file)
  return other.getRootNode()
}

for (const format of ['SystemView', 'DocumentView', 'JSON']) {
  test(`7.1 ${format} shows the pending changes, which stay pending`, async (world) => {
    const { session } = world
    const top = await world.add('/top', { title: 'Saved', gone: 'x' })
    for (const path of ['/top/a', '/top/b', '/top/c', '/outside']) await world.add(path)
    top.setProperty('title', 'Pending')
    top.setProperty('gone', null)
    await top.addNode('new')
    await top.orderBefore('c', 'a')
    await session.removeItem('/top/b')
    await session.move('/outside', '/top/a/inside')

    const copy = await (await throughFile(world, format, '/top')).getNode('top')
    assert.equal(await pathsBelow(copy), ['/top/c', '/top/a', '/top/a/inside', '/top/new'])
    assert.equal([copy.get('title'), copy.get('gone')], ['Pending', undefined])
    assert.is(await world.saved('/top', 'title'), 'Saved')
    assert.ok(session.hasPendingChanges())
  })

  test(`7.6 ${format} leaves out bytes with skipBinary, and children with noRecurse`, async (world) => {
    const content = { 'jcr:data': 'secret', 'jcr:mimeType': 'text/plain' }
    await world.register('[ex:bundle] > nt:resource + * = nt:unstructured')
    await world.add('/top', content, { type: 'ex:bundle' })
    await world.add('/top/child')
    const root = await throughFile(world, format, '/top', { skipBinary: true, noRecurse: true })
    const copy = await root.getNode('top')
    assert.equal([copy.get('jcr:data').size, copy.get('jcr:mimeType')], [0, 'text/plain'])
    assert.equal(await pathsBelow(root), ['/top'])
  })
}

test('7.1 an export has what was typed just before it, and a node that is not saved', async (world) => {
  const { session } = world
  const live = await (await world.add('/page', { body: '' })).live()
  live.text('body').insert(0, 'Just typed')
  assert.match(await textOf(session.exportDocumentView('/page')), 'body="Just typed"')
  await world.root.addNode('unsaved', undefined, { title: 'Draft' })
  assert.match(await textOf(session.exportDocumentView('/unsaved')), 'title="Draft"')
})

test('7.1 an export that has begun does not see later saves', async (world) => {
  const { session } = world
  const items = Array.from({ length: 2500 }, () => ({ text: 'x'.repeat(100) }))
  await session.workspace.importJSON('/', JSON.stringify({ item: items, last: {} }), {
    name: 'top',
  })
  const whole = await textOf(session.exportSystemView('/top'))
  const chunks = []
  for await (const chunk of session.exportSystemView('/top')) {
    if (chunks.push(chunk) === 1) await session.transact(() => session.removeItem('/top/last'))
  }
  assert.ok(chunks.length > 3)
  assert.is(Buffer.concat(chunks).toString(), whole)
})

test('7.6 a missing node or an unknown option fails the stream', async ({ session }) => {
  await fails(textOf(session.exportSystemView('/missing')), 'PATH_NOT_FOUND', '/missing')
  const misspelt = session.exportSystemView('/', { skipBinaries: true })
  await fails(textOf(misspelt), 'INVALID_ARGUMENT', 'skipBinaries')
})

test.run()
