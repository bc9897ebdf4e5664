import MarkdownIt from 'markdown-it'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import {
  fromHtml,
  fromJson,
  fromMarkdown,
  toHtml,
  toJson,
  toMarkdown,
  toText,
} from '../../../client-sdk/rich-text/index.ts'
import { normalizeRichText } from '../../../server/features/live/rich-text/index.ts'
import { fails } from '../../support/expect.ts'
import { randomDocument } from '../../support/random-rich-text.ts'
import { seeded } from '../../support/random.ts'

const p = (inside) => `<paragraph>${inside}</paragraph>`
const item = (inside, more = '') => `<listItem>${p(inside)}${more}</listItem>`
const task = (checked, inside, more = '') =>
  `<taskItem checked="${checked}">${p(inside)}${more}</taskItem>`
const cell = (inside, type = 'tableCell') =>
  `<${type} colspan="1" rowspan="1">${p(inside)}</${type}>`
const link = (href, inside) =>
  `<link href="${href}" rel="noopener noreferrer nofollow" target="_blank" coppice:types="class=null title=null">${inside}</link>`

const markdown = `# Marsh birds

Herons are **very** *still*, ~~say~~ [some](/who) of \`us\`.\\
Really.

> Quoted

- Reeds
  1. Tall
  2. Short
- Rushes

\`\`\`js
if (a < b) wade()
\`\`\`

- [x] Seen
- [ ] Heard

![Dawn](bittern.png)

| Bird | Count |
| --- | --- |
| Heron | 2 |

---
`
const xml = [
  '<heading level="1">Marsh birds</heading>',
  p(
    `Herons are <bold>very</bold> <italic>still</italic>, <strike>say</strike> ${link('/who', 'some')} of <code>us</code>.<hardBreak></hardBreak>Really.`,
  ),
  `<blockquote>${p('Quoted')}</blockquote>`,
  `<bulletList>${item('Reeds', `<orderedList start="1">${item('Tall')}${item('Short')}</orderedList>`)}${item('Rushes')}</bulletList>`,
  '<codeBlock language="js">if (a &lt; b) wade()</codeBlock>',
  `<taskList>${task(true, 'Seen')}${task(false, 'Heard')}</taskList>`,
  '<image alt="Dawn" src="bittern.png"></image>',
  `<table><tableRow>${cell('Bird', 'tableHeader')}${cell('Count', 'tableHeader')}</tableRow>`,
  `<tableRow>${cell('Heron')}${cell('2')}</tableRow></table>`,
  '<horizontalRule></horizontalRule>',
].join('')
const html = [
  '<h1>Marsh birds</h1>',
  '<p>Herons are <strong>very</strong> <em>still</em>, <s>say</s> ',
  '<a href="/who" target="_blank" rel="noopener noreferrer nofollow">some</a> of <code>us</code>.<br>Really.</p>',
  '<blockquote><p>Quoted</p></blockquote>',
  '<ul><li><p>Reeds</p><ol><li><p>Tall</p></li><li><p>Short</p></li></ol></li><li><p>Rushes</p></li></ul>',
  '<pre><code class="language-js">if (a &lt; b) wade()</code></pre>',
  '<ul data-type="taskList"><li data-type="taskItem" data-checked="true">',
  '<label><input type="checkbox" disabled="" checked=""></label><div><p>Seen</p></div></li>',
  '<li data-type="taskItem" data-checked="false">',
  '<label><input type="checkbox" disabled=""></label><div><p>Heard</p></div></li></ul>',
  '<img src="bittern.png" alt="Dawn">',
  '<table><tbody><tr><th><p>Bird</p></th><th><p>Count</p></th></tr>',
  '<tr><td><p>Heron</p></td><td><p>2</p></td></tr></tbody></table><hr>',
].join('')

test('an article goes to and from each format', () => {
  assert.is(fromMarkdown(markdown), xml)
  assert.is(toMarkdown(xml), markdown)
  assert.is(fromHtml(html), xml)
  assert.is(toHtml(xml), html)
  assert.is(fromJson(toJson(xml)), xml)
  assert.is(
    toText(xml),
    'Marsh birds\n\nHerons are very still, say some of us.\nReally.\n\nQuoted\n\nReeds\nTall\nShort\nRushes\n\n' +
      'if (a < b) wade()\n\nSeen\nHeard\n\nDawn\n\nBird\tCount\nHeron\t2',
  )
})

