import * as assert from 'uvu/assert'
import { propertyTypes } from '../../shared/property-types.ts'
import { childSteps, collect, fails, until } from '../support/expect.ts'
import { textOf } from '../support/xml.ts'
import { chapter, exampleUri } from './chapter.ts'

const test = chapter('3 Repository model')

test('3.2.2 names that JavaScript objects have are ordinary names of items and types', async (world) => {
  const { session, root } = world
  for (const name of ['__proto__', 'constructor', 'toString']) {
    await world.register(`[${name}] - ${name} (long) = '7' autocreated + ${name} = ${name}`)
    const node = await root.addNode(name, name)
    await node.addNode(name, undefined, { [name]: 8 })
    await session.save()
    assert.is((await world.fresh(`/${name}/${name}`)).primaryType, name)
    assert.is(await world.saved(`/${name}`, name), 7)

    for (const format of ['SystemView', 'DocumentView', 'JSON']) {
      const holder = await world.add(`/${name}${format}`)
      const file = await textOf(session[`export${format}`](node.path))
      await session.workspace[format === 'JSON' ? 'importJSON' : 'importXML'](holder.path, file)
      assert.is(await world.saved(`${holder.path}/${name}/${name}`, name), 8)
    }
  }
  assert.is(root.get('__proto__'), undefined)
})

test('3.2.5.1 an expanded name works wherever a qualified one does', async (world) => {
  const { session, root } = world
  const ex = (name) => `{${exampleUri}}${name}`
  await world.register([{ name: ex('note'), supertypes: ['nt:unstructured'] }])
  const node = await root.addNode(ex('a'), ex('note'), { [ex('p')]: 1 })
  node.addMixin('{http://www.jcp.org/jcr/mix/1.0}title')
  node.setProperty('name', ex('n'), 'Name')
  node.setProperty('path', `/${ex('a')}/${ex('b')}[2]`, 'Path')
  await node.addNode('{}plain')
  await node.addNode('{braces}')
  await session.save()

  const found = await world.fresh(`/${ex('a')}`)
  assert.equal([found.path, found.primaryType], ['/ex:a', 'ex:note'])
  assert.equal([found.get('name'), found.get('path')], ['ex:n', '/ex:a/ex:b[2]'])
  assert.equal(await childSteps(found), ['plain', '{braces}'])
  assert.ok(found.isNodeType(ex('note')))
  assert.is((await session.getProperty(`/ex:a/${ex('p')}`)).value, 1)
  assert.equal(await childSteps(root, ex('*')), ['ex:a'])
  await session.workspace.copy(`/${ex('a')}`, `/${ex('b')}`)
  assert.ok(await session.nodeExists('/ex:b'))
  await fails(root.addNode('{urn:unknown}a'), 'NAMESPACE', 'urn:unknown')
})

// A value of each type, and its text in each type that it converts to. The rest are refused.
const second = '1970-01-01T00:00:01.000Z'
const quantities = { Long: '1000', Double: '1000', Decimal: '1000', Date: second }
const addresses = { Name: 'ex:a', Path: 'ex:a', URI: './ex:a' }
const references = { Reference: 'some-id', WeakReference: 'some-id' }
const families = [quantities, addresses, references, { Boolean: 'true' }]

test('3.6.4 each type converts to text, to bytes and within its family, and to nothing else', async (world) => {
  const { session, root } = world
  const definitions = propertyTypes.map((type) => ({ name: type, requiredType: type }))
  await world.register([{ name: 'ex:everyType', properties: definitions }])
  const node = await root.addNode('node', 'ex:everyType')
  for (const family of families) {
    for (const [from, text] of Object.entries(family)) {
      for (const textual of [text, new TextEncoder().encode(text)]) {
        node.setProperty(from, textual)
        assert.equal(
          [node.getProperty(from).type, node.getProperty(from).getString()],
          [from, text],
        )
      }
      for (const to of propertyTypes) {
        const expected = { String: text, Binary: text, ...family }[to]
        const convert = () => node.setProperty(to, text, from)
        if (expected === undefined) {
          await fails(convert, 'VALUE_FORMAT', `/node/${to}`)
        } else {
          convert()
          assert.is(node.getProperty(to).getString(), expected, `${from} to ${to}`)
        }
      }
    }
  }
  await session.refresh(false)
})

