import { deepStrictEqual } from 'node:assert'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { readJsonNodes } from '../../../../shared/transfer/json/read-json-nodes.ts'
import { writeJsonNodes } from '../../../../shared/transfer/json/write-json-nodes.ts'
import { fails } from '../../../support/expect.ts'
import {
  contentOf,
  contextWith,
  fromJson,
  inPieces,
  namespacesAfter,
  outline,
  portable,
  typeOf,
  written,
} from './formats.ts'

const padded = (depth, name) =>
  portable(depth, name, [['p', { type: 'String', value: 'x'.repeat(100_000) }]])

test('scalars are properties and objects are children, in any order', async () => {
  const nodes = await fromJson(`{ "child": {}, "item": [{ "a": 1 }, {}], "s": "x", "none": null,
    "big": 9007199254740993, "huge": 9223372036854775808, "list": [1, 2.5], "empty": [] }`)
  assert.equal(outline(nodes), ['document', ' child', ' item', ' item'])
  deepStrictEqual(contentOf(nodes[0]), {
    s: ['String', 'x'],
    big: ['Long', 9007199254740993n],
    huge: ['Decimal', '9223372036854775808'],
    list: ['Double', [1, 2.5]],
    empty: ['String', []],
    'coppice:jsonNulls': ['Name', ['none']],
  })
})

test('an array that no list can hold is kept as its text', async () => {
  const [top] = await fromJson('{ "a": [[1, 2], [3]], "b": [{ "c": 1 }, "x", null] }')
  assert.equal(contentOf(top), {
    a: ['String', '[[1,2],[3]]'],
    b: ['String', '[{"c":1},"x",null]'],
    'coppice:jsonTexts': ['Name', ['a', 'b']],
  })
})

test('arrays and nulls are exported in the shape that they came in', async () => {
  const document = {
    one: [{ inner: [{}], none: null }],
    bare: {},
    mixed: [1, 'x', { a: true }],
    nested: [[1, 2], [], [[3]]],
    'a/b': [null],
    '': null,
    text: '[1,"x"]',
    single: ['x'],
  }
  const nodes = await fromJson(JSON.stringify(document))
  const exported = JSON.parse(await written(writeJsonNodes, nodes))
  assert.equal(exported, { 'jcr:primaryType': 'nt:unstructured', ...document })
})

test('an array of one is remembered through an export that needs "$children"', async () => {
  const nodes = await fromJson('{ "one": [{}], "7": {} }')
  const file = await written(writeJsonNodes, nodes)
  const [top, one] = await fromJson(file)
  assert.equal(JSON.parse(await written(writeJsonNodes, [top, one])).one, [{}])
})

test('what was edited since the import is exported as it is now', async () => {
  const [top] = await fromJson('{ "a": [[1]], "b": [[1]], "c": [[1]], "d": null }')
  const edits = { a: '[[2]]', b: '[[1]], "more": 1', c: '[1,2]', d: 'set' }
  for (const [name, value] of Object.entries(edits)) {
    top.properties.set(name, { type: 'String', value })
  }
  const exported = JSON.parse(await written(writeJsonNodes, [top]))
  assert.equal(exported, { 'jcr:primaryType': 'nt:unstructured', ...edits, a: [[2]] })
})

test('a type without room for the shapes takes null as no value', async () => {
  const context = contextWith({ cnd: '[t] - n (long)' })
  const [top] = await fromJson('{ "jcr:primaryType": "t", "n": null }', {}, context)
  assert.equal(contentOf(top), {})
})

test('dates keep their offset', async () => {
  const file = `{ "a": "2020-01-01T10:00:00+02:00", "b": "/Date(0-0130)/", "c": ["2020-01-01", "x"] }`
  assert.equal(contentOf((await fromJson(file, { dates: true }))[0]), {
    a: ['Date', '2020-01-01T10:00:00+02:00'],
    b: ['Date', '1969-12-31T22:30:00.000-01:30'],
    c: ['String', ['2020-01-01', 'x']],
  })
  assert.is(contentOf((await fromJson(file))[0]).a[0], 'String')
})

test('types are honoured, and their definitions convert the values', async () => {
  const context = contextWith({ cnd: '[t] - n (double) - l (name) multiple', name: 'given' })
  const file = `{ "n": 1, "l": "nt:x", "jcr:primaryType": "t", "jcr:mixinTypes": "mix:title" }`
  const [top] = await fromJson(file, {}, context)
  assert.equal([top.name, typeOf(top)], ['given', 't'])
  assert.equal(contentOf(top), {
    'jcr:mixinTypes': ['Name', ['mix:title']],
    n: ['Double', 1],
    l: ['Name', ['nt:x']],
  })
})

test('a plain document is exported as it was, whatever its keys', async () => {
  const document = { 'a/b': 1, 'dc:title': 'x', '': true, $ref: '#', '50%': [{ n: 1.5 }, {}] }
  const nodes = await fromJson(JSON.stringify(document))
  assert.equal(Object.keys(contentOf(nodes[0])), ['a%2Fb', 'dc%3Atitle', '%empty', '$ref'])
  const exported = JSON.parse(await written(writeJsonNodes, nodes))
  assert.equal(exported, { 'jcr:primaryType': 'nt:unstructured', ...document })
})

