import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { fromMarkdown, toJson, toMarkdown } from '../../../../client-sdk/rich-text/index.ts'
import { becomes, fails } from '../../../support/expect.ts'
import { orThrow, refused, restOf } from '../../../support/rest.ts'
import { serverSuite } from '../../../support/world.ts'

const types = `
  [Page] > nt:unstructured, mix:lockable, mix:versionable - body (string) {coppice:live xml}
  [Note] - body (string) {coppice:live xml} {coppice:elements 'paragraph, heading'} {coppice:marks bold}
  [Bare] - body (string) {coppice:live xml} {coppice:elements p} {coppice:marks}`
const markdown = '# Birds\n\nHerons **wade**.\n\nReeds grow.\n'
const xml = fromMarkdown(markdown)
const url = 'items/page/body'

const suite = serverSuite('Rich text from a backend')
const test = (name, body) =>
  suite(name, async (world) => {
    await world.session.workspace.nodeTypes.register(types)
    const page = await world.add('/page', { body: xml, count: 1 }, { type: 'Page' })
    const rest = restOf(world)
    const put = (path, text, headers) =>
      rest.upload(path, text, { 'content-type': 'text/markdown', ...headers })
    await body({ world, page, rest, put, saved: (path = '/page') => world.saved(path, 'body') })
  })

const textOfBlock = (live, index) => live.richText('body').get(index).get(0)

test('a property is read in each format, with an ETag of its own', async ({ rest, put }) => {
  const tags = new Set()
  for (const [format, type, text] of [
    [
      'html',
      'text/html; charset=utf-8',
      '<h1>Birds</h1><p>Herons <strong>wade</strong>.</p><p>Reeds grow.</p>',
    ],
    ['markdown', 'text/markdown; charset=utf-8', markdown],
    ['text', 'text/plain; charset=utf-8', 'Birds\n\nHerons wade.\n\nReeds grow.'],
    ['json', 'application/json', JSON.stringify(toJson(xml))],
  ]) {
    const reply = await rest.get(`${url}?format=${format}`)
    assert.equal([reply.headers['content-type'], reply.text], [type, text])
    assert.is(
      (await rest.get(`${url}?format=${format}`, { 'if-none-match': reply.headers.etag })).status,
      304,
    )
    tags.add(reply.headers.etag)
  }
  assert.is(tags.size, 4)
  assert.match(
    (await rest.get(`${url}?format=html`)).headers['content-security-policy'],
    /^sandbox;/,
  )

  const [etag] = tags
  await orThrow(put(url, 'First', { 'if-match': etag }))
  await refused(put(url, 'Second', { 'if-match': etag }), 412, 'INVALID_ITEM_STATE')
})

test('any string can be read, and a long one too', async ({ world, rest }) => {
  await world.add('/other', { plain: 'a < b\r\n<script>', long: xml.repeat(1000) })
  assert.is(
    (await rest.get('items/other/plain?format=html')).text,
    '<p>a &lt; b</p><p>&lt;script&gt;</p>',
  )
  assert.is(
    (await rest.get('items/other/long?format=markdown')).text,
    Array(1000).fill(markdown).join('\n'),
  )
})

test('a PUT converts HTML and Markdown in the encodings that people save them in', async ({
  put,
  saved,
}) => {
  const expected = '<heading level="1">Café</heading><paragraph>Hello</paragraph>'
  for (const [type, bytes] of [
    ['text/html', '<h1>Café</h1><p>Hello'],
    ['text/html', Buffer.from('<meta charset="windows-1252"><h1>Café</h1>Hello', 'latin1')],
    ['Text/Markdown; charset=iso-8859-1', Buffer.from('# Café\nHello', 'latin1')],
    ['text/markdown', Buffer.from('\ufeff#\u00a0Café\r\n\r\nHello\r\n', 'utf16le')],
  ]) {
    await orThrow(put(url, ''))
    assert.is(await saved(), '')
    assert.is((await put(url, bytes, { 'content-type': type })).json, expected)
    assert.is(await saved(), expected)
  }
  await refused(
    put(url, Buffer.from('Café au lait', 'latin1')),
    400,
    'INVALID_SERIALIZED_DATA',
    /charset/,
  )
  assert.is((await put('items/page/summary', 'New')).json, '<paragraph>New</paragraph>')
})

test('a PUT of what was read keeps what Markdown cannot show', async ({
  world,
  rest,
  put,
  saved,
}) => {
  const body =
    '<paragraph id="a">Grey herons <comment coppice:mark="true">wade</comment></paragraph><video src="v"></video>'
  await world.add('/own', { body }, { type: 'Page' })
  const { text } = await rest.get('items/own/body?format=markdown')
  await orThrow(put('items/own/body', text.replace('Grey', 'White')))
  assert.is(await saved('/own'), body.replace('Grey', 'White'))
})

