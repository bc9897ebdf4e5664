// Random documents as Tiptap stores them, and random HTML and Markdown, all with awkward text.
const words = [
  ...'heron reed marsh é 鷺 😀 1 12. 3) snake_case _ __ * ** ` `` ~ ~~ # - + = > | \\ ! & : ; , . " ( ) [ ]'.split(
    ' ',
  ),
  ...'[x] [^1] <b> </p> <!-- &amp; &#35; http://a.example www.a.example a@b.example --- === a\u00a0b'.split(
    ' ',
  ),
]
const urls = [
  '/a',
  'https://a.example/b_(c)?d=1&e=2',
  'a b.png',
  '/é|"',
  'mailto:a@b.example',
  '#x&amp;',
]

/** A document that is valid in Tiptap's schema, with no white space that HTML would drop. */
export function randomDocument({ below, pick, chance }) {
  const some = (most, make) => Array.from({ length: 1 + below(most) }, (_, index) => make(index))
  const phrase = () => some(3, () => pick(words)).join(pick([' ', '']))
  const link = () => ({
    type: 'link',
    attrs: {
      href: pick(urls),
      target: '_blank',
      rel: 'noopener noreferrer nofollow',
      class: null,
      title: chance(0.3) ? phrase() : null,
    },
  })
  const marks = () => {
    if (chance(0.1)) return [{ type: 'code' }]
    const simple = ['bold', 'italic', 'strike'].filter(() => chance(0.25))
    const rare = ['underline', 'highlight', 'subscript', 'superscript'].filter(() => chance(0.03))
    return [...[...simple, ...rare].map((type) => ({ type })), ...(chance(0.1) ? [link()] : [])]
  }
  const mention = () => ({
    type: 'mention',
    attrs: { id: '7', label: phrase(), mentionSuggestionChar: '@' },
  })
  const inline = () =>
    some(5, (index) => {
      const part = chance(0.07) ? mention() : { type: 'text', text: phrase(), marks: marks() }
      if (index === 0 || chance(0.4)) return [part]
      return [chance(0.2) ? { type: 'hardBreak' } : { type: 'text', text: ' ' }, part]
    }).flat()
  const paragraph = () => ({ type: 'paragraph', content: inline() })
  const items = (depth) =>
    some(3, () => ({
      type: 'listItem',
      content: [paragraph(), ...(chance(0.4) ? blocks(depth + 1) : [])],
    }))
  const table = (depth) => {
    const isSimple = chance(0.7)
    const row = (type) => ({
      type: 'tableRow',
      content: [0, 1].map(() => ({
        type,
        attrs: { colspan: 1, rowspan: 1 },
        content: isSimple ? [paragraph()] : blocks(depth + 1),
      })),
    })
    return { type: 'table', content: [row('tableHeader'), row('tableCell')] }
  }
  const leaves = [
    paragraph,
    paragraph,
    () => ({ type: 'heading', attrs: { level: 1 + below(6) }, content: inline() }),
    () => ({ type: 'horizontalRule' }),
    () => ({ type: 'image', attrs: { src: pick(urls), alt: phrase() } }),
    () => ({
      type: 'codeBlock',
      attrs: { language: pick([null, 'c++']) },
      content: [
        {
          type: 'text',
          text: some(3, () => pick(['', '  ', '\t', '```']) + phrase()).join(pick(['\n', '\n\n'])),
        },
      ],
    }),
    () => ({
      type: 'taskList',
      content: some(2, () => ({
        type: 'taskItem',
        attrs: { checked: chance(0.5) },
        content: some(2, paragraph),
      })),
    }),
  ]
  const containers = [
    (depth) => ({ type: 'blockquote', content: blocks(depth + 1) }),
    (depth) => ({ type: 'bulletList', content: items(depth) }),
    (depth) => ({ type: 'orderedList', attrs: { start: pick([1, 9]) }, content: items(depth) }),
    table,
  ]
  const blocks = (depth) =>
    some(3, () => pick(depth < 2 && chance(0.4) ? containers : leaves)(depth))
  return { type: 'doc', content: blocks(0) }
}

/** Tags in any order, with numbered words between them. */
export function randomSoup({ below, pick, chance }) {
  const tags = [
    ...'p div h2 ul ol li table tr td th caption blockquote pre code b i span br hr dl dd x-own'.split(
      ' ',
    ),
    'a href="/a"',
    'img src="a.png"',
    'td colspan=2 rowspan=3',
    'li data-type=taskItem',
    'input type=checkbox',
  ]
  let count = 0
  const pieces = Array.from({ length: below(40) }, () => {
    if (chance(0.3)) return `word${count++}x${pick(['', ' ', '\n\n- ', '\n> ', '\n\n'])}`
    return chance(0.7) ? `<${pick(tags)}>` : `</${pick(tags).split(' ')[0]}>`
  })
  return {
    source: pieces.join(''),
    words: Array.from({ length: count }, (_, index) => `word${index}x`),
  }
}