test('a key that looks like the escape of another has a name of its own', async () => {
  const document = { 'a/b': 1, 'a%2Fb': 2, 'a%252Fb': 3, '': 4, '%empty': 5, 'a%20b': 6 }
  const nodes = await fromJson(JSON.stringify(document))
  assert.is(contentOf(nodes[0])['a%20b'][1], 6)
  const exported = JSON.parse(await written(writeJsonNodes, nodes))
  assert.equal(exported, { 'jcr:primaryType': 'nt:unstructured', ...document })
})

test('a number loses no digit', async () => {
  const context = contextWith({
    cnd: '[t] - d (decimal) - s (string) - n (long) - * (undefined) - * (undefined) multiple',
  })
  const file = `{ "jcr:primaryType": "t", "d": 0.10000000000000001, "s": 1.10, "n": 9007199254740993.0,
    "long": 12345678901234567.89, "tiny": 1e-400, "printed": [0.10000000000000001, 2.50, 1e2],
    "mixed": [1.50, 0.1234567890123456789], "nested": [[1.10]], "typed": { "$decimal": 1.10 } }`
  deepStrictEqual(contentOf((await fromJson(file, {}, context))[0]), {
    d: ['Decimal', '0.10000000000000001'],
    s: ['String', '1.10'],
    n: ['Long', 9007199254740993n],
    long: ['Decimal', '12345678901234567.89'],
    tiny: ['Decimal', '1e-400'],
    printed: ['Double', [0.1, 2.5, 100]],
    mixed: ['Decimal', ['1.50', '0.1234567890123456789']],
    nested: ['String', '[[1.10]]'],
    typed: ['Decimal', '1.10'],
    'coppice:jsonTexts': ['Name', ['nested']],
  })
  const fraction = fromJson('{ "jcr:primaryType": "t", "n": 2.5 }', {}, context)
  await fails(fraction, 'VALUE_FORMAT', /"2.5" is not a valid Long/)
})

test('documents in a row and in an array are all top nodes', async () => {
  for (const file of ['{"$name":"a"}\n{"b":{}}', '[{"$name":"a"},{"b":{}}]']) {
    assert.equal(outline(await fromJson(file)), ['a', 'document', ' b'])
  }
  assert.equal(await fromJson('', { sequence: true }), [])
  await fails(fromJson(''), 'INVALID_SERIALIZED_DATA', /empty/)
})

test('each line of a sequence stands alone', async () => {
  const context = contextWith({ cnd: `<p = 'urn:p'> <q = 'urn:q'>` })
  const nodes = [portable(0, 'top'), portable(1, 'a'), portable(2, 'p:b'), portable(1, 'q:c')]
  const file = await written(writeJsonNodes, nodes, namespacesAfter(context), { sequence: true })
  const lines = file.trimEnd().split('\n')
  const outlines = await Promise.all(lines.map(async (line) => outline(await fromJson(line))))
  assert.equal(outlines, [['a', ' p:b'], ['q:c']])
})

test('a fault gives its position', async () => {
  await fails(
    fromJson('{"a":{\n "d":{"$date":"x"}}}'),
    'VALUE_FORMAT',
    /\/a\/d \(line 2, column 2\)/,
  )
  await fails(fromJson('[{},\n3]'), 'INVALID_SERIALIZED_DATA', /line 2, column 1: only an object/)
  await fails(fromJson('{"$children":[{}]}'), 'INVALID_SERIALIZED_DATA', /needs a "\$name"/)
  await fails(fromJson('{"a":1,"a":2}'), 'INVALID_SERIALIZED_DATA', /column 8.*listed twice/)
})

test('a large export is the same for any paging, and is read before it has ended', async () => {
  const folder = (name) => [padded(1, name), ...Array.from({ length: 15 }, () => padded(2, 'n'))]
  const nodes = [portable(0, 'top'), portable(1, 'small'), ...folder('a'), ...folder('b')]
  const file = await written(writeJsonNodes, nodes)
  assert.ok(file === (await written(writeJsonNodes, nodes, undefined, { pageSize: 1 })))
  assert.equal(
    JSON.parse(file).$children.map((child) => child.$name),
    ['small', 'a', 'b'],
  )
  deepStrictEqual(await fromJson(file), nodes)

  const cut = readJsonNodes(file.slice(0, file.length / 2), contextWith(), {})
  assert.is((await cut[Symbol.asyncIterator]().next()).value[0].name, 'top')
})

test('a plain document too large to hold is streamed, and refuses a late property', async () => {
  const items = Array.from({ length: 180 }, () => `{"p":"${'x'.repeat(100_000)}"}`).join()
  let count = 0
  const read = async () => {
    const file = inPieces(`{"early":1,"item":[${items}],"late":2}`, 2 ** 20)
    for await (const page of readJsonNodes(file, contextWith(), {})) count += page.length
  }
  await fails(read, 'LIMIT_EXCEEDED', /"late" at line 1/)
  assert.ok(count > 170)
})

test.run()