test('one block is changed, removed or appended, whatever is typed in the others', async ({
  world,
  rest,
  put,
  saved,
}) => {
  const live = await world.live('/page')
  const read = await rest.get(`${url}?format=markdown&block=1`)
  assert.is(read.text, 'Herons **wade**.\n')
  const condition = { 'if-match': read.headers.etag }

  textOfBlock(live, 2).insert(0, 'Tall ')
  await live.flush()
  const caret = Y.createRelativePositionFromTypeIndex(textOfBlock(live, 1), 3)
  await orThrow(put(`${url}?block=1`, 'Grey Herons **wade**.\n\nSlowly.', condition))
  await refused(put(`${url}?block=1`, 'Stale', condition), 412, 'INVALID_ITEM_STATE')
  await becomes(() => Y.createAbsolutePositionFromRelativePosition(caret, live.doc).index, 8)

  await orThrow(put(`${url}?block=0`, ''))
  await orThrow(put(`${url}?block=end`, '> End'))
  assert.is(
    await saved(),
    fromMarkdown('Grey Herons **wade**.\n\nSlowly.\n\nTall Reeds grow.\n\n> End'),
  )
})

test('blocks are saved while someone types without a pause, and no keystroke is lost', async ({
  world,
  put,
  saved,
}) => {
  const live = await world.live('/page')
  let typed = ''
  const typist = setInterval(() => {
    textOfBlock(live, 2).insert(typed.length, 'x')
    typed += 'x'
  }, 5)
  try {
    for (let round = 1; round <= 5; round += 1)
      await orThrow(put(`${url}?block=0`, `# Birds ${round}`))
  } finally {
    clearInterval(typist)
  }
  await live.flush()
  assert.ok(typed.length > 0)
  assert.is(await saved(), xml.replace('Birds', 'Birds 5').replace('Reeds', `${typed}Reeds`))
})

test('a PUT with the ETag of its GET is merged with what has been typed and stored since', async ({
  world,
  rest,
  put,
  saved,
}) => {
  const read = async (query = '') => ({
    'if-match': (await rest.get(`${url}?format=markdown${query}`)).headers.etag,
  })
  const live = await world.live('/page')
  const ofWhole = await read()
  textOfBlock(live, 1).insert(0, 'Grey ')
  await live.flush()
  const same = put(url, markdown.replace('Herons', 'White Herons'), ofWhole)
  await refused(same, 412, 'INVALID_ITEM_STATE', /same place/)
  const { headers } = await orThrow(put(url, markdown.replace('Birds', 'Waders'), ofWhole))
  assert.is(headers.etag, undefined)
  assert.is(await saved(), fromMarkdown('# Waders\n\nGrey Herons **wade**.\n\nReeds grow.'))
  await refused(put(url, markdown, ofWhole), 412, 'INVALID_ITEM_STATE')

  // The block is typed in, and gets another number.
  const ofBlock = await read('&block=2')
  await becomes(() => textOfBlock(live, 0).toJSON(), 'Waders')
  textOfBlock(live, 2).insert(0, 'Tall ')
  live.richText('body').delete(0)
  await live.flush()
  await orThrow(put(`${url}?block=2`, 'Reeds sway.', ofBlock))
  assert.is(await saved(), fromMarkdown('Grey Herons **wade**.\n\nTall Reeds sway.'))
  for (const tag of ['"other.markdown.1"', '"other.markdown.9999999999999999"', '"other"'])
    await refused(put(url, 'Mine', { 'if-match': tag }), 412, 'INVALID_ITEM_STATE')
})

for (const [what, type] of Object.entries({
  'a word': (live) => textOfBlock(live, 2).insert(0, 'Tall '),
  'a deletion': (live) => textOfBlock(live, 2).delete(5, 5),
  'a mark': (live) => textOfBlock(live, 2).format(0, 5, { italic: {} }),
  'the removal of a block': (live) => live.richText('body').delete(2),
})) {
  test(`a PUT without If-Match is refused if it would undo ${what}`, async ({
    world,
    put,
    saved,
  }) => {
    const live = await world.live('/page')
    type(live)
    await live.close()
    const typed = await saved()
    await refused(put(url, markdown), 428, 'INVALID_ITEM_STATE', /If-Match/)
    await refused(
      put(`${url}?block=1`, 'Herons **wade**.\n\nReeds grow.'),
      428,
      'INVALID_ITEM_STATE',
    )
    assert.is(await saved(), typed)

    // One that keeps the typing passes, and is no licence for the next.
    await orThrow(put(url, toMarkdown(typed).replace('Birds', 'Waders')))
    await refused(put(url, markdown), 428, 'INVALID_ITEM_STATE')
    await orThrow(put(url, markdown, { 'if-match': '*' }))
    assert.is(await saved(), xml)
    await orThrow(put(url, `${markdown}\nMore`))
  })
}