test('an empty text is empty in each format', () => {
  assert.equal(
    [toHtml, toMarkdown, toText, fromHtml, fromMarkdown].map((convert) => convert('')),
    ['', '', '', '', ''],
  )
  assert.equal(toJson(''), { type: 'doc', content: [] })
})

test('other line ends, a byte-order mark and no-break spaces give the same result', () => {
  const savers = [
    (text) => text.replaceAll('\n', '\r\n'),
    (text) => text.replaceAll('\n', '\r'),
    (text) => `\ufeff${text}`,
    (text) => text.replaceAll(' ', '\u00a0'),
    (text) => text.trimEnd(),
  ]
  const page = `<!DOCTYPE html>\n<html>\n<head><title>Not shown</title></head>\n<body>\n${html.replaceAll('<p>', '\n  <p>\n')}\n</body>\n</html>\n`
  for (const save of savers) {
    assert.is(fromMarkdown(save(markdown)), xml)
    assert.is(fromHtml(save(page)), xml)
  }
})

test('a no-break space that is meant survives both formats', () => {
  const distance = p('10\u00a0km')
  assert.equal([toHtml(distance), toMarkdown(distance)], ['<p>10&nbsp;km</p>', '10&nbsp;km\n'])
  assert.equal([fromHtml('10&nbsp;km'), fromMarkdown('10&nbsp;km')], [distance, distance])
})

test('random documents come back whole from each format, in the XML that the server writes', () => {
  const random = seeded(1)
  const otherReader = new MarkdownIt({ html: true })
  for (let round = 0; round < 150; round += 1) {
    const stored = fromJson(randomDocument(random))
    assert.is(normalizeRichText(stored), stored)
    assert.is(fromJson(toJson(stored)), stored)
    assert.is(fromHtml(toHtml(stored)), stored)
    const written = toMarkdown(stored)
    assert.is(fromMarkdown(written), stored, written)
    // That reader knows no tasks, resolves references, and ends code with a line break.
    if (stored.includes('<taskList>')) continue
    assert.is(
      fromHtml(
        otherReader
          .render(written)
          .replaceAll('\u00a0', '&nbsp;')
          .replaceAll('\n</code></pre>', '</code></pre>'),
      ),
      stored,
      written,
    )
  }
})

test('Markdown keeps tabs and empty lines in code, and a line break at the end of a block', () => {
  const code = '<codeBlock>all:\n\tmake\n</codeBlock>'
  for (const stored of [code, `<bulletList>${item('a', code)}</bulletList>`]) {
    assert.is(fromMarkdown(toMarkdown(stored)), stored)
  }
  assert.is(toMarkdown(p('a<hardBreak/><italic> </italic>')), 'a<br>\n')
})

test('JSON keeps any names and the types of attributes', () => {
  const attrs = { id: '7', size: 7, title: 1, list: [1, { a: null }], text: '"\n\0' }
  const marks = [
    { type: 'comment', attrs: { id: '1' } },
    { type: 'comment', attrs: { id: '2', note: null } },
  ]
  const content = [
    { type: 'bold', content: [{ type: 'text', marks, text: '<a>\r' }] },
    { type: 'text', text: '\n' },
  ]
  const json = { type: 'doc', content: [{ type: 'my node', attrs, content }] }
  const stored = fromJson(json)
  assert.is(normalizeRichText(stored), stored)
  assert.equal(toJson(stored), json)
  assert.is(fromJson(json.content[0]), stored)
})

test('XML that a program has indented reads as the server reads it', () => {
  for (const written of [
    '<bulletList>\r\n  <!-- & -->\n  <listItem>\n<paragraph>a<![CDATA[<b>]]></paragraph></listItem>\n</bulletList>\n',
    p('<bold>a</bold>\n<italic>b<hardBreak/>c</italic>'),
    p('<hardBreak/>&#10;<hardBreak/>\n'),
    '<codeBlock>\n</codeBlock>',
  ]) {
    assert.is(fromJson(toJson(written)), normalizeRichText(written))
  }
})

