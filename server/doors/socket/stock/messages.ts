// The messages of the stock y-websocket client. One frame holds one message.
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import { ProtocolError } from '../../../../shared/errors.ts'
import { stockMessageKinds as kinds, type RefusedText } from '../../../../shared/live.ts'

const syncSteps = ['state-vector', 'diff', 'update'] as const
const typesByKind = new Map<number, 'awareness' | 'token' | 'receipt'>([
  [kinds.awareness, 'awareness'],
  [kinds.token, 'token'],
  [kinds.receipt, 'receipt'],
])

/** A message from a client. `other` is one of an extension that this server does not have. */
export type StockMessage =
  | { type: (typeof syncSteps)[number] | 'awareness' | 'token' | 'receipt'; payload: Uint8Array }
  | { type: 'query-awareness' | 'other' }

/** Reads a client's frame. Throws if it is malformed. */
export function readMessage(frame: Uint8Array): StockMessage {
  try {
    const decoder = decoding.createDecoder(frame)
    const kind = decoding.readVarUint(decoder)
    if (kind === kinds.queryAwareness) return { type: 'query-awareness' }
    if (kind !== kinds.sync && !typesByKind.has(kind)) return { type: 'other' }

    const type = typesByKind.get(kind) ?? syncSteps[decoding.readVarUint(decoder)]
    const length = decoding.readVarUint(decoder)
    // lib0 would read on past the frame, into the buffer that the frame is a part of.
    const payload = frame.subarray(decoder.pos, decoder.pos + length)
    if (type && payload.length === length) return { type, payload: new Uint8Array(payload) }
  } catch (cause) {
    throw new ProtocolError('The message is cut short', { cause })
  }
  throw new ProtocolError('The message is not of the y-websocket protocol')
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

/** The protocol's only way to tell a client why something was refused. */
export function deniedMessage(reason: string): Uint8Array {
  return message([kinds.permissionDenied, 0], Buffer.from(reason))
}

/** Tells a client that renews its token how long the present one lasts. */
export function validityMessage(expiresInMs: number): Uint8Array {
  return encoding.encode((encoder) => {
    encoding.writeVarUint(encoder, kinds.token)
    encoding.writeVarUint(encoder, Math.max(0, Math.floor(expiresInMs)))
  })
}

/** Tells a client which node it is editing, so that it can come back to it after a move. */
export function nodeMessage(id: string): Uint8Array {
  return message([kinds.node], Buffer.from(id))
}

/** Tells a client that all its edits are stored, as of so many updates on this connection. */
export function receiptMessage(count: number): Uint8Array {
  return encoding.encode((encoder) => {
    encoding.writeVarUint(encoder, kinds.receipt)
    encoding.writeVarUint(encoder, count)
  })
}

/** Hands a client a text that has not been stored. */
export function refusedTextMessage(reason: string, refused: RefusedText): Uint8Array {
  return encoding.encode((encoder) => {
    encoding.writeVarUint(encoder, kinds.refusedText)
    for (const text of [reason, ...refused]) encoding.writeVarString(encoder, text)
  })
}

function message(header: number[], payload: Uint8Array): Uint8Array {
  return encoding.encode((encoder) => {
    for (const number of header) encoding.writeVarUint(encoder, number)
    encoding.writeVarUint8Array(encoder, payload)
  })
}
