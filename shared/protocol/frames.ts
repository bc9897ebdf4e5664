import { decodeAll, decodeAllInPlace } from '../codec.ts'
import { leastChunkBytes } from './messages.ts'

/** More than a request or a reply adds to a chunk. */
const envelopeBytes = 128

/**
 * The messages of a frame. Their bytes are copies, which do not keep the frame in memory, but for a
 * chunk of a binary that has the frame to itself. The frame must not be changed afterwards.
 */
export function decodeFrame(frame: Uint8Array): unknown[] {
  if (frame.length > leastChunkBytes && frame.length % leastChunkBytes <= envelopeBytes) {
    const messages = decodeAllInPlace(frame)
    if (messages.length === 1 && carriesChunk(messages[0])) return messages
  }
  return decodeAll(frame)
}

function carriesChunk(message: unknown): boolean {
  if (!Array.isArray(message)) return false
  return message[0] === 'reply' ? message[2] instanceof Uint8Array : message[2] === 'binaries.write'
}
