import { StorageError } from '../../shared/errors.ts'
import { chunkBytes } from '../../shared/protocol/messages.ts'
import type { SessionLink } from '../connection/session-link.ts'

const chunksAhead = 4

/** A range of a stored value. Each chunk is a request of its own, so a reconnect loses nothing. */
export async function* download(
  link: SessionLink,
  key: string,
  start: number,
  end: number,
): AsyncGenerator<Uint8Array, void> {
  const fetchChunk = async (from: number): Promise<Uint8Array> => {
    const length = Math.min(chunkBytes, end - from)
    const bytes = await link.call('binaries.read', { key, start: from, length })
    if (bytes.length !== length)
      throw new StorageError(`The binary ${key} is shorter than it should be`)
    return bytes
  }

  const requested: Promise<Uint8Array>[] = []
  for (let next = start; next < end || requested.length > 0;) {
    for (; next < end && requested.length < chunksAhead; next += chunkBytes) {
      requested.push(fetchChunk(next))
      // If the reader stops early, nobody asks for its outcome.
      void Promise.allSettled(requested.slice(-1))
    }
    yield* requested.splice(0, 1)
  }
}
