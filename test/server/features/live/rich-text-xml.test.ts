import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import { SaxesParser } from 'saxes'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { normalizeRichText } from '../../../../server/features/live/rich-text/index.ts'
import { LimitExceededError, ValueFormatError } from '../../../../shared/errors.ts'
import { readRichText, replicaOf, writeRichText, written } from '../../../support/rich-text.ts'

const options = { seed: 4, numRuns: 200 }

function element(name, attributes, ...children) {
  const created = new Y.XmlElement(name)
  for (const [key, value] of Object.entries(attributes)) created.setAttribute(key, value)
  created.insert(0, children)
  return created
}

function text(...runs) {
  const created = new Y.XmlText()
  created.applyDelta(runs.map(([insert, marks]) => ({ insert, attributes: { ...marks } })))
  return created
}

function fragmentOf(...children) {
  const fragment = new Y.Doc().getXmlFragment('body')
  fragment.insert(0, children)
  return fragment
}

function assertReads(fragment, xml) {
  assert.is(readRichText(fragment), xml)
  assert.is(normalizeRichText(xml), xml)
  assert.is(readRichText(replicaOf(written(xml))), xml)
}

const isLimit = (error) => error instanceof LimitExceededError

test('an empty fragment is an empty string', () => {
  assertReads(fragmentOf(), '')
})

test('elements keep their case, and marks nest by name', () => {
  const link = { href: '/a', target: null }
  assertReads(
    fragmentOf(
      element('heading', { level: 1, align: null }, text(['Title'])),
      element(
        'paragraph',
        {},
        text(['Hello '], ['big ', { bold: {} }], ['world', { link, bold: {} }]),
        element('hardBreak', {}),
      ),
    ),
    '<heading level="1" coppice:types="align=null">Title</heading><paragraph>Hello <bold>big ' +
      '<link href="/a" coppice:types="target=null">world</link></bold><hardBreak></hardBreak></paragraph>',
  )
})

test('markup characters, CR and white space in attributes survive', () => {
  assertReads(
    fragmentOf(element('p', { a: '"<&\t\r\n' }, text(['<&]]>\r\n']))),
    '<p a="&quot;&lt;&amp;&#9;&#13;&#10;">&lt;&amp;]]&gt;&#13;\n</p>',
  )
})

test('illegal and reserved names are escaped reversibly', () => {
  const attributes = { '': 'a', _x0041_: 'b', 'coppice:mark': 'c' }
  const xml = '<_x0031__x0020_a _x_="a" _x005F_x0041_="b" coppice_x003A_mark="c"></_x0031__x0020_a>'
  assertReads(fragmentOf(element('1 a', attributes)), xml)
  assert.is(written(xml).get(0).nodeName, '1 a')
  assert.equal(written(xml).get(0).getAttributes(), attributes)
})

test('names that mean something to JavaScript are ordinary names', () => {
  const xml =
    '<p __proto__="a"><__proto__ coppice:mark="true">x</__proto__>y' +
    '<constructor coppice:mark="true" __proto__="b">z</constructor>.</p>'
  assertReads(written(xml), xml)
})

test('characters that XML forbids become U+FFFD in text, and JSON in an attribute', () => {
  assertReads(
    fragmentOf(element('p', { a: '\0' }, text(['\x01\uffff\ud800!']))),
    '<p a="&quot;\\u0000&quot;" coppice:types="a=json">\ufffd\ufffd\ufffd!</p>',
  )
})

test('what is neither element nor text is carried too', () => {
  const others = ['loose', 7, new Y.XmlHook('hook'), new Y.Map(), Uint8Array.of(3)]
  const embedding = text([' a'], [{ image: 'x' }], ['b', { bold: true }])
  const fragment = fragmentOf(element('p', { big: 1n }, ...others, embedding))
  const paragraph = replicaOf(written(readRichText(fragment))).get(0)

  const [loose, seven, hook, map, bytes, embedded] = paragraph.toArray()
  assert.equal([paragraph.getAttribute('big'), loose, seven], [1n, 'loose', 7])
  assert.equal([hook.hookName, map.constructor, [...bytes]], ['hook', Y.Map, [3]])
  assert.equal(embedded.toDelta(), embedding.toDelta())
})

