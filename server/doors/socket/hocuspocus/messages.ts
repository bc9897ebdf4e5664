// The messages of Hocuspocus's providers 3 and 4. One frame holds one message, behind its document's key.
import { isUtf8 } from 'node:buffer'
import * as decoding from 'lib0/decoding'
import * as encoding from 'lib0/encoding'
import { ProtocolError, type RepositoryError } from '../../../../shared/errors.ts'
import type { RefusedText } from '../../../../shared/live.ts'
import { message, readBytes, readFrame, readYjsMessage, type YjsMessage } from '../yjs/messages.ts'
import { describe } from '../yjs/refusals.ts'

const kinds = { auth: 2, queryAwareness: 3, stateless: 5, close: 7, syncStatus: 8 }
const authKinds = { token: 0, denied: 1, authenticated: 2 }

const longestKeyBytes = 4096

/** The `type` of the stateless messages that only the server sends. */
const refusalType = 'coppice:refused'

/** What a client may do with a document. */
export type Scope = 'read-write' | 'readonly'

/** A message from a client. */
export type HocuspocusMessage =
  YjsMessage | { type: 'stateless'; payload: Uint8Array } | { type: 'close' }

/** Reads a client's frame. A key is a document's name, and perhaps a zero and a provider's own number. */
export function readMessage(frame: Uint8Array): { key: string; message: HocuspocusMessage } {
  return readFrame(frame, (decoder) => ({ key: readKey(decoder), message: readBody(decoder) }))
}

/** Reads only the key of a client's frame. */
export function keyOf(frame: Uint8Array): string {
  return readFrame(frame, readKey)
}

function readKey(decoder: decoding.Decoder): string {
  const key = readText(decoder)
  if (key.length <= longestKeyBytes) return Buffer.from(key).toString()
  throw new ProtocolError(`A document's name may take ${longestKeyBytes} bytes`)
}

function readBody(decoder: decoding.Decoder): HocuspocusMessage {
  const kind = decoding.readVarUint(decoder)
  if (kind === kinds.close) return { type: 'close' }
  if (kind === kinds.stateless) return { type: 'stateless', payload: readText(decoder) }
  if (kind !== kinds.auth) return readYjsMessage(kind, decoder)
  if (decoding.readVarUint(decoder) !== authKinds.token) return { type: 'other' }
  return { type: 'token', payload: readBytes(decoder) }
}

/** Another provider would throw on reading a text that is not UTF-8. */
function readText(decoder: decoding.Decoder): Uint8Array {
  const bytes = readBytes(decoder)
  if (!isUtf8(bytes)) throw new ProtocolError('A text in the message is not UTF-8')
  return bytes
}

/** The name of the document with this key. */
export function nameIn(key: string): string {
  return key.replace(/\0.*/s, '')
}

/** What goes before each message about a document. */
export function opening(key: string): Uint8Array {
  return encoding.encode((encoder) => encoding.writeVarString(encoder, key))
}

/** Has the provider call its token function, and send the result. */
export const tokenRequest = Uint8Array.of(kinds.auth, authKinds.token)

/** Has the provider send every presence that it knows. */
export const awarenessRequest = Uint8Array.of(kinds.queryAwareness)

/** Accepts a login, or changes what it may do. */
export function authenticatedMessage(scope: Scope): Uint8Array {
  return message([kinds.auth, authKinds.authenticated], Buffer.from(scope))
}

/** Refuses a login. */
export function deniedMessage(reason: RepositoryError): Uint8Array {
  return message([kinds.auth, authKinds.denied], Buffer.from(describe(reason)))
}

/** Ends one document, and leaves the socket open. */
export function closeMessage(reason: RepositoryError): Uint8Array {
  return message([kinds.close], Buffer.from(describe(reason)))
}

/** Says whether an update is stored. */
export function syncStatusMessage(isStored: boolean): Uint8Array {
  return Uint8Array.of(kinds.syncStatus, Number(isStored))
}

/** A text for the application. */
export function statelessMessage(payload: Uint8Array): Uint8Array {
  return message([kinds.stateless], payload)
}

/** Says why something was not taken. The protocol's own refusal would make the application sign its user out. */
export function refusalMessage(reason: RepositoryError, refused?: RefusedText): Uint8Array {
  const [name, text] = refused ?? []
  const refusal = { type: refusalType, code: reason.code, message: reason.message, name, text }
  return statelessMessage(Buffer.from(JSON.stringify(refusal)))
}

/** Whether an application would take a stateless message for the server's own. */
export function posesAsRefusal(payload: Uint8Array): boolean {
  try {
    return JSON.parse(new TextDecoder().decode(payload))?.type === refusalType
  } catch {
    return false
  }
}