test('a text that is only open in an editor needs no If-Match', async ({ world, put, saved }) => {
  const live = await world.live('/page')
  live.richText('body').push([new Y.XmlElement('paragraph')])
  await live.flush()
  await orThrow(put(url, 'First'))
  await orThrow(put(url, 'Second'))
  assert.is(toMarkdown(await saved()), 'Second\n')
})

test("a program's Markdown merges with what was typed since it read the text", async ({
  world,
  page,
  saved,
}) => {
  const base = page.getProperty('body').getString()
  const live = await world.live('/page')
  textOfBlock(live, 2).insert(0, 'Tall ')
  await live.flush()
  page.setProperty('body', fromMarkdown(markdown.replace('Birds', 'Marsh *birds*'), { base }))
  await world.session.save()
  assert.is(await saved(), fromMarkdown('# Marsh *birds*\n\nHerons **wade**.\n\nTall Reeds grow.'))
})

test('what cannot be converted is refused, and nothing changes', async ({
  world,
  page,
  rest,
  put,
  saved,
}) => {
  await world.add('/lexical', { root: '<coppice:text __type="paragraph">Hi</coppice:text>' })
  assert.is((await rest.get('items/lexical/root?format=text')).text, 'Hi')
  await refused(put('items/lexical/root', 'a'), 422, 'UNSUPPORTED_OPERATION', /another editor/)
  for (const path of ['items/page', 'items/page/count']) {
    await refused(rest.get(`${path}?format=html&block=0`), 422, 'VALUE_FORMAT', /single String/)
    await refused(put(path, 'a'), 422, 'VALUE_FORMAT', /single String/)
  }
  await refused(rest.get('items/page/count?format=html'), 422, 'VALUE_FORMAT', /single String/)
  await refused(rest.get(`${url}?format=pdf`), 400, 'INVALID_ARGUMENT')
  await refused(rest.get(`${url}?block=0`), 400, 'INVALID_ARGUMENT', /format/)
  await refused(rest.put(`${url}?block=0`, 'a'), 400, 'INVALID_ARGUMENT', /text\/markdown/)
  await refused(put(`${url}?block=3`, 'a'), 404, 'ITEM_NOT_FOUND', /no block 3/)
  await refused(put('items/missing/body', 'a'), 404, 'PATH_NOT_FOUND')
  await refused(
    put(url, '<div>'.repeat(300), { 'content-type': 'text/html' }),
    422,
    'LIMIT_EXCEEDED',
    /nested/,
  )

  const reader = restOf(world, await world.user('connect', 'readonly'))
  await refused(reader.upload(url, 'a', { 'content-type': 'text/html' }), 403, 'ACCESS_DENIED')
  await page.lock()
  await refused(put(url, 'a'), 423, 'LOCK')
  assert.is(await saved(), xml)
})

test('without lists, a PUT takes what the text has or the request allows besides StarterKit', async ({
  put,
  saved,
}) => {
  const image = '![Dawn](dawn.png)'
  await refused(put(url, image), 422, 'CONSTRAINT_VIOLATION', /allow=image if/)
  await orThrow(put(`${url}?allow=image&allow=table`, `${image}\n\n| a |\n| - |`))
  const more = `${image}\n\n${image}\n\n| a |\n| - |\n| b |`
  await orThrow(put(url, more))
  assert.is(await saved(), fromMarkdown(more))
  await refused(put(`${url}?block=end`, '- [ ] Do'), 422, 'CONSTRAINT_VIOLATION', /taskList/)
})

test("a program's second save does not undo the typing that its first was merged with", async ({
  world,
  saved,
}) => {
  const session = await world.login()
  const page = await session.getNode('/page')
  const live = await world.live('/page')
  textOfBlock(live, 2).insert(0, 'Tall ')
  await live.flush()
  page.setProperty('body', fromMarkdown(markdown.replace('Birds', 'Birds 1')))
  await session.save()
  page.setProperty('body', fromMarkdown(markdown.replace('Birds', 'Birds 2')))
  await fails(() => session.save(), 'INVALID_ITEM_STATE')
  assert.is(await saved(), xml.replace('Birds', 'Birds 1').replace('Reeds', 'Tall Reeds'))
})

