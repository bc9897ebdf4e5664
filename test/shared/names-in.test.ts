import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { fromJson } from '../../client-sdk/rich-text/index.ts'
import { namesIn, namesInPieces } from '../../shared/rich-text/xml/names-in.ts'
import { randomDocument } from '../support/random-rich-text.ts'
import { seeded } from '../support/random.ts'

const plain = ({ elements, marks, hasLooseText }) => [[...elements], [...marks], hasLooseText]

test('the names in the pieces of a text are those in the whole, wherever it is cut', () => {
  const random = seeded(5)
  const texts = [
    ' loose<paragraph/>',
    '<paragraph/>  \n x',
    '<a t="x>y" u=\'"\'><bold></bold><italic> </italic><b coppice:mark="true">c</b></a>\n',
    '<a><!-- <b> --><![CDATA[<c>]]></a>',
    ...Array.from({ length: 30 }, () => fromJson(randomDocument(random))),
  ]
  for (const text of texts) {
    for (const length of [1, 2, 3, 5, 11, 64, 1000]) {
      const pieces = text.match(new RegExp(`[^]{1,${length}}`, 'g')).map((one) => ({ text: one }))
      assert.equal(plain(namesInPieces({ text, pieces })), plain(namesIn(text)), text)
    }
  }
})

test('after an edit only the pieces around it are read again', () => {
  let reads = 0
  const pieceOf = (text) => ({
    get text() {
      reads += 1
      return text
    },
  })
  const pieces = Array.from({ length: 500 }, (_, at) => pieceOf(`<paragraph>${at}</paragraph>`))
  namesInPieces({ text: '', pieces })
  reads = 0
  const edited = pieces.with(200, pieceOf('<heading><bold>New</bold></heading>'))
  assert.equal(plain(namesInPieces({ text: '', pieces: edited })), [
    ['paragraph', 'heading'],
    ['bold'],
    false,
  ])
  assert.is(reads, 2)
})

test.run()