test('an attribute keeps its type, whatever it looks like', () => {
  const values = ['404', 404, 'true', true, '[1]', [1], 'null', null, '', -0, NaN, { $: 'x' }]
  for (const name of ['href', 'id']) {
    for (const value of values) {
      const xml = readRichText(fragmentOf(element('p', { [name]: value })))
      assert.ok(isDeepStrictEqual(written(xml).get(0).getAttributes(), { [name]: value }), xml)
    }
  }
})

test('the flag appears wherever the default would be wrong', () => {
  assertReads(
    fragmentOf(
      text(['top', { bold: {} }]),
      element('code', {}, element('code', {}, text(['x', { spoiler: {} }])), element('link', {})),
    ),
    '<bold coppice:mark="true">top</bold><code><code coppice:mark="false">' +
      '<spoiler coppice:mark="true">x</spoiler></code><link></link></code>',
  )
})

test('overlapping marks lose their hash in XML and get separate keys back', () => {
  const marks = { 'comment--Ab+/cd12': { id: 2 }, 'comment--zzzzzzzz': { id: 1 } }
  const xml =
    '<p><comment coppice:mark="true" id="1"><comment coppice:mark="true" id="2">x' +
    '</comment></comment></p>'
  assertReads(fragmentOf(element('p', {}, text(['x', marks]))), xml)

  const [{ attributes }] = written(xml).get(0).get(0).toDelta()
  assert.equal(Object.values(attributes), [{ id: 1 }, { id: 2 }])
  for (const key of Object.keys(attributes)) assert.match(key, /^comment(--[\w+/]{8})?$/)
})

test('adjacent text becomes one Y.XmlText with attribute objects as marks', () => {
  const paragraph = written('<p>a<bold>b<br/>c</bold><link href="x">d</link></p>').get(0)
  assert.is(paragraph.length, 3)
  assert.equal(paragraph.get(0).toDelta(), [
    { insert: 'a' },
    { insert: 'b', attributes: { bold: {} } },
  ])
  assert.equal(paragraph.get(2).toDelta(), [
    { insert: 'c', attributes: { bold: {} } },
    { insert: 'd', attributes: { link: { href: 'x' } } },
  ])
})

test('only canonical JSON that Yjs can carry becomes a value', () => {
  const values = { a: 1, b: -0.5, c: true, d: [1, 'x'], e: { k: null } }
  const strings = ['01', '1.0', 'null', '"x"', '[1, 2]', '{"constructor":1}', '["\\ud800"]']
  strings.push('{"__proto__":1}', '['.repeat(300) + ']'.repeat(300))
  const attributes = { ...values, ...Object.fromEntries(strings.map((s, i) => [`s${i}`, s])) }
  const xml = readRichText(fragmentOf(element('p', attributes)))
  assert.equal(replicaOf(written(xml)).get(0).getAttributes(), attributes)
})

test('comments, instructions and indentation are dropped, and CDATA is text', () => {
  assert.is(
    normalizeRichText('<?a b?>\r\n<ul>\n  <!-- & -->\n  <li>a<![CDATA[<b>]]></li>\n</ul>\n'),
    '<ul><li>a&lt;b&gt;</li></ul>',
  )
})

test('white space that is content stays', () => {
  for (const xml of ['<pre>\n</pre>', '<p><bold>a</bold>\n<em>b</em></p>', '<a></a> <b></b>']) {
    assert.is(normalizeRichText(xml), xml)
  }
  assertReads(
    fragmentOf(element('p', {}, element('br', {}), text([' \n']), element('br', {}))),
    '<p><br></br> &#10;<br></br></p>',
  )
})

test('malformed XML is refused with its position, and changes nothing', () => {
  const fragment = written('<p>kept</p>')
  const malformed = [
    '<p>',
    '</p>',
    'a & b',
    ']]>',
    '<p>&nbsp;</p>',
    '<p a="1" a="2"/>',
    '<p>\0</p>',
    '<p>\ud800x</p>',
    '<p coppice:mark="yes"/>',
    '<!DOCTYPE p [<!ENTITY e "x">]><p>&e;</p>',
  ]
  const isRefusal = (error) =>
    error instanceof ValueFormatError &&
    /line 2, column \d+: \w/.test(error.message) &&
    error.cause instanceof Error
  for (const xml of malformed) {
    assert.throws(() => writeRichText(fragment, `<p>new</p>\n${xml}`), isRefusal, xml)
    assert.throws(() => normalizeRichText(`<p>new</p>\n${xml}`), isRefusal, xml)
  }
  assert.is(readRichText(fragment), '<p>kept</p>')
})

