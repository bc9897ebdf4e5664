// The messages of the stock y-websocket client. One frame holds one message.
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import { stockMessageKinds as kinds, type RefusedText } from '../../../../shared/live.ts'
import { message, readBytes, readFrame, readYjsMessage, type YjsMessage } from '../yjs/messages.ts'

/** A message from a client. */
export type StockMessage = YjsMessage | { type: 'receipt' }

/** Reads a client's frame. Throws if it is malformed. */
export function readMessage(frame: Uint8Array): StockMessage {
  return readFrame(frame, (decoder): StockMessage => {
    const kind = decoding.readVarUint(decoder)
    if (kind === kinds.token) return { type: 'token', payload: readBytes(decoder) }
    return kind === kinds.receipt ? { type: 'receipt' } : readYjsMessage(kind, decoder)
  })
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
