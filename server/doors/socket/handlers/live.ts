import { encode } from '../../../../shared/codec.ts'
import { InvalidArgumentError, RepositoryError } from '../../../../shared/errors.ts'
import { rootId } from '../../../../shared/names.ts'
import { formatPath, parseAbsolutePath } from '../../../../shared/paths.ts'
import type { Push } from '../../../../shared/protocol/messages.ts'
import { toWireError } from '../../../../shared/protocol/wire-error.ts'
import { readStateVector } from '../../../features/live/document/history-mark.ts'
import { documentOf } from '../../../features/live/node-to-edit.ts'
import type { Peer } from '../../../features/live/rooms/peer.ts'
import { exportShapes } from '../../../model/content/portable-shapes.ts'
import type { Call, Handlers } from '../call.ts'
import type { Channel } from '../channel.ts'

/** Live documents over a session's own socket. */
export const liveHandlers: Handlers<'live' | 'presence', 'live'> = {
  async 'live.open'({ channel: number, id, ...peerState }, call, { live }) {
    const { session } = call
    const address = documentOf(call, id)
    const channel = call.openChannel(number, 'live document')
    const handle = live.enter(address, peerOn(channel, call))
    session.roomHandles.add(channel, handle)
    channel.onClose(() => handle.leave())
    try {
      await handle.room.reception.sync(handle.collaborator, peerState)
    } catch (error) {
      channel.close()
      throw error
    }
  },

  'live.update'({ channel, updates, richText, isSync, stateVector }, { session }) {
    const { room, collaborator } = session.roomHandles.get(channel)
    return new Promise((resolve, reject) => {
      room.submit({
        collaborator,
        updates,
        richText,
        isSync,
        clocks: stateVector && readStateVector(stateVector),
        settle(verdict) {
          if (verdict instanceof RepositoryError) reject(verdict)
          else resolve({ isComplete: verdict === 'stored' })
        },
      })
    })
  },

  'live.awareness'({ channel, update }, { session }) {
    const handle = session.roomHandles.find(channel)
    handle?.room.receiveAwareness(handle.collaborator, update)
  },

  async 'live.flush'({ channel }, call, { live }) {
    const { address } = call.session.roomHandles.get(channel).room
    await live.checkpoints.takeNow(address)
    return call.batch().addById(address.id).finish()
  },

  async 'live.keep'({ id, update, formerPath: path }, call, { live }) {
    const { session, tree } = call
    const outcome = await (path === undefined || tree.find(id)
      ? live.keepEarlierCopy(documentOf(call, id), session, update)
      : live.keepLostPage({ workspace: tree.workspace, path }, session, update))
    return outcome ? toWireError(outcome) : null
  },

  'live.shapes': ({ id }, { tree }) => exportShapes(tree.get(id).properties) ?? null,

  'presence.watch'({ channel: number, path }, call, { live }) {
    const { origin, segments } = parseAbsolutePath(path)
    if (origin !== rootId)
      throw new InvalidArgumentError(`Presence is watched by path, not ${path}`)
    const channel = call.openChannel(number, 'presence watch')
    const stop = live.presence.watch({
      workspace: call.session.workspace,
      path: formatPath(segments),
      actor: call.session,
      send: (present) => channel.push(['presence', present]),
    })
    channel.onClose(stop)
  },
}

function peerOn(channel: Channel, { session, host: { connection } }: Call): Peer {
  return {
    participant: session,
    connection,
    sync: ({ update, stateVector, historyId }) =>
      channel.push(['sync', update ?? null, stateVector, historyId]),
    sendUpdate: (broadcast) => channel.pushEncoded(broadcast.encodedBy(encodeUpdate)),
    sendAwareness: (broadcast) => channel.pushEncoded(broadcast.encodedBy(encodeAwareness)),
    setAccess: (refusal) => channel.push(['access', refusal ? toWireError(refusal) : null]),
    putBack: (reason, refused) => channel.push(['put-back', toWireError(reason), refused]),
    notify: (reason) => channel.push(['notice', toWireError(reason)]),
    // What is wrong with the login is wrong with the whole session, which may then log in again.
    end: (reason) => (reason.code === 'LOGIN' ? session : channel).end(reason),
  }
}

function encodeUpdate(update: Uint8Array): Uint8Array {
  return encode(['update', update] satisfies Push)
}

function encodeAwareness(update: Uint8Array): Uint8Array {
  return encode(['awareness', update] satisfies Push)
}
