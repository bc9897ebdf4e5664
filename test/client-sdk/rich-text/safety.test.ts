import MarkdownIt from 'markdown-it'
import { parseFragment } from 'parse5'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import {
  fromHtml,
  fromJson,
  fromMarkdown,
  toHtml,
  toMarkdown,
} from '../../../client-sdk/rich-text/index.ts'
import { tiptapMarks } from '../../../shared/rich-text/tiptap-marks.ts'
import { tiptapNodes } from '../../../shared/rich-text/tiptap-nodes.ts'
import { fails } from '../../support/expect.ts'

const badUrls = [
  'javascript:run()',
  ' JaVaScRiPt:run()',
  'java\tscr\nipt:run()',
  '\u0001javascript:run()',
  'vbscript:run()',
  'data:text/html,<script>run()</script>',
  'data:image/svg+xml,<svg onload="run()"/>',
]
const badTexts = [
  ...badUrls,
  'javascript&colon;run()',
  '"><script>run()</script>',
  '" onclick="run()',
  'red; background: url(/run)',
  '```\n<script>run()</script>',
  '](javascript:run()) [a](javascript:run())',
]
const knownTags =
  'a blockquote br code div em h1 hr img input label li mark ol p pre s span strong sub sup table tbody td th thead tr u ul'.split(
    ' ',
  )

/** Looks at what a browser would make of some HTML. */
function assertHarmless(html, node = parseFragment(html)) {
  if (node.tagName) assert.ok(knownTags.includes(node.tagName), html)
  for (const { name, value } of node.attrs ?? []) {
    assert.not.match(name, /^on/, html)
    if (name === 'style') assert.not.match(value, /url/, html)
    if (name !== 'href' && name !== 'src') continue
    assert.is(new URL(value, 'https://site.example/').protocol, 'https:', html)
  }
  for (const child of node.childNodes ?? []) assertHarmless(html, child)
}

test('no text or attribute of any node or mark becomes a script, in HTML or through Markdown', () => {
  const names =
    'href src alt title target rel class id label mentionSuggestionChar language level start type color fontFamily textAlign align width colspan checked onclick'.split(
      ' ',
    )
  const trusting = new MarkdownIt({ html: true })
  trusting.validateLink = () => true
  for (const bad of badTexts) {
    const all = Object.fromEntries(names.map((name) => [name, bad]))
    for (const attrs of [
      all,
      { ...all, href: '/a', src: '/a', width: null },
      { href: bad, src: bad },
    ]) {
      const text = { type: 'text', text: bad }
      const holder = (node) => ({
        type: node.type.startsWith('table') ? 'table' : 'bulletList',
        content: [{ type: 'tableRow', content: [node] }, node],
      })
      const nodes = [...Object.keys(tiptapNodes), 'script'].flatMap((type) => [
        { type, attrs },
        { type, attrs, content: [text] },
      ])
      const marked = [...Object.keys(tiptapMarks), 'script'].map((type) => ({
        type: 'paragraph',
        content: [{ ...text, marks: [{ type, attrs }] }],
      }))
      const xml = fromJson({ type: 'doc', content: [...nodes, ...nodes.map(holder), ...marked] })
      assertHarmless(toHtml(xml))
      assertHarmless(trusting.render(toMarkdown(xml)))
    }
  }
})

test('scripts, handlers and unsafe URLs are not read, and the text around them is', () => {
  for (const url of badUrls) {
    const quoted = url.replaceAll('"', '&quot;')
    const html = `<p onclick="run()"><a href="${quoted}">a</a> <img src="${quoted}" alt="b"><script>run()</script><style>p{}</style></p>`
    assert.is(fromHtml(html), '<paragraph>a b</paragraph>')
    assert.is(fromMarkdown(html), '<paragraph>a b</paragraph>')
  }
  assert.is(
    fromMarkdown('[a](javascript:run()) [b](javascript&#58;run())'),
    '<paragraph>a b</paragraph>',
  )
})

test('ordinary URLs and embedded pictures pass', () => {
  for (const href of [
    'https://a.example/b:c',
    '../a:b',
    '#a',
    '?a:b',
    'mailto:a@b.example',
    'tel:+1',
  ]) {
    assert.is(
      toHtml(`<paragraph><link href="${href}">a</link></paragraph>`),
      `<p><a href="${href}">a</a></p>`,
    )
  }
  assert.is(
    toHtml('<image src="data:image/png;base64,AA=="/>'),
    '<img src="data:image/png;base64,AA==">',
  )
})

test("what an application's rule gives is checked too", async () => {
  const optionsFor = (tag) => ({
    nodes: { embed: { content: 'none', toHtml: (attributes) => ({ tag, attributes }) } },
  })
  const xml =
    '<embed src="javascript:run()" srcdoc="a" ONLOAD="run()" style="a:url(b)" title="&quot;"/>'
  assert.is(toHtml(xml, optionsFor('iframe')), '<iframe title="&quot;"></iframe>')
  for (const tag of ['script', 'SCRIPT', 'svg', 'a onclick=run()']) {
    await fails(() => toHtml(xml, optionsFor(tag)), 'INVALID_ARGUMENT', /cannot be written/)
  }
})

test.run()
