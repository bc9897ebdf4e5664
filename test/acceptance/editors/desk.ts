import { WebSocket } from 'ws'
import { WebsocketProvider } from 'y-websocket'
import * as decoding from 'lib0/decoding'
import * as Y from 'yjs'
import { until } from '../../support/expect.ts'
import { admin } from '../../support/server.ts'

/** One person's editor on a node, with a connection of its own. */
export class Desk {
  editor
  /** The messages of the errors that have handed typing back. */
  handedBack = []
  #doc

  /** Each editor asks for the SDK's live document or for a stock provider, as docs/editors.md has it. */
  static async open(world, Editor, path, { via = world.server, workspace = world.workspace } = {}) {
    const desk = new Desk()
    const session = await (await world.connect({ via })).login(admin, workspace)
    const token = await session.createToken()

    const live = async () => {
      const opened = await (await session.getNode(path)).live()
      opened.on('unsent-edits', ({ content }) => desk.handedBack.push(...Object.values(content)))
      desk.#doc = opened.doc
      return opened
    }
    const stockProvider = () => {
      desk.#doc = new Y.Doc()
      const url = `${via.url.replace('http', 'ws')}/yjs/default/${workspace}`
      const provider = new WebsocketProvider(url, path.slice(1), desk.#doc, {
        params: { token },
        connect: false,
        disableBc: true,
        WebSocketPolyfill: WebSocket,
        maxBackoffTime: 100,
      })
      provider.messageHandlers[2] = (_encoder, decoder) => {
        decoding.readVarUint(decoder)
        desk.handedBack.push(decoding.readVarString(decoder))
      }
      world.afterwards(() => {
        provider.destroy()
        provider.doc.destroy()
      })
      return provider
    }
    desk.editor = await Editor.open({ live, stockProvider })
    world.afterwards(() => desk.editor.destroy())
    return desk
  }

  /** Waits until this editor has just what another client of the node has, and the properties show it. */
  async agreesWith(live) {
    await until(() => Y.equalSnapshots(Y.snapshot(this.#doc), Y.snapshot(live.doc)))
    await live.flush()
  }
}
