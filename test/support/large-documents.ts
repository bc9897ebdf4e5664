// Large top-level types as editors make them, and small edits to each.
import * as Y from 'yjs'

const syllables = ['he', 'ron', 'ma', 'rsch', 'wä', 'de', 'ß', 'ow']
const dividers = [' ', ' ', ' ', '\n', ' 😀 ', ', ']

export function prose({ pick }, length) {
  let text = ''
  while (text.length < length)
    text += `${pick(syllables)}${pick(syllables)}${pick(syllables)}${pick(dividers)}`
  return text
}

function paragraph(random) {
  const text = new Y.XmlText()
  text.insert(0, prose(random, 60))
  text.insert(0, 'Bold ', { bold: {} })
  const element = new Y.XmlElement('paragraph')
  element.insert(0, [text])
  return element
}

function lexicalBlock(random) {
  const block = new Y.XmlText()
  block.setAttribute('__type', 'paragraph')
  block.insertEmbed(0, new Y.Map([['__type', 'text']]))
  block.insert(1, prose(random, 60))
  return block
}

const shape = (random) =>
  new Y.Map([
    ['x', random.below(1000)],
    ['label', prose(random, 30)],
  ])

const many = (count, make) => Array.from({ length: count }, make)

function editText(text, random, format) {
  const at = random.below(text.length)
  const length = Math.min(text.length - at, 1 + random.below(30))
  const choice = random.below(format ? 4 : 2)
  if (choice === 0) text.insert(at, prose(random, 5))
  else if (choice === 1) text.delete(at, length)
  else if (choice === 2) text.format(at, length, format)
  else text.insertEmbed(at, { image: 'owl.png', alt: 'An owl' })
}

function editBlocks(parent, random) {
  const at = random.below(parent.length)
  const choice = random.below(5)
  if (choice === 0) parent.insert(at, [paragraph(random)])
  else if (choice === 1) parent.delete(at)
  else if (choice === 2) parent.get(at).setAttribute('align', random.below(3))
  else parent.get(at).get(0).insert(0, prose(random, 5))
}

function editShapes(map, random) {
  const key = `shape${random.below(1.1 * map.size)}`
  if (!map.has(key)) map.set(key, shape(random))
  else if (random.below(4) === 0) map.delete(key)
  else map.get(key).set('x', random.below(1000))
}

function fillShapes(map, random, size) {
  for (let number = 0; number < size / 60; number += 1) map.set(`shape${number}`, shape(random))
}

/** Each fills the top-level type `body` with about `size` characters. */
export const largeDocuments = {
  'a plain text': {
    form: 'text',
    fill: (doc, random, size) => doc.getText('body').insert(0, prose(random, size)),
    edit: (doc, random) => editText(doc.getText('body'), random),
  },
  'a formatted text': {
    form: 'text',
    fill(doc, random, size) {
      doc.getText('body').insert(0, prose(random, size))
      doc.getText('body').format(10, size / 2, { italic: true })
    },
    edit: (doc, random) => editText(doc.getText('body'), random, { bold: true }),
  },
  paragraphs: {
    form: 'rich-text',
    fill: (doc, random, size) =>
      doc.getXmlFragment('body').insert(
        0,
        many(size / 100, () => paragraph(random)),
      ),
    edit: (doc, random) => editBlocks(doc.getXmlFragment('body'), random),
  },
  'paragraphs in one group': {
    form: 'rich-text',
    fill(doc, random, size) {
      const group = new Y.XmlElement('blockGroup')
      group.setAttribute('title', 'The group')
      group.insert(
        0,
        many(size / 100, () => paragraph(random)),
      )
      doc.getXmlFragment('body').insert(0, [paragraph(random), group, paragraph(random)])
    },
    edit: (doc, random) => editBlocks(doc.getXmlFragment('body').get(1), random),
  },
  'blocks in a text': {
    form: 'rich-text',
    fill(doc, random, size) {
      const root = doc.get('body', Y.XmlText)
      root.setAttribute('__dir', 'ltr')
      for (const block of many(size / 120, () => lexicalBlock(random))) root.insertEmbed(0, block)
    },
    edit(doc, random) {
      const blocks = doc.get('body', Y.XmlText).toDelta()
      blocks[random.below(blocks.length)].insert.insert(1, prose(random, 5))
    },
  },
  shapes: {
    form: 'map',
    fill: (doc, random, size) => fillShapes(doc.getMap('body'), random, size),
    edit: (doc, random) => editShapes(doc.getMap('body'), random),
  },
  'shapes on a page': {
    form: 'array',
    fill(doc, random, size) {
      const page = new Y.Map([['shapes', new Y.Map()]])
      doc.getArray('body').push([1, page, { name: 'Another page' }])
      fillShapes(page.get('shapes'), random, size)
    },
    edit: (doc, random) => editShapes(doc.getArray('body').get(1).get('shapes'), random),
  },
  'a list of values': {
    form: 'array',
    fill: (doc, random, size) =>
      doc.getArray('body').push(many(size / 50, () => ({ note: prose(random, 30) }))),
    edit(doc, random) {
      const list = doc.getArray('body')
      const at = random.below(list.length)
      list.delete(at)
      list.insert(at, [{ note: prose(random, 30) }])
    },
  },
}