test('elements and marks together nest 200 deep and no deeper', () => {
  const nested = (depth) => `${'<p>'.repeat(depth)}x${'</p>'.repeat(depth)}`
  const fragment = written(nested(200))
  assert.is(readRichText(fragment), nested(200))
  assert.throws(() => normalizeRichText(nested(201)), isLimit)

  const innermost = fragment.querySelectorAll('p').at(-1)
  innermost.get(0).format(0, 1, { bold: {} })
  assert.throws(() => readRichText(fragment), isLimit)
  innermost.delete(0)
  innermost.insert(0, [element('p', {})])
  assert.throws(() => readRichText(fragment), isLimit)
})

test('XML whose canonical form would be vastly longer is refused', () => {
  const xml = `<p><link href="${'x'.repeat(10_000)}">${'a<br/>'.repeat(1000)}</link></p>`
  assert.throws(() => normalizeRichText(xml), isLimit)
})

test('XML that piles marks on a great many runs is refused', () => {
  const marks = Array.from({ length: 100 }, (_, index) => `<em n="${index}">`).join('')
  const xml = `<p>${marks}${'a<link>b</link>'.repeat(200)}${'</em>'.repeat(100)}</p>`
  assert.throws(() => written(xml), isLimit)
})

const anyString = fc.string({
  unit: fc.constantFrom(
    ...Array.from('a1 \n\r\t<&">:_😀\0\uffff'),
    ']]>',
    '_x0041',
    '_x_',
    '--AAAAAAAA',
  ),
  maxLength: 3,
})
const anyName = fc.oneof(fc.constantFrom('p', 'bold', 'code', 'coppice:mark'), anyString)
const anyValue = fc.oneof(anyString, fc.constantFrom(null, 1, '1', true, [1], { a: { b: '<' } }))
const plainObjects = { maxKeys: 2, noNullPrototype: true }
const anyAttributes = fc.dictionary(anyName, anyValue, plainObjects)
const anyMarks = fc.dictionary(anyName, fc.oneof(anyAttributes, anyValue), plainObjects)
const anyRuns = fc.array(fc.tuple(fc.oneof(anyString, fc.constant({ embed: 1 })), anyMarks), {
  maxLength: 4,
})
const { anyNodes } = fc.letrec((tie) => ({
  anyNodes: fc.array(
    fc.oneof(
      { maxDepth: 3 },
      fc.record({ runs: anyRuns }),
      fc.record({ stray: anyValue }),
      fc.record({ name: anyName, attributes: anyAttributes, children: tie('anyNodes') }),
    ),
    { maxLength: 4 },
  ),
}))

function build(node) {
  if (node.runs) return text(...node.runs)
  if (node.children) return element(node.name, node.attributes, ...node.children.map(build))
  return node.stray
}

test('any fragment reads as well-formed, canonical XML that writes back as no change', () => {
  const property = fc.property(anyNodes, (nodes) => {
    const fragment = fragmentOf(...nodes.map(build))
    const xml = readRichText(fragment)
    new SaxesParser().write(`<root>${xml}</root>`).close()
    assertReads(fragment, xml)

    const before = Y.snapshot(fragment.doc)
    writeRichText(fragment, xml)
    assert.ok(Y.equalSnapshots(before, Y.snapshot(fragment.doc)))
  })
  fc.assert(property, options)
})

test('any fragment can be edited into any other', () => {
  const property = fc.property(anyNodes, anyNodes, (from, to) => {
    const fragment = fragmentOf(element('p', {}, ...from.map(build)))
    const replica = replicaOf(fragment)
    const xml = readRichText(fragmentOf(element('p', {}, ...to.map(build))))
    writeRichText(fragment, xml)
    Y.applyUpdate(replica.doc, Y.encodeStateAsUpdate(fragment.doc))
    assert.is(readRichText(fragment), xml)
    assert.is(readRichText(replica), xml)
  })
  fc.assert(property, options)
})

test.run()
