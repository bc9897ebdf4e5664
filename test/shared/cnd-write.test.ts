import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { InvalidArgumentError } from '../../shared/errors.ts'
import { parseCnd, writeCnd } from '../../client-sdk/util/index.ts'

const withProperty = (property) => ({
  namespaces: {},
  nodeTypes: [{ name: 't', properties: [{ name: 'p', ...property }] }],
})

test('a tidy file is written back as it was', () => {
  const source = `<shop = 'urn:example:shop'>
<blog = 'urn:example:blog'>

[shop:item] > nt:base, mix:title abstract orderable noquery primaryitem shop:size
  - shop:size (LONG) = '1', '2' mandatory autocreated multiple VERSION < '[1,5]'
  - 'shop:long-text' (STRING) queryops '=, LIKE' nofulltext noqueryorder {coppice:live xml}
  + * (nt:folder, mix:title) = shop:box protected sns IGNORE

[blog:tagged] mixin {blog:note 'Has tags'}
`
  assert.is(writeCnd(parseCnd(source)), source)
})

test('an empty set is an empty file', () => {
  assert.is(writeCnd({ namespaces: {}, nodeTypes: [] }), '')
})

test('what a definition leaves out is written as its default', () => {
  const nodeTypes = [{ name: 't', properties: [{ name: 'p' }], children: [{ name: 'c' }] }]
  assert.is(writeCnd({ namespaces: {}, nodeTypes }), '[t]\n  - p (STRING)\n  + c (nt:base)\n')
})

test('quotes, backslashes and invisible characters are escaped, and letters are not', () => {
  const written = writeCnd(withProperty({ defaultValues: ["l'été\\\r\n\u00a0\ud800🌳"] }))
  assert.match(written, String.raw`= 'l\'été\\\r\n\u00a0\ud800🌳'`)
})

test('a query operator that CND does not have is refused', () => {
  assert.throws(
    () => writeCnd(withProperty({ queryOperators: ['=', '~'] })),
    (error) => error instanceof InvalidArgumentError && error.message.includes('"~"'),
  )
})

test.run()
