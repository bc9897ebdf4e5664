// Search sees what a reader sees. test/acceptance/editors has the same with real editors.
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('readable text')

async function assertFinds({ session }, seen, unseen) {
  const found = []
  for (const words of [...seen, ...unseen]) {
    const query = 'SELECT * FROM [nt:unstructured] WHERE CONTAINS(*, $words)'
    if ((await session.query(query, { bind: { words } }).count()) > 0) found.push(words)
  }
  assert.equal(found, seen)
}

async function type(world, write) {
  const live = await (await world.add('/page')).live()
  live.doc.transact(() => write(live.doc))
  await live.flush()
}

function text(delta, attributes = {}) {
  const made = new Y.XmlText()
  made.applyDelta(delta.map((op) => (op.insert ? op : { insert: op })))
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value)
  return made
}

function block(children, attributes = {}) {
  const made = text([], attributes)
  made.applyDelta(children.map((insert) => ({ insert })))
  return made
}

function element(name, children, attributes = {}) {
  const made = new Y.XmlElement(name)
  made.insert(0, children)
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value)
  return made
}

const map = (entries) => new Y.Map(Object.entries(entries))
const run = (format = 0) => map({ __type: 'text', __format: format })
const withMark = (attributes) => text(['un', { insert: 'believ', attributes }, 'able'])

test('blocks, cells and line breaks divide words', async (world) => {
  await type(world, (doc) => {
    const lines = [text(['heron']), element('hardBreak', []), text(['egret'])]
    const cells = ['reed', 'rush'].map((word) => element('cell', [text([word])]))
    doc.getXmlFragment('tiptap').push([element('paragraph', lines), element('row', cells)])
    const items = [
      block([run(), 'coot']),
      block([run(), 'rail', map({ __type: 'linebreak' }), run(), 'crake']),
    ]
    doc.get('lexical', Y.XmlText).insertEmbed(0, block(items))
  })
  await assertFinds(
    world,
    ['heron', 'egret', 'reed', 'rush', 'coot', 'rail', 'crake'],
    ['heronegret', 'egretreed', 'reedrush', 'cootrail', 'railcrake', 'paragraph', 'linebreak'],
  )
})

for (const [name, write] of Object.entries({
  'a mark of any name': (doc) =>
    doc.getXmlFragment('body').push([element('paragraph', [withMark({ spoiler: { id: 1 } })])]),
  'a mark in a text': (doc) =>
    doc
      .getText('body')
      .applyDelta([
        { insert: 'un' },
        { insert: 'believ', attributes: { spoiler: true } },
        { insert: 'able' },
      ]),
  'a run of Lexical': (doc) =>
    doc
      .get('root', Y.XmlText)
      .insertEmbed(0, block([run(), 'un', run(1), 'believ', run(), 'able'])),
  'a link of Lexical': (doc) =>
    doc
      .get('root', Y.XmlText)
      .insertEmbed(
        0,
        block([
          run(),
          'un',
          block([run(), 'believ'], { __type: 'link', __title: 'Why' }),
          run(),
          'able',
        ]),
      ),
  'a pair of links in Lexical': (doc) =>
    doc
      .get('root', Y.XmlText)
      .insertEmbed(
        0,
        block(
          ['un', 'believable'].map((part) => block([run(), part], { __type: 'link', __url: part })),
        ),
      ),
  'a link of Slate': (doc) =>
    doc
      .get('body', Y.XmlText)
      .insertEmbed(0, block(['un', block(['believ'], { type: 'link', title: 'Why' }), 'able'])),
  'a mark in a map': (doc) => doc.getMap('cards').set('first', withMark({ spoiler: true })),
})) {
  test(`${name} does not split a word`, async (world) => {
    await type(world, write)
    await assertFinds(world, ['unbelievable'], ['un', 'believ', 'spoiler'])
  })
}

test('saved markup is read without its tags', async (world) => {
  await world.add('/xml', {
    body: '<p>un<spoiler coppice:mark="true">believ</spoiler>able</p><p>heron</p><style>p { margin: 0 }</style>',
  })
  await world.add('/html', {
    body: '\n<p>in<B>cred</B>ible<br>caf&eacute;</p><script>let hidden</script><style>p { color: red }</style>',
  })
  await assertFinds(
    world,
    ['unbelievable', 'heron', 'incredible', 'café'],
    ['believ', 'cred', 'eacute', 'br', 'hidden', 'color', 'margin'],
  )
})

test('JSON is searched by its decoded strings', async (world) => {
  await type(world, (doc) => {
    doc.getArray('elements').push([map({ el: { text: 'Spring\nbudget', x: 417 } })])
    doc.getMap('shapes').set('note', { lines: ['say\t"owl"'], photo: Uint8Array.of(1, 2, 3) })
  })
  await world.add('/saved', {
    data: '\ufeff' + String.raw`{"label": "Autumn\nforecast caf\u00e9"}`,
  })
  await assertFinds(
    world,
    ['spring', 'budget', 'owl', 'autumn', 'forecast', 'café'],
    ['nbudget', 'nforecast', 'u00e9', 'lines', '417', 'AQID'],
  )
})

test('text that an editor shows from an attribute is found, and other attributes are not', async (world) => {
  await type(world, (doc) => {
    const mention = element('mention', [], { id: 'u17', label: 'Ada' })
    const picture = element('image', [], { src: 'bittern.png', alt: 'Dawn' })
    doc.getXmlFragment('tiptap').push([element('paragraph', [text(['ask']), mention]), picture])
    doc.getText('quill').insertEmbed(0, { mention: { id: 'u18', value: 'Grace' } })
    doc.getText('quill').insertEmbed(1, { image: 'bittern.png' }, { alt: 'Dusk' })
    doc.get('slate', Y.XmlText).insertEmbed(0, block(['see', block([], { character: 'Edsger' })]))
    doc
      .get('lexical', Y.XmlText)
      .insertEmbed(0, block([block([run(), 'docs'], { __title: 'Manual' })]))
  })
  await assertFinds(
    world,
    ['ask', 'ada', 'dawn', 'grace', 'dusk', 'see', 'edsger', 'docs', 'manual'],
    ['u17', 'u18', 'bittern', 'label'],
  )
})

test.run()