test('a save of HTML to a rich text is refused, declared or not', async ({
  world,
  rest,
  saved,
}) => {
  await world.add('/opened', { body: 'Text' })
  const live = await world.live('/opened')
  live.richText('body')
  await live.flush()
  for (const html of [
    '<h1>Title</h1><p>Hello</p>',
    '<paragraph>a<br/><B>b</B></paragraph>',
    '<em>a</em>',
  ]) {
    await refused(rest.put(url, html), 422, 'VALUE_FORMAT', /fromHtml/)
    await refused(rest.put('items/opened/body', html), 422, 'VALUE_FORMAT', /fromHtml/)
    await refused(
      rest.post('items/new', { properties: { 'jcr:primaryType': 'Page', body: html } }),
      422,
      'VALUE_FORMAT',
    )
  }
  assert.is(await saved(), xml)
  await refused(rest.put(url, '<p>a<br>&nbsp;'), 422, 'VALUE_FORMAT', /not well-formed/)
  await orThrow(
    rest.put(url, '<paragraph title="a>b"><!-- <p> --><em>a</em><![CDATA[<p>]]></paragraph>'),
  )
})

test("an editor's own elements may have HTML's names", async ({ world, rest, saved }) => {
  await orThrow(
    rest.post('items/bare', { properties: { 'jcr:primaryType': 'Bare', body: '<p>Listed</p>' } }),
  )
  assert.is((await world.live('/bare')).richText('body').get(0).nodeName, 'p')
  const live = await world.live('/page')
  live.richText('body').push([new Y.XmlElement('hr')])
  await live.flush()
  await orThrow(rest.put(url, '<hr></hr><paragraph>Typed before</paragraph>'))
  await world.session.workspace.copy('/page', '/copy')
  assert.is(await saved('/copy'), await saved())
})

test('the lists of a node type bind saves, and a PUT is reduced to them', async ({
  world,
  rest,
  put,
  saved,
}) => {
  await world.add('/note', { body: xml }, { type: 'Note' })
  for (const [body, cause] of [
    [
      '<blockquote><paragraph/></blockquote>',
      /only the elements paragraph, heading, and it has <blockquote>/,
    ],
    ['<paragraph><italic>a</italic></paragraph>', /only the marks bold, and it has <italic>/],
    ["<paragraph><heading coppice:mark = 'true'>a</heading></paragraph>", /marks/],
    ['<bold>a</bold>', /elements/],
    ['<paragraph><bold></bold></paragraph>', /elements/],
    ['<paragraph/>loose', /outside an element/],
  ]) {
    await refused(rest.put('items/note/body', body), 422, 'CONSTRAINT_VIOLATION', cause)
  }
  await orThrow(put('items/note/body', '> *One* **two**\n\n- Three'))
  assert.is(await saved('/note'), fromMarkdown('One **two**\n\nThree'))
})

test('the lists bind a change of the type, and a restore', async ({ world }) => {
  const { nodeTypes } = world.session.workspace
  const define = (marks) =>
    nodeTypes.register(
      `[Memo] > mix:versionable - body (string) {coppice:live xml} {coppice:marks '${marks}'}`,
      { allowUpdate: true },
    )
  await define('bold')
  const memo = await world.add('/memo', { body: xml }, { type: 'Memo' })
  const version = await memo.checkpoint()
  await fails(() => define('italic'), 'CONSTRAINT_VIOLATION', /\/memo\/body.*<bold>/)
  memo.setProperty('body', '<paragraph/>')
  await world.session.save()
  await define('italic')
  await fails(() => memo.restore(version), 'CONSTRAINT_VIOLATION', /<bold>/)
  await fails(
    () => nodeTypes.register('[Odd] - body (string) {coppice:marks bold}'),
    'INVALID_NODE_TYPE_DEFINITION',
    /coppice:live xml/,
  )
})

test('typing that cannot be reduced to the lists is put back, and handed to its writer', async ({
  world,
  saved,
}) => {
  await world.add('/bare', { body: '<p>Kept</p>' }, { type: 'Bare' })
  const live = await world.live('/bare')
  const handedBack = []
  live.on('unsent-edits', ({ content }) => handedBack.push(content.body))
  const heading = new Y.XmlElement('heading')
  heading.push([new Y.XmlText('New')])
  live.richText('body').push([heading])
  await fails(() => live.flush(), 'CONSTRAINT_VIOLATION')
  await becomes(() => handedBack, ['<p>Kept</p><heading>New</heading>'])
  assert.is(await saved('/bare'), '<p>Kept</p>')
})

suite.run()
