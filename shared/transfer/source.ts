import { InvalidArgumentError } from '../errors.ts'
import { isSecondHalf } from '../values/utf8.ts'

/** The content of a file, never its name. */
export type Source =
  string | Uint8Array | Blob | ReadableStream<Uint8Array> | AsyncIterable<string | Uint8Array>

const chunkSize = 65_536

/** The content piece by piece. Leaving the loop early cancels a stream. */
export async function* chunksOf(source: Source): AsyncGenerator<string | Uint8Array> {
  if (typeof source === 'string' || source instanceof Uint8Array) return yield* slicesOf(source)
  for await (const chunk of streamOf(source)) {
    if (typeof chunk !== 'string' && !(chunk instanceof Uint8Array)) throw notASource()
    yield* slicesOf(chunk)
  }
}

function* slicesOf(content: string | Uint8Array): Generator<string | Uint8Array> {
  for (let start = 0; start < content.length;) {
    let end = start + chunkSize
    // Each half of a surrogate pair would by itself be encoded as U+FFFD.
    if (typeof content === 'string' && isSecondHalf(content, end)) end += 1
    yield typeof content === 'string' ? content.slice(start, end) : content.subarray(start, end)
    start = end
  }
}

function streamOf(source: Exclude<Source, string | Uint8Array>): AsyncIterable<unknown> {
  if (source instanceof Blob) return readAll(source.stream())
  if (source instanceof ReadableStream) return readAll(source)
  if (typeof source?.[Symbol.asyncIterator] === 'function') return source
  throw notASource()
}

/** Not every browser can iterate over a stream. */
async function* readAll(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader()
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value
  } finally {
    await Promise.allSettled([reader.cancel()])
  }
}

function notASource(): Error {
  return new InvalidArgumentError(
    'Content is a string, bytes, a Blob, a ReadableStream or an async iterable of bytes',
  )
}
