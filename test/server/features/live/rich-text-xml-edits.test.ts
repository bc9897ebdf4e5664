import fc from 'fast-check'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { normalizeRichText } from '../../../../server/features/live/rich-text/index.ts'
import { readRichText, replicaOf, writeRichText, written } from '../../../support/rich-text.ts'

const options = { seed: 5, numRuns: 150 }

function exchange(first, second) {
  for (let round = 0; round < 2; round++) {
    Y.applyUpdate(first.doc, Y.encodeStateAsUpdate(second.doc))
    Y.applyUpdate(second.doc, Y.encodeStateAsUpdate(first.doc))
  }
}

function textAfter(cursor, doc) {
  const { type, index } = Y.createAbsolutePositionFromRelativePosition(cursor, doc)
  const inserts = type.toDelta().map((operation) => operation.insert)
  return inserts.join('').slice(index)
}

test('an edited paragraph keeps its identity among new ones', () => {
  const fragment = written('<p>Hello world</p><p>Gone</p><hr/>')
  const [paragraph, , rule] = fragment.toArray()
  const cursor = Y.createRelativePositionFromTypeIndex(paragraph.get(0), 8)
  writeRichText(fragment, '<p>New</p><p>Oh, hello <bold>world</bold>!</p><hr/><p>End</p>')
  assert.is(fragment.get(1), paragraph)
  assert.is(fragment.get(2), rule)
  assert.is(textAfter(cursor, fragment.doc), 'rld!')
})

test('a change of formatting touches no character', () => {
  const fragment = written('<p><bold>one</bold> two</p>')
  let delta
  fragment.observeDeep(([event]) => (delta = event.delta))
  writeRichText(fragment, '<p>one <italic>two</italic></p>')
  assert.ok(delta.every((operation) => 'retain' in operation))
  assert.equal(fragment.get(0).get(0).toDelta(), [
    { insert: 'one ' },
    { insert: 'two', attributes: { italic: {} } },
  ])
})

test('a mark over text that was typed in many pieces is stored once', () => {
  const fragment = written('<p>c</p>')
  const text = fragment.get(0).get(0)
  text.insert(0, 'b')
  text.insert(0, 'a')
  writeRichText(fragment, '<p><bold>abc</bold></p>')
  assert.equal(text.toDelta(), [{ insert: 'abc', attributes: { bold: {} } }])
})

test('a save changes only the attributes that it has changed', () => {
  const fragment = written('<p gone="x" level="1"/>')
  const paragraph = fragment.get(0)
  paragraph.setAttribute('id', '7')
  paragraph.setAttribute('align', null)
  writeRichText(fragment, readRichText(fragment).replace('gone="x"', '').replace('"1"', '"2"'))
  assert.equal(paragraph.getAttributes(), { id: '7', align: null, level: 2 })
})

test('a mark keeps its key and its values when it grows or changes', () => {
  const fragment = written('<p>ab</p>')
  const text = fragment.get(0).get(0)
  const marks = { link: { href: 'x', title: '1', target: null }, 'note--AAAAAAAA': { id: '5' } }
  text.format(0, 1, { ...marks })
  const xml = (href) =>
    `<p><link href="${href}" title="1" coppice:types="target=null">` +
    '<note coppice:mark="true" id="5" coppice:types="id=string">abc</note></link></p>'

  writeRichText(fragment, xml('x'))
  assert.equal(text.toDelta(), [{ insert: 'abc', attributes: marks }])
  writeRichText(fragment, xml('y'))
  const attributes = { ...marks, link: { ...marks.link, href: 'y' } }
  assert.equal(text.toDelta(), [{ insert: 'abc', attributes }])
})

test('typing survives in a paragraph that a save empties and fills again', () => {
  const fragment = written('<p>old</p>')
  const replica = replicaOf(fragment)
  replica.get(0).get(0).insert(0, '#')
  writeRichText(fragment, '<p/>')
  writeRichText(fragment, '<p>new</p>')
  exchange(fragment, replica)
  assert.is(readRichText(fragment), '<p>#new</p>')
})

test('adjacent Y.XmlTexts are each edited in place', () => {
  const fragment = written('<p>one two </p>')
  const second = new Y.XmlText('three four')
  fragment.get(0).push([second])
  writeRichText(fragment, '<p>1 two three 4</p>')
  assert.is(second.toString(), 'three 4')
  assert.is(readRichText(fragment), '<p>1 two three 4</p>')
})