test('3.6.4 a name becomes a URI with all that a URI reserves escaped, and comes back', async (world) => {
  await world.register('[ex:addresses] - uri (uri) - name (name)')
  const node = await world.root.addNode('node', 'ex:addresses')
  node.setProperty('uri', 'a b#c?d%', 'Name')
  assert.is(node.get('uri'), './a%20b%23c%3Fd%25')
  node.setProperty('name', node.get('uri'), 'URI')
  assert.is(node.get('name'), 'a b#c?d%')
  for (const uri of ['http://example.com/a', './a?query', './a#fragment']) {
    await fails(() => node.setProperty('name', uri, 'URI'), 'VALUE_FORMAT')
  }
})

test('3.6.4 a decimal becomes a long without passing through a double', async ({ root }) => {
  const cases = [
    ['9007199254740993.9', 9007199254740993n],
    ['9.223372036854775807E+18', 2n ** 63n - 1n],
    ['-90071992547409939e-1', -9007199254740993n],
    ['.5', 0],
    ['1e-999999999', 0],
  ]
  for (const [decimal, long] of cases) {
    root.setProperty('p', decimal, 'Decimal')
    assert.is(root.getProperty('p').getLong(), long)
  }
  root.setProperty('p', '1e999999999', 'Decimal')
  await fails(() => root.getProperty('p').getLong(), 'VALUE_FORMAT')
})

const constraintCases = {
  string: { constraints: `'a+', 'b'`, allowed: ['aaa', 'b'], refused: ['ab', ''] },
  uri: { constraints: `'https://.*'`, allowed: ['https://example.com'], refused: ['urn:a'] },
  boolean: { constraints: `'true'`, allowed: [true], refused: [false] },
  long: {
    constraints: `'(9007199254740992,]', '[1,2]'`,
    allowed: [9007199254740993n, 1],
    refused: [9007199254740992n, 3],
  },
  double: { constraints: `'[0.5,1.5)'`, allowed: [0.5], refused: [1.5, NaN] },
  decimal: {
    constraints: `'(0.1,1]'`,
    allowed: ['0.10000000000000000001', '1.00'],
    refused: ['0.10', '1.00000000000000000001'],
  },
  date: {
    constraints: `'[2020-01-01T00:00:00.000Z,)'`,
    allowed: ['2019-12-31T23:00:00.000-01:00'],
    refused: ['2020-01-01T00:30:00.000+01:00'],
  },
  binary: { constraints: `'[1,3]'`, allowed: ['abc'], refused: ['', 'abcd'] },
  name: { constraints: `'ex:a'`, allowed: ['ex:a', `{${exampleUri}}a`], refused: ['a'] },
  path: {
    constraints: `'/a/*', 'b/c'`,
    allowed: ['/a/b', '/a[1]/b', 'b/./c'],
    refused: ['/a', '/ab/c', '/a/../b', 'b', 'a/b'],
  },
}

for (const [type, { constraints, allowed, refused }] of Object.entries(constraintCases)) {
  test(`3.7.3.6 a ${type} must meet one of its constraints, also in a list`, async (world) => {
    await world.register(`[ex:${type}] - one (${type}) < ${constraints}
      - many (${type}) multiple < ${constraints}`)
    const node = await world.add('/node', {}, { type: `ex:${type}` })
    const set = (name, value) => world.session.transact(() => node.setProperty(name, value))
    for (const value of allowed) await set('one', value)
    for (const value of refused) await fails(set('one', value), 'CONSTRAINT_VIOLATION', '/node/one')
    await set('many', allowed)
    await fails(set('many', [allowed[0], refused[0]]), 'CONSTRAINT_VIOLATION', '/node/many')
  })
}

test('3.7.3.6 a reference constraint names a type that the target must have', async (world) => {
  await world.register(`[ex:cites] - strong (reference) < 'mix:title'
    - weak (weakreference) < 'mix:title'`)
  const titled = await world.target('/titled', {}, 'mix:title')
  const plain = await world.target('/plain')
  const node = await world.add('/node', { strong: titled, weak: titled }, { type: 'ex:cites' })
  for (const name of ['strong', 'weak']) {
    const setting = world.session.transact(() => node.setProperty(name, plain))
    await fails(setting, 'CONSTRAINT_VIOLATION', 'mix:title')
  }
})

test('3.7.2 protected items are made by the repository, and no session changes them', async (world) => {
  const { session } = world
  await world.register(`[ex:sealed] - seal = 'red' autocreated protected
    + inner = nt:unstructured autocreated protected`)
  const node = await world.add('/node', {}, { type: 'ex:sealed' })
  assert.is(node.get('seal'), 'red')
  await fails(() => node.setProperty('seal', 'blue'), 'CONSTRAINT_VIOLATION')
  const removal = session.transact(() => session.removeItem('/node/inner'))
  await fails(removal, 'CONSTRAINT_VIOLATION', 'protected')
  await fails(session.workspace.move('/node/inner', '/out'), 'CONSTRAINT_VIOLATION', 'protected')
  await session.workspace.copy('/node', '/copy')
  assert.equal(await world.savedPaths('/copy'), ['/copy/inner'])
})

