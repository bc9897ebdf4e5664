import * as assert from 'uvu/assert'
import { fails } from '../support/expect.ts'
import { chapter, exampleUri } from './chapter.ts'

const test = chapter('6 Query')

const types = `
  [ex:person] > nt:unstructured, mix:referenceable - born (date) - age (long)
  [ex:author] > ex:person
  [ex:book] > nt:unstructured - writer (reference)`

async function library(world) {
  await world.register(types, { allowUpdate: true })
  await world.add('/people')
  const add = (path, type, properties, mixins) => world.add(path, properties, { type, mixins })
  const a = await add('/people/a', 'ex:author', {
    name: 'Élan',
    age: 41,
    born: new Date('1985-02-01'),
    tags: ['x', 'y'],
  })
  const b = await add('/people/b', 'ex:author', { name: "O'Hara", age: 9, tags: [] })
  await add('/people/ex:c', 'ex:person', { name: '100%', age: 41 }, ['mix:title'])
  await world.add('/books')
  await add('/books/one', 'ex:book', { title: 'One', writer: a, price: 9.5 })
  await add('/books/two', 'ex:book', { title: 'Two', writer: a, price: 20 })
  await add('/books/one/extra', 'ex:book', { title: 'Extra', price: '7' })
  return { a, b }
}

const rowsOf = (world, sql, options) => world.session.query(sql, options).toArray()
const namesOf = async (...query) =>
  (await rowsOf(...query)).map(({ path }) => path.split('/').at(-1))

test('a selector takes subtypes and mixins, and sees only what is saved', async (world) => {
  await library(world)
  await (await world.session.getNode('/people')).addNode('pending', 'ex:author')
  assert.equal(await namesOf(world, 'SELECT * FROM [ex:person] ORDER BY NAME()'), [
    'a',
    'b',
    'ex:c',
  ])
  assert.equal(await namesOf(world, 'select * from [mix:title]'), ['ex:c'])
  assert.is(await world.session.query('SELECT * FROM [mix:referenceable]').count(), 3)
  assert.is(await world.session.query('SELECT * FROM [nt:base]').count(), 9)
})

test('each kind of constraint and operand', async (world) => {
  const { b } = await library(world)
  const cases = [
    ['age = 41', 'a ex:c'],
    ["age = '41'", 'a ex:c'],
    ['age != 41', 'b'],
    ['age > 9.5', 'a ex:c'],
    ["age < 10 OR age > 40 AND name LIKE '1%'", 'b ex:c'],
    ["NOT (age = 9 OR tags = 'y')", 'ex:c'],
    ['age BETWEEN 9 EXCLUSIVE AND 41', 'a ex:c'],
    ['age NOT BETWEEN 10 AND 50', 'b'],
    ["name IN ('O''Hara', \"100%\")", 'b ex:c'],
    ["name NOT IN ('100%')", 'a b'],
    ["name LIKE '%\\%'", 'ex:c'],
    ["name LIKE '_lan'", 'a'],
    ["LOWER(name) = 'élan'", 'a'],
    ["UPPER(p.name) NOT LIKE 'O%'", 'a ex:c'],
    ['LENGTH(name) = 6', 'b'],
    ['born IS NULL', 'b ex:c'],
    ['tags IS NOT NULL', 'a b'],
    ["tags <> 'x'", 'a'],
    ["born < CAST('1985-02-01T02:00:00.000+01:00' AS DATE)", 'a'],
    ["born = '1985-02-01'", 'a'],
    ["CAST(age AS STRING) > '5'", 'b'],
    ["NAME(p) = 'ex:c'", 'ex:c'],
    [`NAME() = '{${exampleUri}}c'`, 'ex:c'],
    ["LOCALNAME() = 'c'", 'ex:c'],
    ["[jcr:path] LIKE '/people/_'", 'a b'],
    ['DEPTH() = 2 AND [mode:depth] < [age]', 'a b ex:c'],
    ["[jcr:primaryType] = 'ex:author'", 'a b'],
    [`[jcr:uuid] = '${b.identifier}'`, 'b'],
    ['ISSAMENODE([/people/b])', 'b'],
    [`ISSAMENODE(p, [[${b.identifier}]])`, 'b'],
    ["ISCHILDNODE(p, '/people') -- a comment\n AND /* another */ age = 9", 'b'],
    ['ISDESCENDANTNODE(/nowhere)', ''],
  ]
  for (const [where, expected] of cases) {
    const names = await namesOf(
      world,
      `SELECT * FROM [ex:person] AS p WHERE ${where} ORDER BY NAME()`,
    )
    assert.is(names.join(' '), expected, where)
  }
})

