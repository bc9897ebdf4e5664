// A session with an offline store, and a look at all that the browser has stored.
import { connect } from 'coppice/client'

let session
let live
let endedBy = null
const handedBack = []

const resultOf = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result)
    request.onerror = () => reject(request.error)
  })

const readable = (_key, value) =>
  value instanceof Uint8Array ? new TextDecoder().decode(value) : value

window.app = {
  async logIn({ url, workspace, credentials, offlineKey, listens = true }) {
    const repository = await connect(url, { offlineStore: 'app' })
    session = await repository.login(credentials, workspace, { offlineKey })
    session.on('ended', ({ code }) => (endedBy = code))
    if (listens) session.on('unsent-edits', ({ content }) => handedBack.push(content.body))
    return session.userId
  },
  read: async (path, name) => (await session.getNode(path)).get(name),
  async list(path) {
    const names = []
    for await (const child of (await session.getNode(path)).getNodes()) names.push(child.name)
    return names
  },
  async save(path, name, value) {
    const node = await session.getNode(path)
    node.setProperty(name, value)
    await session.save()
  },
  async open(path) {
    live = await (await session.getNode(path)).live()
    return live.text('body').toJSON()
  },
  append: (text) => live.text('body').insert(live.text('body').length, text),
  readOnly: () => live.readOnly,
  close: () => live.close(),
  logOut: (options) => session.logout(options),
  endedBy: () => endedBy,
  handedBack: () => handedBack,

  /** Which of these texts are anywhere in localStorage or IndexedDB. */
  async stored(...texts) {
    let all = JSON.stringify(localStorage)
    for (const { name } of await indexedDB.databases()) {
      const database = await resultOf(indexedDB.open(name))
      for (const store of Array.from(database.objectStoreNames)) {
        const values = await resultOf(database.transaction(store).objectStore(store).getAll())
        all += JSON.stringify(values, readable)
      }
      database.close()
    }
    return texts.filter((text) => all.includes(text))
  },
}