test('3.7.11 mix:created stays as it was, and mix:lastModified follows each change', async (world) => {
  const node = await world.add('/node', {}, { mixins: ['mix:created', 'mix:lastModified'] })
  const created = node.get('jcr:created')
  await fails(() => node.setProperty('jcr:createdBy', 'reader'), 'CONSTRAINT_VIOLATION')
  await until(() => Date.now() > created.getTime())
  const writer = await world.as('writer')
  const theirs = await writer.getNode('/node')
  await writer.transact(() => theirs.setProperty('title', 'New'))
  assert.equal([theirs.get('jcr:created'), theirs.get('jcr:createdBy')], [created, 'admin'])
  assert.is(theirs.get('jcr:lastModifiedBy'), 'writer')
  assert.ok(theirs.get('jcr:lastModified') > created)
  await writer.transact(() => theirs.setProperty('jcr:lastModified', new Date(5)))
  assert.equal(await world.saved('/node', 'jcr:lastModified'), new Date(5))
})

test('3.7.12 an import and a copy give equal binaries equal entity tags', async (world) => {
  const { session } = world
  const node = await world.add('/node', { data: Uint8Array.of(1) }, { mixins: ['mix:etag'] })
  await session.workspace.copy('/node', '/copy')
  assert.is(await world.saved('/copy', 'jcr:etag'), node.get('jcr:etag'))
  const hollow = await textOf(session.exportSystemView('/node', { skipBinary: true }))
  await session.workspace.importXML('/', hollow, { name: 'hollow' })
  assert.is.not(await world.saved('/hollow', 'jcr:etag'), node.get('jcr:etag'))
})

test('3.8.2 a strong reference keeps its target referenceable, and a weak one holds nothing', async (world) => {
  const { session } = world
  const target = await world.target('/target')
  const source = await world.add('/source', { to: target })
  const unmixing = session.transact(() => target.removeMixin('mix:referenceable'))
  await fails(unmixing, 'REFERENTIAL_INTEGRITY')
  await session.transact(() => source.setProperty('to', target, 'WeakReference'))
  await session.transact(() => target.remove())
  assert.is(await world.saved('/source', 'to'), target.identifier)
  await fails(source.getProperty('to').getNode(), 'ITEM_NOT_FOUND')
})

test('3.8.2 of a new reference and the removal of its target at once, one is refused', async (world) => {
  const other = await world.login()
  for (const isRemovalFirst of [true, false]) {
    const target = await world.target(`/target-${isRemovalFirst}`)
    await other.removeItem(target.path)
    await world.root.addNode('source', undefined, { to: target })
    const sessions = isRemovalFirst ? [other, world.session] : [world.session, other]
    const outcomes = await Promise.allSettled(sessions.map((session) => session.save()))
    const refusals = outcomes.flatMap(({ reason }) => reason?.code ?? [])
    assert.equal(refusals, ['REFERENTIAL_INTEGRITY'])
    await Promise.all(sessions.map((session) => session.refresh(false)))
  }
  for (const source of await collect(world.root.getNodes('source'))) {
    assert.match((await source.getProperty('to').getNode()).path, '/target')
  }
})

test('3.11 /jcr:system is in every workspace, and cannot be changed', async (world) => {
  const { session, root } = world
  const system = await session.getNode('/jcr:system')
  assert.equal(await childSteps(system), ['jcr:versionStorage'])
  assert.equal(await childSteps(root), [])
  await world.add('/a')
  const attempts = [
    () => session.transact(() => system.remove()),
    () => session.transact(() => system.addMixin('mix:title')),
    () => session.transact(() => root.addNode('jcr:system')),
    () => session.workspace.move('/jcr:system', '/moved'),
    () => session.workspace.move('/a', '/jcr:system'),
    () => session.workspace.copy('/a', '/jcr:system/a'),
    () => session.workspace.importJSON('/jcr:system', '{}'),
  ]
  for (const attempt of attempts) await fails(attempt, 'CONSTRAINT_VIOLATION')
})

test('3.7.3.6 a target cannot lose the type that a reference to it is constrained to', async (world) => {
  await world.register("[ex:citation] - ex:of (reference) < 'mix:title'")
  const target = await world.target('/target', {}, 'mix:title')
  await world.add('/citation', { 'ex:of': target }, { type: 'ex:citation' })
  target.removeMixin('mix:title')
  await fails(world.session.save(), 'CONSTRAINT_VIOLATION', '/citation/ex:of')
})

test.run()
