import { StorageError } from '../../shared/errors.ts'
import type { RemoteSession } from '../connection/remote-session.ts'
import { ChunkPace, chunksAhead } from './chunk-pace.ts'

/** A range of a stored value. Each chunk is a request of its own, so a reconnect loses nothing. */
export async function* download(
  remote: RemoteSession,
  key: string,
  start: number,
  end: number,
): AsyncGenerator<Uint8Array, void> {
  const pace = new ChunkPace()
  const fetchChunk = async (from: number, length: number): Promise<Uint8Array> => {
    const bytes = await pace.timed(remote.call('binaries.read', { key, start: from, length }))
    if (bytes.length !== length)
      throw new StorageError(`The binary ${key} is shorter than it should be`)
    return bytes
  }

  const requested: Promise<Uint8Array>[] = []
  for (let next = start; next < end || requested.length > 0;) {
    while (next < end && requested.length < chunksAhead) {
      const length = Math.min(pace.bytes, end - next)
      requested.push(fetchChunk(next, length))
      next += length
      // If the reader stops early, nobody asks for its outcome.
      void Promise.allSettled(requested.slice(-1))
    }
    yield* requested.splice(0, 1)
  }
}