test('what has no counterpart keeps its text', () => {
  const own =
    `<callout>${p('One')}<summary>Two</summary></callout><video title="Three"/>` +
    p('Four <note coppice:mark="true">five</note> <emoji name="six"/> <tag>seven</tag>')
  assert.is(toHtml(own), '<p>One</p><p>Two</p><p>Three</p><p>Four five six seven</p>')
  assert.is(toMarkdown(own), 'One\n\nTwo\n\nThree\n\nFour five six seven\n')
  const lexical =
    '<coppice:text __type="paragraph"><coppice:map __type="text"/>a<coppice:map __type="linebreak"/>b</coppice:text>'
  assert.is(toHtml(lexical + lexical), '<p>a<br>b</p><p>a<br>b</p>')

  for (const [given, expected] of [
    ['<dl><dt>a<dd>b</dl>c<my-tag>d</my-tag>', p('a') + p('b') + p('cd')],
    ['<td>a<td>b', `<table><tableRow>${cell('a')}${cell('b')}</tableRow></table>`],
    ['<table><caption>a</caption></table>', p('a')],
    ['<h2><div>a</div></h2>', '<heading level="2">a</heading>'],
    [
      '<ul><li>a</li><ul><li>b</ul></ul>',
      `<bulletList>${item('a', `<bulletList>${item('b')}</bulletList>`)}</bulletList>`,
    ],
    [
      '<b style="font-weight:normal"><p><span style="color:red;font-weight:700">a</span> b</p></b>',
      p('<bold>a</bold> b'),
    ],
    ['<pre><div>a</div><div> b<br>c</div></pre>', '<codeBlock>a\n b\nc</codeBlock>'],
  ]) {
    assert.is(fromHtml(given), expected)
  }
  for (const [given, expected] of [
    [
      'A List<String> in a <script> tag\n\nMore',
      p('A List&lt;String&gt; in a &lt;script&gt; tag') + p('More'),
    ],
    ['Herons[^1]\n\n[^1]: Grey', p('Herons[^1]') + p('[^1]: Grey')],
    [
      '---\ntitle: Birds\n---\nText',
      `<codeBlock language="yaml">title: Birds</codeBlock>${p('Text')}`,
    ],
    ['[`code`](/a)', p(link('/a', 'code'))],
    [
      '- a\n- [x] b',
      `<bulletList>${item('a')}</bulletList><taskList>${task(true, 'b')}</taskList>`,
    ],
  ]) {
    assert.is(fromMarkdown(given), expected)
  }
})

test('images and tasks follow the options of their extensions, or else the base', () => {
  const image = '<image src="b.png"></image>'
  assert.is(fromMarkdown('a ![](b.png) c'), p('a') + image + p('c'))
  assert.is(fromMarkdown('a ![](b.png) c', { inlineImages: true }), p(`a ${image} c`))
  assert.is(fromMarkdown('a ![](b.png) c', { base: p(image) }), p(`a ${image} c`))

  const tasks = '- [ ] a\n  - [x] b\n'
  const nested = `<taskList>${task(false, 'a', `<taskList>${task(true, 'b')}</taskList>`)}</taskList>`
  assert.is(fromMarkdown(tasks), `<taskList>${task(false, 'a')}${task(true, 'b')}</taskList>`)
  assert.is(fromMarkdown(tasks, { nestedTasks: true }), nested)
  assert.is(toMarkdown(nested), tasks)
})

test('what is not allowed is reduced to its text', () => {
  const allow = { elements: ['paragraph', 'bulletList', 'listItem'], marks: ['link'] }
  assert.is(
    fromMarkdown('# **a**\n\n- [x] b\n\n1. c\\\nd\n\n![e](e.png)\n\n| f | g |\n|-|-|', { allow }),
    `${p('a')}<bulletList>${item('[x] b')}</bulletList>${p('c d')}${p(link('e.png', 'e'))}${p('f')}${p('g')}`,
  )
  assert.match(
    fromHtml('<span style="color: red">a</span>', { allow: { marks: ['textStyle'] } }),
    '<textStyle color="red"',
  )
})

