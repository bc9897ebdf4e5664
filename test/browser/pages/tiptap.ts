// A rich text editor on the property `body`.
import { Editor } from '@tiptap/core'
import { Collaboration } from '@tiptap/extension-collaboration'
import { CollaborationCaret } from '@tiptap/extension-collaboration-caret'
import { StarterKit } from '@tiptap/starter-kit'
import { connect } from 'coppice/client'

// Tiptap leaves this to the application. Unstyled, another user's name breaks the line in two.
const style = document.head.appendChild(document.createElement('style'))
style.textContent = '.collaboration-carets__label { position: absolute; user-select: none }'

let live
let editor

window.app = {
  async open({ url, credentials, workspace, path, offlineStore }) {
    const repository = await connect(url)
    const session = await repository.login(credentials, workspace)
    const node = await session.getNode(path)
    live = await node.live({ offlineStore })
  },

  showEditor(name) {
    editor = new Editor({
      element: document.querySelector('main'),
      extensions: [
        // Each editor would add a trailing paragraph of its own to the shared document.
        StarterKit.configure({ undoRedo: false, trailingNode: false }),
        Collaboration.configure({ fragment: live.richText('body') }),
        CollaborationCaret.configure({ provider: live, user: { name, color: '#336699' } }),
      ],
    })
    editor.view.focus()
  },

  ignoreUnsentEdits: () => void live.on('unsent-edits', () => undefined),
  blocks: () =>
    live
      .richText('body')
      .toArray()
      .map(({ nodeName }) => nodeName),
  status: () => live.status,
  flush: () => live.flush(),
  html: () => editor.getHTML(),

  /** Arrow keys would be unreliable: the editor drops a move that coincides with a redraw. */
  putCaretAfter(words) {
    let target
    editor.state.doc.descendants((node, position) => {
      if (node.text?.includes(words)) target = position + node.text.indexOf(words) + words.length
    })
    if (target === undefined) throw new Error(`The editor does not show ${words}`)
    editor.commands.setTextSelection(target)
  },

  /** The text of the caret's block, with a bar where the caret is. */
  caret() {
    const { parent, parentOffset } = editor.state.selection.$head
    const text = parent.textContent
    return `${text.slice(0, parentOffset)}|${text.slice(parentOffset)}`
  },

  /** The names on the others' carets. */
  others: () =>
    [...document.querySelectorAll('.collaboration-carets__label')].map(
      (label) => label.textContent,
    ),
}
