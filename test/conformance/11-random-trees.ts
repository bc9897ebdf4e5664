import * as assert from 'uvu/assert'
import { uuidBehaviors } from '../../shared/transfer/portable-node.ts'
import { seeded } from '../support/random.ts'
import { textOf } from '../support/xml.ts'
import { chapter } from './chapter.ts'

const test = chapter('11 Import, against random trees')

const names = [
  'a',
  'a',
  'a',
  'ex:b',
  '__proto__',
  '1',
  '$name',
  'x y',
  '_x0020_',
  'é😀',
  '<&">',
  '%2F',
]
const samples = {
  String: ['', ' a\r\n\tb ', '\u0001', '[x]', '{Long}1', ']]>', '2020-01-02'],
  Binary: [new Uint8Array(), Uint8Array.of(0, 255, 10)],
  Long: [0, -(2n ** 63n), 2n ** 53n + 1n],
  Double: [1, -0, 1e-7, NaN, -Infinity],
  Decimal: ['1.500', '-1E+400', '7'],
  Date: ['2020-02-29T10:00:00.000+05:30', '-0044-03-15T12:00:00.000Z'],
  Boolean: [true, false],
  Name: ['ex:n', 'x y'],
  Path: ['/', '../ex:a[2]'],
  URI: ['urn:a?b#c', ''],
}

async function growTree(random, top) {
  const nodes = [top]
  while (nodes.length < 20) nodes.push(await random.pick(nodes).addNode(random.pick(names)))
  const targets = nodes.filter((_node, position) => position === 1 || random.chance(0.5))
  for (const node of targets) node.addMixin('mix:referenceable')
  const choices = Object.entries({ ...samples, Reference: targets, WeakReference: targets })
  for (const node of [...nodes, ...nodes, ...nodes]) {
    const [type, values] = random.pick(choices)
    const list = Array.from({ length: random.below(3) }, () => random.pick(values))
    node.setProperty(random.pick(names), random.chance(0.3) ? list : random.pick(values), type)
  }
  return nodes
}

/** Moves nodes about, so that an import meets its identifiers in other places. */
async function disturb(random, session, nodes) {
  const holders = [...nodes, await session.getNode('/elsewhere')]
  for (let count = 0; count < 4; count += 1) {
    const [node, parent] = [random.pick(nodes.slice(1)), random.pick(holders)]
    if (`${parent.path}/`.startsWith(`${node.path}/`)) continue
    await session.move(node.path, `${parent.path}/${random.pick(names)}`)
    node.setProperty('disturbed', true)
  }
}

/** A whole workspace, with identifiers numbered as they first appear. */
async function outlineOf(session) {
  const numbers = new Map()
  const text = await textOf(session.exportSystemView('/'))
  return text.replace(/[\da-f]{8}-[\da-f-]{27}/g, (id) => {
    if (!numbers.has(id)) numbers.set(id, numbers.size)
    return `#${numbers.get(id)}`
  })
}

async function outcomeOf(session, work) {
  const refusal = await work().catch((error) => error.code ?? Promise.reject(error))
  return `${refusal ?? 'imported'}\n${await outlineOf(session)}`
}

for (let seed = 1; seed <= 6; seed += 1) {
  const [exporter, importer] =
    seed % 2 ? ['exportSystemView', 'importXML'] : ['exportJSON', 'importJSON']

  test(`11.2 a tree survives ${exporter}, and both imports agree (seed ${seed})`, async (world) => {
    const { session } = world
    const random = seeded(seed)
    await world.add('/elsewhere')
    await world.add('/into')
    const nodes = await growTree(random, await world.root.addNode('top'))
    await session.save()
    const file = await textOf(session[exporter]('/top'))
    const empty = await world.elsewhere()
    await empty.workspace[importer]('/', file)
    assert.fixture(await textOf(empty[exporter]('/top')), file)
    const systemViews = [empty, session].map((one) => textOf(one.exportSystemView('/top')))
    assert.fixture(await systemViews[0], await systemViews[1])

    await disturb(random, session, nodes)
    await session.save()
    for (const uuidBehavior of uuidBehaviors) {
      const direct = await world.elsewhere({ from: world.workspace }, `${uuidBehavior}-direct`)
      const pending = await world.elsewhere({ from: world.workspace }, `${uuidBehavior}-pending`)
      const args = ['/into', file, { uuidBehavior }]
      const expected = await outcomeOf(direct, () => direct.workspace[importer](...args))
      const actual = await outcomeOf(pending, () =>
        pending.transact(() => pending[importer](...args)),
      )
      assert.fixture(actual, expected, uuidBehavior)
      assert.match(actual, uuidBehavior === 'throw' ? /^ITEM_EXISTS/ : /^imported/)
    }
  })
}

test.run()
