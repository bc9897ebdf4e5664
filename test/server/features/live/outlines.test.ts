// A large type is rendered stretch by stretch. That must give what rendering it whole would.
import { deepStrictEqual } from 'node:assert'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { cutText } from '../../../../server/core/tree/long-text.ts'
import { stringifyPart } from '../../../../server/features/live/content/content-json.ts'
import { readContent } from '../../../../server/features/live/content/read-content.ts'
import { applyInSteps, encodeInSteps } from '../../../../server/features/live/document/in-steps.ts'
import { DocumentViews } from '../../../../server/features/live/outline/document-views.ts'
import { readableTextIn } from '../../../../server/features/live/views/readable-text.ts'
import { contentOf, viewOf } from '../../../../server/features/live/views/views.ts'
import { runAtOnce } from '../../../../server/support/pace.ts'
import { largeDocuments, prose } from '../../../support/large-documents.ts'
import { describe, fillRandomly } from '../../../support/random-documents.ts'
import { seeded } from '../../../support/random.ts'

const wordsOf = (text) => text.split(/\s+/).filter(Boolean).sort().join(' ')
const namesIn = ({ pieces }) =>
  Object.values(pieces).flatMap((text) => text?.pieces.map(({ name }) => name) ?? [])

/** An editor's document, and the views of a server that follows it. */
function open() {
  const [doc, replica] = [new Y.Doc(), new Y.Doc()]
  doc.on('update', (update) => Y.applyUpdate(replica, update))
  return { doc, views: new DocumentViews(replica) }
}

async function assertShown(views, form) {
  const shown = await views.valueOf('body', { form, root: undefined })
  const content = readContent(views.doc.get('body'))
  const comparable = form === 'map' || form === 'array' ? JSON.parse : String
  deepStrictEqual(comparable(shown.value), comparable(viewOf(content, form)))
  assert.ok(stringifyPart(contentOf(shown, form)) === stringifyPart(content), 'The content differs')
  const readable = shown.pieces?.readable?.text
  if (readable !== undefined)
    assert.ok(wordsOf(readable) === wordsOf(readableTextIn(content, form)))
  return shown
}

for (const [name, kind] of Object.entries(largeDocuments)) {
  const { form } = kind
  test(`${name}: each edit gives the right strings, and few new pieces`, async () => {
    const random = seeded(24)
    const { doc, views } = open()
    doc.transact(() => kind.fill(doc, random, 80_000))
    let known = new Set(namesIn(await assertShown(views, form)))
    assert.ok(known.size >= 6, `It has ${known.size} pieces`)
    let added = 0
    for (let round = 0; round < 6; round += 1) {
      kind.edit(doc, random)
      const names = namesIn(await assertShown(views, form))
      added += names.filter((one) => !known.has(one)).length
      known = new Set(names)
    }
    assert.ok(added <= 6 * 5, `${added} new pieces`)
    for (let count = 0; count < 60; count += 1) kind.edit(doc, random)
    await assertShown(views, form)
  })
}

test('a large text may be formatted all over, shrink, and grow again', async () => {
  const random = seeded(25)
  const { doc, views } = open()
  const text = doc.getText('body')
  const changes = [
    () => text.insert(0, prose(random, 100_000)),
    () => text.format(5, text.length - 10, { bold: true }),
    () => text.format(0, text.length, { bold: null }),
    () => text.delete(0, 50_000),
    () => text.delete(0, text.length),
    () => text.insert(0, prose(random, 100_000)),
  ]
  const hasContent = []
  for (const change of changes) {
    change()
    hasContent.push((await assertShown(views, 'text')).shape.content !== undefined)
  }
  assert.equal(hasContent, [false, true, false, false, false, false])
})

test('a text is cut as its string is, after words and never inside a character', async () => {
  const { doc, views } = open()
  const text = prose(seeded(26), 200_000)
  doc.getText('body').insert(0, text)
  const { pieces } = cutText(text)
  assert.equal((await assertShown(views, 'text')).pieces.value.pieces, pieces)
  assert.ok(pieces.every((piece) => /\s$/.test(piece.text)))
  for (const endless of ['😀', '𠀀', 'x']) {
    const cut = cutText(`x${endless.repeat(50_000)}`).pieces
    assert.ok(cut.length > 1 && cut.every((piece) => piece.text.isWellFormed()), endless)
  }
})

test('a document is read and written in steps as Yjs does it at once', () => {
  const random = seeded(27)
  const docs = [new Y.Doc(), new Y.Doc(), new Y.Doc()]
  let halfway
  for (let round = 0; round < 30; round += 1) {
    const doc = docs[round % 3]
    fillRandomly(doc, random)
    for (let number = 0; number < 100; number += 1) doc.getMap('drag').set(`x${number % 7}`, round)
    Y.applyUpdate(docs[(round + 1) % 3], Y.encodeStateAsUpdate(doc))
    if (round === 15) halfway = Y.encodeStateAsUpdate(doc)
  }
  const [original] = docs
  const loaded = new Y.Doc()
  assert.ok([...applyInSteps(loaded, runAtOnce(encodeInSteps(original)))].length > 3)
  assert.equal(Y.encodeStateVector(loaded), Y.encodeStateVector(original))
  const whole = new Y.Doc()
  Y.applyUpdate(whole, Y.encodeStateAsUpdate(original))
  deepStrictEqual(describe(loaded), describe(whole))

  const behind = new Y.Doc()
  Y.applyUpdate(behind, halfway)
  const rest = runAtOnce(encodeInSteps(original, Y.decodeStateVector(Y.encodeStateVector(behind))))
  assert.throws(() => runAtOnce(applyInSteps(new Y.Doc(), rest)))
  Y.applyUpdate(behind, rest)
  deepStrictEqual(describe(behind), describe(whole))
})

test.run()
