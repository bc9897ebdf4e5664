import { test } from 'uvu'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { nodes } from '../../server/core/tree/node-record.ts'
import { collect } from '../support/expect.ts'
import { withOldData } from './old-data.ts'

/** In format 1 a string had no shape, in a node or in a version. */
const dropShapes = ({ writeOld }) =>
  writeOld(async ({ state }) => {
    for (const { parts, value: node } of await collect(state.scan(nodes.under()))) {
      const bare = Array.from(node.properties, ([name, { shape: _shape, ...rest }]) => [name, rest])
      state.put(nodes.at(...parts), { ...node, properties: new Map(bare) })
    }
  })

test('what only a document had reaches its copies and its earlier versions', () =>
  withOldData(async (old) => {
    const { session, root, upgradeNow } = old
    const page = await root.addNode('page')
    page.addMixin('mix:versionable')
    await session.save()
    const live = await page.live()
    live.text('body').insert(0, 'Herons', { bold: true })
    const shape = live.doc.getMap('board').set('shape', new Y.Map([['x', 1]]))
    await live.flush()
    const version = await page.checkpoint()
    live.text('body').insert(6, ' wade', {})
    shape.set('x', 2)
    await live.flush()
    await live.close()
    await dropShapes(old)
    await upgradeNow()

    const contentAt = async (path) => {
      const { doc } = await (await session.getNode(path)).live()
      return [doc.getText('body').toDelta(), doc.getMap('board').get('shape').get('x')]
    }
    const bold = { insert: 'Herons', attributes: { bold: true } }
    await session.workspace.copy('/page', '/present')
    assert.equal(await contentAt('/present'), [[bold, { insert: ' wade' }], 2])

    const history = await page.getVersionHistory()
    await session.transact(() => page.remove())
    await history.restore(version.name, { to: '/earlier' })
    assert.equal(await contentAt('/earlier'), [[bold], 1])
  }))

test.run()
