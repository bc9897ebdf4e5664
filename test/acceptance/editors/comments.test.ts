// The anchors of comments in two real Tiptap editors.
import { newElement } from './bindings/dom.ts'
import { Editor } from '@tiptap/core'
import Collaboration from '@tiptap/extension-collaboration'
import StarterKit from '@tiptap/starter-kit'
import * as assert from 'uvu/assert'
import { CommentAnchors, selectedAnchor } from '../../../client-sdk/tiptap/index.ts'
import { becomes } from '../../support/expect.ts'
import { serverSuite } from '../../support/world.ts'

const test = serverSuite('Comments in Tiptap')

async function openEditor(world) {
  const page = await (await world.login()).getNode('/page')
  const live = await page.live()
  const editor = new Editor({
    element: newElement(),
    extensions: [
      StarterKit.configure({ undoRedo: false, trailingNode: false }),
      Collaboration.configure({ fragment: live.richText('body') }),
      CommentAnchors,
    ],
  })
  const watch = await page.comments.watch((threads) => editor.commands.setThreads(threads))
  world.afterwards(() => watch.close().then(() => editor.destroy()))
  const drawn = () =>
    Array.from(
      editor.view.dom.querySelectorAll('.coppice-anchor'),
      (span) => span.textContent,
    ).join('|')
  return { page, live, editor, drawn }
}

test('an anchor is drawn in every editor, stays on its words, and is no part of the document', async (world) => {
  await world.add('/page')
  const [ann, bob] = [await openEditor(world), await openEditor(world)]
  ann.editor.commands.setContent('<h1>Ash</h1><p></p><p>Cut <b>in</b> winter<br>only</p>')
  assert.is(selectedAnchor(ann.editor), undefined)
  ann.editor.commands.setTextSelection({ from: 12, to: 21 })
  const anchor = selectedAnchor(ann.editor)
  assert.equal(anchor, { property: 'body', from: 8, to: 17, quote: 'in winter' })
  const thread = await ann.page.comments.create({ body: 'When?', anchor })
  assert.equal(thread.anchor, { ...anchor, isOrphaned: false })
  await becomes(bob.drawn, 'in| winter')
  assert.is(bob.editor.view.dom.querySelector('.coppice-anchor').dataset.thread, thread.id)

  bob.editor.commands.insertContentAt(1, 'Common ')
  assert.is(bob.drawn(), 'in| winter')
  await becomes(() => ann.editor.getText(), bob.editor.getText())
  assert.is(ann.drawn(), 'in| winter')
  ann.editor.chain().setTextSelection(20).toggleBulletList().run()
  await becomes(() => bob.editor.getHTML(), ann.editor.getHTML())
  assert.is(bob.drawn(), 'in| winter')
  assert.is((await bob.page.comments.list())[0].anchor.from, 15)
  assert.not.match(await world.saved('/page', 'body'), thread.id)

  await thread.resolve()
  await becomes(bob.drawn, '')
})

test.run()