test('numbers compare exactly, whatever their types', async (world) => {
  const values = [
    [-Infinity],
    ['-1e400', 'Decimal'],
    [-(2n ** 63n)],
    [-0.5],
    [0],
    ['0.10', 'Decimal'],
    [2n ** 53n + 1n],
    [2n ** 53n + 2n],
    [Infinity],
  ]
  for (const [at, [value, type]] of [...values.entries()].reverse()) {
    ;(await world.root.addNode(`n${at}`)).setProperty('x', value, type)
  }
  await world.session.save()
  const where = (rest) => namesOf(world, `SELECT * FROM [nt:base] WHERE ${rest}`)
  assert.equal(
    await where('x IS NOT NULL ORDER BY x'),
    values.map((_value, at) => `n${at}`),
  )
  assert.equal(await where('x = 9007199254740993'), ['n6'])
  assert.equal(await where('x = 0.1'), ['n5'])
})

test('joins of every kind', async (world) => {
  await library(world)
  const pairs = async (join) => {
    const rows = await rowsOf(world, `SELECT l.name, r.title FROM ${join}`)
    return rows
      .map((row) => `${row.get('l.name') ?? '-'}:${row.get('title') ?? '-'}`)
      .sort()
      .join(' ')
  }
  const byWriter = (kind) =>
    `[ex:author] AS l ${kind} JOIN [ex:book] AS r ON l.[jcr:uuid] = r.writer`
  assert.is(await pairs(byWriter('')), 'Élan:One Élan:Two')
  assert.is(await pairs(byWriter('LEFT OUTER')), "O'Hara:- Élan:One Élan:Two")
  assert.is(await pairs(byWriter('RIGHT OUTER')), '-:Extra Élan:One Élan:Two')
  assert.is(await pairs(byWriter('FULL OUTER')), "-:Extra O'Hara:- Élan:One Élan:Two")
  assert.is(await pairs(`${byWriter('LEFT')} WHERE r.title IS NULL`), "O'Hara:-")
  assert.is(await pairs('[mix:title] l CROSS JOIN [ex:book] r'), '100%:Extra 100%:One 100%:Two')
  assert.is(await pairs('[ex:book] l JOIN [ex:book] r ON ISCHILDNODE(r, l)'), '-:Extra')
  assert.is(
    await pairs('[mix:title] l JOIN [ex:book] r ON ISSAMENODE(r, l, [../../books/two])'),
    '100%:Two',
  )
  const nested =
    '[ex:author] l JOIN [ex:book] b JOIN [ex:book] r ON ISDESCENDANTNODE(r, b) ON b.writer = l.[jcr:uuid]'
  assert.is(await pairs(nested), 'Élan:Extra')

  const [row] = await rowsOf(world, `SELECT * FROM ${byWriter('RIGHT')} WHERE r.writer IS NULL`)
  assert.equal(
    [row.path, row.getPath('l'), await row.getNode('l')],
    ['/books/one/extra', null, null],
  )
  assert.equal([row.get('r.title'), row.get('l.name')], ['Extra', undefined])
  assert.is((await row.getNode('r')).get('title'), 'Extra')
})