test('every paragraph of a long document keeps its identity when all of them change', () => {
  const paragraphs = (word) =>
    Array.from({ length: 3000 }, (_, index) => `<p>Paragraph ${index} is about the ${word}.</p>`)
  const fragment = written(paragraphs('cat').join(''))
  const before = fragment.toArray()
  const xml = ['<p>Preface</p>', ...paragraphs('dog')].join('')
  writeRichText(fragment, xml)
  const after = fragment.toArray()
  assert.ok(readRichText(fragment) === xml)
  assert.ok(before.every((paragraph, index) => paragraph === after[index + 1]))
})

test('formatting too scattered to apply in place is still written', () => {
  const fragment = written(`<p>${'ab'.repeat(3000)}</p>`)
  const text = fragment.get(0).get(0)
  const xml = `<p>${'a<bold>b</bold>'.repeat(3000)}!</p>`
  writeRichText(fragment, xml)
  assert.ok(readRichText(fragment) === xml)
  assert.is(fragment.get(0).get(0), text)
})

test('a long document can be reversed, which no bounded diff follows', () => {
  const blocks = Array.from({ length: 2000 }, (_, n) => (n % 3 ? `<p>${n}</p>` : `<h>${n}</h>`))
  const fragment = written(blocks.join(''))
  const xml = blocks.toReversed().join('')
  writeRichText(fragment, xml)
  assert.ok(readRichText(fragment) === xml)
})

const wrap = (tags, content) =>
  fc.tuple(fc.constantFrom(...tags), content).map(([tag, inner]) => {
    return `<${tag}>${String(inner)}</${tag.split(' ')[0]}>`
  })
const many = (part) => fc.array(part, { maxLength: 5 }).map((parts) => parts.join(''))
const marks = ['bold', 'italic', 'link href="a"', 'link href="b"', 'link data="[1]"']
const { blocks } = fc.letrec((tie) => ({
  inline: many(
    fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom('a', 'bc ', 'def ', '😀', '\n', '&amp;', '<br/>'),
      wrap(marks, tie('inline')),
    ),
  ),
  blocks: many(
    fc.oneof(
      { maxDepth: 2 },
      wrap(['p', 'h level="1"', 'h level="2"'], tie('inline')),
      fc.constant('\n  '),
      wrap(['quote'], tie('blocks')),
    ),
  ),
}))

test('each write in a series reads back as its normal form, on every replica', () => {
  const property = fc.property(fc.array(blocks, { maxLength: 4 }), (versions) => {
    const fragment = written('')
    const replica = replicaOf(fragment)
    for (const xml of versions) {
      const normal = normalizeRichText(xml)
      writeRichText(fragment, xml)
      assert.is(readRichText(fragment), normal)
      assert.is(normalizeRichText(normal), normal)
      exchange(fragment, replica)
      assert.is(readRichText(replica), normal)
    }
  })
  fc.assert(property, options)
})

test('a cursor and typing in an untouched paragraph survive any change around it', () => {
  const property = fc.property(blocks, blocks, (before, after) => {
    const own = '<p id="own">My own words</p>'
    const fragment = written(own)
    const replica = replicaOf(fragment)
    const text = replica.get(0).get(0)
    const cursor = Y.createRelativePositionFromTypeIndex(text, 7)
    text.insert(3, 'very ')

    writeRichText(fragment, before + own)
    writeRichText(fragment, after + own)
    exchange(fragment, replica)
    assert.is(readRichText(fragment), normalizeRichText(after + own.replace('My', 'My very')))
    assert.is(readRichText(replica), readRichText(fragment))
    assert.is(textAfter(cursor, fragment.doc), 'words')
  })
  fc.assert(property, options)
})

test('a concurrent write on another replica converges', () => {
  const property = fc.property(blocks, blocks, blocks, (base, first, second) => {
    const fragment = written(base)
    const replica = replicaOf(fragment)
    writeRichText(fragment, first)
    writeRichText(replica, second)
    exchange(fragment, replica)
    const xml = readRichText(fragment)
    assert.is(readRichText(replica), xml)
    assert.is(normalizeRichText(xml), xml)

    writeRichText(fragment, first)
    assert.is(readRichText(fragment), normalizeRichText(first))
  })
  fc.assert(property, options)
})

test.run()
