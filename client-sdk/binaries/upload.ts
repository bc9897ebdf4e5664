import { ClosedError, ConnectionError } from '../../shared/errors.ts'
import type { Result } from '../../shared/protocol/results.ts'
import { chunksOf, type Source } from '../../shared/transfer/source.ts'
import { toUtf8 } from '../../shared/values/utf8.ts'
import type { Line } from '../connection/line.ts'
import type { RemoteSession } from '../connection/remote-session.ts'
import { ChunkPace, chunksAhead } from './chunk-pace.ts'

/** How to upload content. */
export interface UploadOptions {
  /** Names the store that a composite one is to put it in. */
  hint?: string
  /** A file name, which helps to tell its MIME type. */
  name?: string
  /** Hears how many bytes the server has taken. */
  onProgress?: (bytesDone: number) => void
}

/** Streams content to the server, and resolves once it is durable there. */
export async function upload(
  remote: RemoteSession,
  source: Source,
  options: UploadOptions,
): Promise<Result<'binaries.finish'>> {
  const content = typeof source === 'string' ? toUtf8(source) : source
  const canBeReadAgain = content instanceof Uint8Array || content instanceof Blob
  if (canBeReadAgain) return remote.onLine((line) => send(line, content, options))

  // Another attempt would store only what is left of a stream, so it is sent outside `onLine`.
  const line = await remote.onLine((present) => Promise.resolve(present))
  try {
    return await send(line, content, options)
  } catch (cause) {
    const isLineGone = cause instanceof ClosedError && remote.line !== line
    if (!isLineGone && !(cause instanceof ConnectionError)) throw cause
    remote.checkLive()
    throw new ConnectionError(`The upload was cut off: ${cause.message}`, { cause })
  }
}

/** Nothing waits for the opening, so a small file takes one round trip. */
async function send(
  line: Line,
  content: Source,
  { hint, name, onProgress }: UploadOptions,
): Promise<Result<'binaries.finish'>> {
  const opened = line.channel(() => undefined)
  const channel = opened.number
  const unanswered: Promise<unknown>[] = []
  const expect = (request: Promise<unknown>): void => {
    unanswered.push(request)
    // Its failure is taken up in order, which may be long in coming.
    void Promise.allSettled([request])
  }

  try {
    expect(line.request('binaries.open', { channel }))
    const pace = new ChunkPace()
    let sent = 0
    for await (const bytes of inChunks(content, pace)) {
      const done = (sent += bytes.length)
      const written = pace.timed(line.request('binaries.write', { channel, bytes }))
      expect(written.then(() => onProgress?.(done)))
      if (unanswered.length > chunksAhead) await unanswered.shift()
    }
    const finished = line.request('binaries.finish', { channel, hint, name })
    expect(finished)
    for (const request of unanswered) await request
    return await finished
  } finally {
    opened.close()
  }
}

/** One buffer serves for all of a size, since a request is encoded as it is made. */
async function* inChunks(content: Source, pace: ChunkPace): AsyncGenerator<Uint8Array> {
  if (content instanceof Uint8Array && content.length <= pace.bytes) return yield content
  let buffer = new Uint8Array(pace.bytes)
  let filled = 0
  for await (const piece of chunksOf(content)) {
    for (let rest = typeof piece === 'string' ? toUtf8(piece) : piece; rest.length > 0;) {
      const part = rest.subarray(0, buffer.length - filled)
      buffer.set(part, filled)
      filled += part.length
      rest = rest.subarray(part.length)
      if (filled < buffer.length) continue
      yield buffer
      filled = 0
      if (buffer.length !== pace.bytes) buffer = new Uint8Array(pace.bytes)
    }
  }
  if (filled > 0) yield buffer.subarray(0, filled)
}
