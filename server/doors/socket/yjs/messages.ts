// The messages of y-protocols, which y-websocket sends as they are, and Hocuspocus behind a document's name.
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import { ProtocolError } from '../../../../shared/errors.ts'
import { stockMessageKinds as kinds } from '../../../../shared/live.ts'
import { encodeAwareness } from '../../../features/live/rooms/awareness-codec.ts'

const syncSteps = ['state-vector', 'diff', 'update'] as const

/** A message that both protocols have. `other` is one of an extension that this server lacks. */
export type YjsMessage =
  | { type: (typeof syncSteps)[number] | 'awareness' | 'token'; payload: Uint8Array }
  | { type: 'query-awareness' | 'other' }

/** Clients drop a socket after 30 s without a message. Pings do not count; this does. */
export const heartbeat = awarenessMessage(encodeAwareness([]))

/** Reads a client's frame with `read`. Throws if it is malformed. */
export function readFrame<T>(frame: Uint8Array, read: (decoder: decoding.Decoder) => T): T {
  try {
    return read(decoding.createDecoder(frame))
  } catch (cause) {
    if (cause instanceof ProtocolError) throw cause
    throw new ProtocolError('The message is cut short', { cause })
  }
}

/** Reads what follows a message's kind. */
export function readYjsMessage(kind: number, decoder: decoding.Decoder): YjsMessage {
  if (kind === kinds.queryAwareness) return { type: 'query-awareness' }
  if (kind === kinds.awareness) return { type: 'awareness', payload: readBytes(decoder) }
  if (kind !== kinds.sync) return { type: 'other' }
  const type = syncSteps[decoding.readVarUint(decoder)]
  if (!type) throw new ProtocolError('The message is no step of the sync protocol')
  return { type, payload: readBytes(decoder) }
}

/** Reads a length and so many bytes. lib0 would read on past the frame, into the buffer that it is a part of. */
export function readBytes(decoder: decoding.Decoder): Uint8Array {
  const length = decoding.readVarUint(decoder)
  const bytes = decoder.arr.subarray(decoder.pos, decoder.pos + length)
  if (bytes.length < length) throw new ProtocolError('The message is cut short')
  decoder.pos += length
  return new Uint8Array(bytes)
}

/** Asks the client for what the server lacks. */
export function stateVectorMessage(stateVector: Uint8Array): Uint8Array {
  return message([kinds.sync, syncSteps.indexOf('state-vector')], stateVector)
}

/** What the client lacks. It counts itself synced on getting this. */
export function diffMessage(update: Uint8Array): Uint8Array {
  return message([kinds.sync, syncSteps.indexOf('diff')], update)
}

/** An edit. */
export function updateMessage(update: Uint8Array): Uint8Array {
  return message([kinds.sync, syncSteps.indexOf('update')], update)
}

/** Others' presence. */
export function awarenessMessage(update: Uint8Array): Uint8Array {
  return message([kinds.awareness], update)
}

/** Some numbers, and then bytes with their length. */
export function message(header: number[], payload: Uint8Array): Uint8Array {
  return encoding.encode((encoder) => {
    for (const number of header) encoding.writeVarUint(encoder, number)
    encoding.writeVarUint8Array(encoder, payload)
  })
}