test("an application's own nodes and marks go both ways", () => {
  const rule = (tag, name) => ({
    toHtml: (attrs) => ({ tag, attributes: { [`data-${name}`]: attrs[name] } }),
    fromHtml: (element) => {
      const value = element.attributes[`data-${name}`]
      return element.tag === tag && value ? { [name]: value } : undefined
    },
  })
  const options = {
    nodes: {
      callout: { content: 'blocks', ...rule('aside', 'tone') },
      price: {
        content: 'none',
        inline: true,
        ...rule('span', 'sku'),
        toText: ({ sku }) => `<${sku}>`,
      },
    },
    marks: { comment: rule('mark', 'thread') },
  }
  const own = `<callout tone="warn">${p('<comment coppice:mark="true" thread="t">Buy</comment> <price sku="a"></price>')}</callout>`
  const line = '<mark data-thread="t">Buy</mark> <span data-sku="a">'
  assert.is(toHtml(own, options), `<aside data-tone="warn"><p>${line}&lt;a&gt;</span></p></aside>`)
  assert.is(
    toMarkdown(own, options),
    `<aside data-tone="warn">\n\n${line}\\<a></span>\n\n</aside>\n`,
  )
  assert.is(toText(own, options), 'Buy <a>')
  assert.is(fromHtml(toHtml(own, options), options), own)
  assert.is(fromMarkdown(toMarkdown(own, options), options), own)
})

test('with a base, an edit keeps what the format cannot show', () => {
  const base = [
    '<paragraph id="a" textAlign="right">The grey  heron <comment coppice:mark="true" id="1">stands</comment> <emoji name="leg"></emoji> very still </paragraph>',
    p(''),
    '<video src="v.mp4"></video>',
    `<callout tone="warn">${p('Do not feed it')}${p('Keep away')}</callout>`,
    `<bulletList><listItem id="b">${p('Reeds by the pond')}</listItem><listItem id="c">${p('Rushes')}</listItem></bulletList>`,
  ].join('')
  const edit = (text) =>
    text
      .replace('grey', 'white')
      .replace('very', 'quite')
      .replace('feed', 'chase')
      .replace('pond', 'lake')
  for (const [write, read] of [
    [toMarkdown, fromMarkdown],
    [toHtml, fromHtml],
  ]) {
    assert.is(read(write(base), { base }), base)
    assert.is(read(edit(write(base)), { base }), edit(base))
    assert.is(read('Something else', { base }), p('Something else'))
    assert.is(read('', { base }), '')
  }
})

test('a base never changes what an edit says', () => {
  const random = seeded(2)
  for (let round = 0; round < 50; round += 1) {
    const base = fromJson(randomDocument(random))
    const text = toMarkdown(base)
    const at = random.below(text.length)
    const edited = (
      text.slice(0, at) +
      random.pick(['', 'new', '\n\n', '**']) +
      text.slice(at + random.below(9))
    ).toWellFormed()
    assert.is(fromMarkdown(edited, { base }), fromMarkdown(edited), edited)
  }
})

test('bad input gives an error that names the cause', async () => {
  await fails(() => toHtml('<paragraph>\na & b'), 'VALUE_FORMAT', /line 2/)
  await fails(() => toJson('<a b="{" coppice:types="b=json"/>'), 'VALUE_FORMAT', /tagged JSON/)
  await fails(() => fromMarkdown(undefined), 'INVALID_ARGUMENT', /Markdown/)
  await fails(() => fromHtml('', { alow: {} }), 'INVALID_ARGUMENT', /"alow"/)
  await fails(
    () => fromJson({ type: 'doc', content: [{ text: 'a' }] }),
    'INVALID_ARGUMENT',
    /content\[0\]/,
  )
  await fails(
    () => fromJson(toJson('<coppice:text>a</coppice:text>')),
    'INVALID_ARGUMENT',
    /coppice:text/,
  )
  await fails(() => toText('<a>'.repeat(201)), 'LIMIT_EXCEEDED', /200 levels/)
  await fails(() => fromHtml('<div>'.repeat(100_000)), 'LIMIT_EXCEEDED', /200 levels/)
  await fails(() => fromMarkdown('>'.repeat(10_000)), 'LIMIT_EXCEEDED', /nested/)
})

test.run()
