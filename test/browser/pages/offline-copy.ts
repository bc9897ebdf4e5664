// One live document, with no editor between the test and the SDK.
import { connect, listUnsentCopies, openDocument } from 'coppice/client'
import * as Y from 'yjs'

let live
const handedBack = []

function resultOf(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })
}

window.app = {
  async openDocument({ url, ...options }) {
    live = await openDocument(url, options)
    live.on('unsent-edits', ({ content }) => handedBack.push(content))
  },

  async openInSession({ url, credentials, workspace, path, offlineStore }) {
    const repository = await connect(url)
    const session = await repository.login(credentials, workspace)
    const node = await session.getNode(path)
    live = await node.live({ offlineStore })
  },

  append(addition) {
    const text = live.text('body')
    text.insert(text.length, addition)
  },

  addParagraph(name, content) {
    const paragraph = new Y.XmlElement('paragraph')
    paragraph.push([new Y.XmlText(content)])
    live.richText(name).push([paragraph])
  },

  /** Makes the first block of the story a heading, and types in the second. */
  editStory(heading, typing) {
    const story = live.richText('story')
    const block = new Y.XmlElement('heading')
    block.push([new Y.XmlText(heading)])
    story.get(1).get(0).insert(0, typing)
    story.delete(0)
    story.insert(0, [block])
  },

  /** Reads every stored update, which also waits for the writes that have begun. */
  async storedBytes() {
    let bytes = 0
    for (const { name } of await indexedDB.databases()) {
      const database = await resultOf(indexedDB.open(name))
      const updates = await resultOf(
        database.transaction('updates').objectStore('updates').getAll(),
      )
      for (const update of updates) bytes += update.length
      database.close()
    }
    return bytes
  },

  async unsent(workspace, discards) {
    const copies = await listUnsentCopies('mine', workspace)
    for (const copy of discards ? copies : []) await copy.discard()
    return copies.map(({ identifier, doc }) => [identifier, doc.getText('body').toJSON()])
  },

  writesDone: () => window.app.storedBytes(),
  handedBack: () => handedBack,
  text: () => live.text('body').toJSON(),
  status: () => live.status,
  flush: () => live.flush(),
  discard: () => live.discard(),
  close: () => live.close(),
}
