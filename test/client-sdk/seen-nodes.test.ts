import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { SeenNodes } from '../../client-sdk/offline/seen-nodes.ts'
import { readStoredChildren } from '../../client-sdk/offline/stored-reads.ts'

const root = ['root', null, '', 1, '', 1, [1, []]]
const child = (id) => [id, 'root', id, 1, id, 1, [1, ['x'.repeat(1000)]]]
const list = (seen, after = null) => readStoredChildren(seen, { parent: 'root', after, limit: 100 })

test('the least recently used nodes go first, and a list that has lost one is not given as whole', () => {
  const seen = new SeenNodes(2500)
  for (const [time, id] of ['a', 'b', 'c'].entries())
    seen.note({ revision: 1, nodes: [root, child(id)] }, time + 1)
  seen.noteChildren('root', { children: ['a', 'b', 'c'], revision: 1 })
  seen.use('a', 4)
  const kept = [...seen.takeChanges()].filter(([, node]) => node).map(([id]) => id)
  assert.equal(kept, ['root', 'a', 'c'])
  assert.is(list(seen), undefined)
})

test('a list that was seen in part is given as far as it was seen', () => {
  const seen = new SeenNodes()
  seen.note({ revision: 1, nodes: [root, child('a'), child('c')] })
  seen.noteChildren('root', { children: ['a'], revision: 1 }, null, 'a')
  assert.equal([list(seen).children, list(seen).next, list(seen, 'a')], [['a'], 'a', undefined])
  seen.noteChildren('root', { children: ['c'], revision: 1 }, 'a', null)
  assert.equal([list(seen).children, list(seen).next], [['a', 'c'], null])
})

test.run()
