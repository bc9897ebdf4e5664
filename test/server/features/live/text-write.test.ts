import fc from 'fast-check'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { saveOver } from '../../../support/rich-text.ts'

const writeText = (text, value) => saveOver(text, value, 'text')
const options = { seed: 3, numRuns: 500 }
const bold = { bold: true }
const image = { image: 'a.png' }
const words = fc.string({ unit: fc.constantFrom('a', 'bc', ' ', '\n', '\r\n', '😀', '😁') })
const deltas = fc.array(
  fc.record({
    insert: fc.oneof(words, words, fc.constant(image)),
    attributes: fc.constantFrom({}, bold, { italic: true }, { ...bold, color: 'red' }),
  }),
)

function textWith(delta) {
  const text = new Y.Doc().getText('body')
  text.applyDelta(structuredClone(delta))
  return text
}

function replicaOf(text) {
  const doc = new Y.Doc()
  Y.applyUpdate(doc, Y.encodeStateAsUpdate(text.doc))
  return doc.getText('body')
}

function formatsByIndex(text) {
  return text
    .toDelta()
    .flatMap(({ insert, attributes = {} }) => Array(insert.length ?? 1).fill(attributes))
}

test('a write is one update, and writing the same value is none', () => {
  const text = textWith([{ insert: 'one two three' }])
  let updates = 0
  text.doc.on('update', () => updates++)
  writeText(text, 'ONE two THREE')
  writeText(text, 'ONE two THREE')
  assert.is(text.toJSON(), 'ONE two THREE')
  assert.is(updates, 1)
})

test('a trailing line break is kept', () => {
  const text = textWith([])
  writeText(text, 'line\n')
  assert.is(text.toJSON(), 'line\n')
})

test('new text takes the formatting of what it replaces or continues', () => {
  const text = textWith([{ insert: 'a ' }, { insert: 'big', attributes: bold }, { insert: ' cat' }])
  writeText(text, 'a small cat')
  writeText(text, 'a smaller cats')
  assert.equal(text.toDelta(), [
    { insert: 'a ' },
    { insert: 'smaller', attributes: bold },
    { insert: ' cats' },
  ])
})

test('text at the start of a line does not take the attributes of the line before', () => {
  const heading = [{ insert: 'Title' }, { insert: '\n', attributes: { header: 1 } }]
  const text = textWith([...heading, { insert: 'body', attributes: bold }])
  writeText(text, 'Title\nthe body')
  assert.equal(text.toDelta(), [...heading, { insert: 'the body', attributes: bold }])
})

test('embeds stay unless they are inside a replaced range', () => {
  const text = textWith([{ insert: image }, { insert: 'ab' }, { insert: image }, { insert: ' cd' }])
  writeText(text, 'aX cd!')
  assert.equal(text.toDelta(), [
    { insert: image },
    { insert: 'aX' },
    { insert: image },
    { insert: ' cd!' },
  ])
  writeText(text, 'a!')
  assert.equal(text.toDelta(), [{ insert: image }, { insert: 'a!' }])
})

test('content that a client added as to an array does not disturb the edit', () => {
  const client = textWith([{ insert: 'one two' }])
  const stray = new Y.Doc()
  Y.applyUpdate(stray, Y.encodeStateAsUpdate(client.doc))
  stray.getArray('body').insert(2, [1, 2])
  Y.applyUpdate(client.doc, Y.encodeStateAsUpdate(stray))
  writeText(client, 'X two!')
  assert.is(client.toJSON(), 'X two!')
})

test('a lone surrogate is written as every replica will see it', () => {
  const text = textWith([])
  writeText(text, 'a\ud83db')
  assert.is(text.toJSON(), 'a\ufffdb')
  assert.is(replicaOf(text).toJSON(), 'a\ufffdb')
})

test('cursors between and at the edges of edits stay put', () => {
  const text = textWith([{ insert: 'one two three' }])
  const cursors = [0, 3, 5, 8].map((index) => Y.createRelativePositionFromTypeIndex(text, index))
  writeText(text, 'first two 3')
  const indexes = cursors.map((at) => Y.createAbsolutePositionFromRelativePosition(at, text.doc))
  assert.equal(
    indexes.map((position) => position.index),
    [0, 5, 7, 10],
  )
})

test('any value can be written, and what survives keeps its formatting', () => {
  const property = fc.property(deltas, words, (delta, value) => {
    const text = textWith(delta)
    const before = formatsByIndex(text)
    const cursors = before.map((_, index) => Y.createRelativePositionFromTypeIndex(text, index))
    writeText(text, value)
    assert.is(text.toJSON(), value)

    const after = formatsByIndex(text)
    cursors.forEach((cursor, index) => {
      if (Y.getItem(text.doc.store, cursor.item).deleted) return
      const position = Y.createAbsolutePositionFromRelativePosition(cursor, text.doc)
      assert.equal(after[position.index], before[index])
    })
  })
  fc.assert(property, options)
})

test('a replica that types meanwhile converges and keeps its typing', () => {
  const property = fc.property(deltas, words, fc.nat(), (delta, value, place) => {
    const text = textWith([...delta, { insert: '.' }])
    const replica = replicaOf(text)
    replica.insert(place % replica.length, '#')
    writeText(text, value)
    Y.applyUpdate(text.doc, Y.encodeStateAsUpdate(replica.doc))
    Y.applyUpdate(replica.doc, Y.encodeStateAsUpdate(text.doc))
    assert.is(replica.toJSON(), text.toJSON())
    assert.ok(text.toJSON().includes('#'))
  })
  fc.assert(property, options)
})

test.run()
