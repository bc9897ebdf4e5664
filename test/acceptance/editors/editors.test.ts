// Five editors, each with its own Yjs binding, against a real server.
import { deepStrictEqual, notDeepStrictEqual } from 'node:assert'
import * as assert from 'uvu/assert'
import { becomes, until } from '../../support/expect.ts'
import { serverSuite } from '../../support/world.ts'
import { BlockNote } from './bindings/blocknote.ts'
import { Lexical } from './bindings/lexical.ts'
import { Quill } from './bindings/quill.ts'
import { Slate } from './bindings/slate.ts'
import { Tiptap } from './bindings/tiptap.ts'
import { Desk } from './desk.ts'

const test = serverSuite('editors')

const modelOf = ({ editor }) => JSON.parse(JSON.stringify(editor.model()))

/** A node that is open in an editor. */
class Page {
  static async create(world, Editor) {
    const page = Object.assign(new Page(), { world, Editor })
    page.node = await world.add('/page', Editor.properties, {
      mixins: ['mix:versionable', 'mix:lifecycle'],
    })
    page.witness = await page.node.live()
    page.desk = await page.open()
    return page
  }

  open(path = '/page', options = {}) {
    return Desk.open(this.world, this.Editor, path, options)
  }

  /** Returns the editor's model as its writer has left it. */
  async edit(change) {
    change(this.desk.editor)
    const model = modelOf(this.desk)
    await this.desk.agreesWith(this.witness)
    deepStrictEqual(modelOf(this.desk), model)
    return model
  }

  async writeSample() {
    const model = await this.edit((editor) => editor.writeSample())
    for (const part of ['"404"', '"Dawn"', 'bittern.png', '"Ada"', '"believ"', 'Rushes'])
      assert.match(JSON.stringify(model), part)
    return model
  }

  async assertShows(model, path, options) {
    deepStrictEqual(modelOf(await this.open(path, options)), model)
  }
}

function revise(editor) {
  editor.typeAfter('Marsh', ' and shore')
  editor.typeAfter('nob', 'le b')
  editor.makeHeading('Herons')
  editor.makeBold('oda')
  editor.splitAfter('Ree')
  editor.makeList('Marsh')
  editor.makeHeading('Ask')
}

function rewrite(editor) {
  editor.writeParagraphs(['Nothing is left.'])
}

for (const Editor of [Tiptap, BlockNote, Lexical, Slate, Quill]) {
  const scenario = (name, body) =>
    test(`${Editor.title}: ${name}`, async (world) => body(await Page.create(world, Editor), world))

  scenario('a restore shows the version in the open editor and in a new one', async (page) => {
    const versions = [{ model: await page.writeSample(), version: await page.node.checkpoint() }]
    for (const change of [revise, rewrite]) {
      const model = await page.edit(change)
      notDeepStrictEqual(model, versions.at(-1).model)
      versions.push({ model, version: await page.node.checkpoint() })
    }
    for (const { model, version } of [0, 1, 0, 2].map((index) => versions[index])) {
      await page.node.restore(version)
      await page.node.checkout()
      await page.desk.agreesWith(page.witness)
      deepStrictEqual(modelOf(page.desk), model)
      await page.assertShows(model)
    }
  })

  scenario('the first publication and the second show the page', async (page, world) => {
    const workspace = `${world.workspace}-site`
    await world.session.workspace.createWorkspace(workspace)
    const policy = await world.session.workspace.defineLifecycle('/policy', {
      initial: 'open',
      states: { open: {} },
      transitions: [{ from: 'open', to: 'open', publish: workspace }],
    })
    await page.node.assignLifecycle(policy)

    const first = await page.writeSample()
    await page.node.followLifecycleTransition('open')
    const reader = await page.open('/page', { workspace })
    deepStrictEqual(modelOf(reader), first)

    const second = await page.edit(revise)
    await page.node.followLifecycleTransition('open')
    await becomes(() => modelOf(reader), second)
    await page.assertShows(second, '/page', { workspace })
  })

  scenario('a copy, and an import of either export, show the page', async (page, { session }) => {
    const model = await page.writeSample()
    await session.workspace.copy('/page', '/copy')
    await page.assertShows(model, '/copy')

    for (const [name, exporter, importer] of [
      ['xml', 'exportSystemView', 'importXML'],
      ['json', 'exportJSON', 'importJSON'],
    ]) {
      const file = await new Response(session[exporter]('/page')).text()
      await session.workspace[importer]('/', file, { name, uuidBehavior: 'create-new' })
      await page.assertShows(model, `/${name}`)
    }
  })

  scenario('search finds the words that a reader sees, and no others', async (page, world) => {
    await page.writeSample()
    const seen = [
      'birds',
      'herons',
      'unbelievably',
      '"says nobody"',
      'reeds',
      'rushes',
      'ada',
      'dawn',
    ]
    const unseen = [
      'birdsherons',
      'reedsrushes',
      'believ',
      'paragraph',
      'italic',
      'mention',
      '404',
      'bittern',
    ]
    const found = []
    for (const words of [...seen, ...unseen]) {
      const query = 'SELECT * FROM [nt:unstructured] WHERE CONTAINS(*, $words)'
      if ((await world.session.query(query, { bind: { words } }).count()) > 0) found.push(words)
    }
    assert.equal(found, seen)
  })

  /** One writer types without a connection, while another changes the block. Returns the first. */
  const typeOffline = async (page, change) => {
    await page.edit((editor) =>
      editor.writeParagraphs(['Marsh birds.', 'Herons wade. They wait.', 'The end.']),
    )
    const via = await page.world.proxy()
    const writer = await page.open('/page', { via })
    await writer.agreesWith(page.witness)
    via.goDown()
    writer.editor.typeAfter('wade.', ' Egrets do too.')
    writer.editor.typeAfter('wait.', ' Fish pass.')
    await page.edit((editor) => editor[change]('Herons'))
    via.comeBack()
    return writer
  }

  const typed = 'Herons wade. Egrets do too. They wait. Fish pass.'
  for (const { name, change, lines } of [
    { name: 'a heading', change: 'makeHeading', lines: ['Marsh birds.', typed, 'The end.'] },
    { name: 'a list', change: 'makeList', lines: ['Marsh birds.', typed, 'The end.'] },
    {
      name: 'part of the one above',
      change: 'joinUp',
      lines: [`Marsh birds.${typed}`, 'The end.'],
    },
  ]) {
    scenario(`offline typing follows a paragraph that has become ${name}`, async (page) => {
      const writer = await typeOffline(page, change)
      for (const { editor } of [page.desk, writer]) await becomes(() => editor.lines(), lines)
      await becomes(() => modelOf(writer), modelOf(page.desk))
      await page.assertShows(modelOf(writer))
      assert.equal(writer.handedBack, [])
    })
  }

  // Quill's document is one text, in which typing outlives what was around it.
  if (Editor === Quill) continue
  scenario('offline typing in a removed paragraph is handed back', async (page) => {
    const writer = await typeOffline(page, 'remove')
    await until(() => /Egrets do too\..*Fish pass\./s.test(writer.handedBack.join('')))
    await becomes(() => writer.editor.lines(), ['Marsh birds.', 'The end.'])
    assert.equal(page.desk.handedBack, [])
  })
}

test.run()
