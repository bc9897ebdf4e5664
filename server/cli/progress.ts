import { SingleBar } from 'cli-progress'

const megabyte = 1e6

/** Passes bytes on, and shows on a terminal how many have gone by. Elsewhere it prints nothing. */
export async function* withProgress(
  chunks: AsyncIterable<Uint8Array>,
  label: string,
  totalBytes?: number,
): AsyncGenerator<Uint8Array> {
  if (!process.stderr.isTTY) return yield* chunks

  const bar = new SingleBar({
    format: totalBytes ? '{label} [{bar}] {percentage}% of {size} MB' : '{label} {done} MB',
    barsize: 30,
    clearOnComplete: true,
    linewrap: true,
  })
  const inMegabytes = (bytes: number): string => (bytes / megabyte).toFixed(1)
  let done = 0
  bar.start(totalBytes ?? 1, 0, { label, size: inMegabytes(totalBytes ?? 0), done: '0.0' })
  try {
    for await (const chunk of chunks) {
      done += chunk.length
      bar.update(totalBytes ? done : 0, { done: inMegabytes(done) })
      yield chunk
    }
  } finally {
    bar.stop()
  }
}