test('columns, DISTINCT, ordering and windows', async (world) => {
  await library(world)
  const [row] = await rowsOf(
    world,
    'SELECT p.name AS who, born, tags, LENGTH(name) FROM [ex:person] p ORDER BY who DESC',
  )
  assert.equal(row.columns, ['who', 'born', 'tags', 'LENGTH(name)'])
  assert.equal(
    row.columns.map((name) => row.get(name)),
    ['Élan', new Date('1985-02-01'), ['x', 'y'], 4],
  )
  assert.is(row.getValue('p.born').type, 'Date')
  await fails(() => row.get('age'), 'ITEM_NOT_FOUND', 'only who, born')

  const ages = world.session.query('SELECT DISTINCT age FROM [ex:person] ORDER BY age DESC')
  assert.equal(
    (await ages.toArray()).map((one) => one.get('age')),
    [41, 9],
  )
  assert.is(await ages.count(), 2)
  const sorted = 'SELECT * FROM [ex:person] ORDER BY age DESC, born ASC'
  assert.equal(await namesOf(world, sorted), ['ex:c', 'a', 'b'])
  assert.equal(await namesOf(world, `${sorted} LIMIT 2 OFFSET 1`), ['a', 'b'])
  assert.equal(await namesOf(world, `${sorted} LIMIT 2`, { offset: 1, limit: 5 }), ['a'])
  assert.equal(await namesOf(world, `${sorted} LIMIT 0`), [])
})

test('a bound value is never read as query text', async (world) => {
  const { a } = await library(world)
  const named = (name) =>
    namesOf(world, 'SELECT * FROM [ex:person] WHERE name = $name', { bind: { name } })
  assert.equal(await named("O'Hara"), ['b'])
  assert.equal(await named("' OR age > 0 OR name = '"), [])
  const bind = { writer: a, titles: ['Two', 'One'], folder: '/books', most: 1 }
  const sql =
    'SELECT * FROM [ex:book] WHERE writer = $writer AND title IN $titles AND ISCHILDNODE($folder) ORDER BY price DESC LIMIT $most'
  assert.equal(await namesOf(world, sql, { bind }), ['two'])
  await fails(
    rowsOf(world, sql, { bind: { ...bind, folder: '/books]) OR ISCHILDNODE([/' } }),
    'INVALID_QUERY',
    'not a valid path',
  )
  await fails(rowsOf(world, sql, { bind: { ...bind, most: null } }), 'VALUE_FORMAT', '$most')
})

test("a query speaks in the session's prefixes", async (world) => {
  await library(world)
  world.session.setNamespacePrefix('my', exampleUri)
  const [row] = await rowsOf(
    world,
    "SELECT * FROM [my:person] WHERE ISSAMENODE([/people/my:c]) AND NAME() = 'my:c'",
  )
  assert.equal([row.path, row.get('jcr:primaryType')], ['/people/my:c', 'my:person'])
})

test('a fault is given with its place and what was expected', async (world) => {
  await library(world)
  const from = 'SELECT * FROM [ex:person]'
  const cases = [
    ['', 1, 1, 'expected SELECT, but found the end of the query'],
    ['SELECT * FORM [nt:base]', 1, 10, 'expected "," or FROM, but found "FORM"'],
    ['SELECT *\n  FROM [ex:nothing]', 2, 8, 'There is no node type ex:nothing'],
    ['SELECT q.name FROM [ex:person] AS p', 1, 8, 'there is no selector q, only p'],
    ['SELECT COUNT(*) FROM [nt:base]', 1, 8, 'ask the query for its count()'],
    [`${from} WHERE name = Hara`, 1, 40, "expected a value, such as 'text'"],
    [`${from} WHERE name = 'x`, 1, 40, "expected ' to close this text"],
    [`${from} WHERE name 'x'`, 1, 38, 'IS, NOT, LIKE, IN or BETWEEN'],
    [`${from} WHERE age = 'old'`, 1, 39, '"old" cannot be compared with a Long'],
    [`${from} WHERE age = $age`, 1, 39, 'no value is bound to $age'],
    [`${from} WHERE [no:such] = 1`, 1, 33, 'The prefix "no" of no:such is not registered'],
    [`${from} WHERE born > CAST('soon' AS DATE)`, 1, 45, 'is not a valid Date'],
    [`${from} JOIN [ex:book] ON name = title`, 1, 45, 'say which selector is meant'],
    [`${from} LIMIT -1`, 1, 33, 'expected a whole number'],
    [`${from} WHERE ${'('.repeat(5000)}`, 1, 134, 'nested more than 100 deep'],
  ]
  for (const [sql, line, column, message] of cases) {
    const error = await fails(rowsOf(world, sql), 'INVALID_QUERY', message)
    assert.equal([error.line, error.column], [line, column], error.message)
    assert.match(error.message, `line ${line}, column ${column}`)
  }
})

test.run()
