// A plain text editor on the property `body`.
import { keymap } from '@codemirror/view'
import { EditorView, minimalSetup } from 'codemirror'
import { connect } from 'coppice/client'
import { createProvider } from 'coppice/y-websocket'
import { yCollab, yUndoManagerKeymap } from 'y-codemirror.next'

let view
let isOnline

function showEditor(text, awareness, name) {
  awareness.setLocalStateField('user', { name })
  view = new EditorView({
    parent: document.querySelector('main'),
    doc: text.toJSON(),
    // The shared undo keys come first, to win over those of CodeMirror's own history.
    extensions: [keymap.of(yUndoManagerKeymap), minimalSetup, yCollab(text, awareness)],
  })
  view.focus()
}

window.app = {
  async openInSession({ url, credentials, workspace, path, name }) {
    const repository = await connect(url)
    const session = await repository.login(credentials, workspace)
    const node = await session.getNode(path)
    const live = await node.live()
    isOnline = () => live.status !== 'offline'
    showEditor(live.text('body'), live.awareness, name)
  },

  async openWithProvider({ name, ...options }) {
    const provider = createProvider(options)
    await new Promise((resolve) => provider.once('sync', resolve))
    isOnline = () => provider.wsconnected
    showEditor(provider.doc.getText('body'), provider.awareness, name)
  },

  isOnline: () => isOnline(),
  text: () => view.state.doc.toString(),

  /** The others' cursors, as they are drawn. */
  cursors: () =>
    [...document.querySelectorAll('.cm-ySelectionCaret')].map((caret) => ({
      name: caret.querySelector('.cm-ySelectionInfo').textContent,
      at: view.posAtDOM(caret),
    })),
}
