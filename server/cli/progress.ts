import { SingleBar } from 'cli-progress'

const megabyte = 1e6

/** Shows on a terminal how many bytes have gone by. Elsewhere it prints nothing. */
export class Progress {
  readonly #bar: SingleBar | undefined
  readonly #hasTotal: boolean
  #done = 0

  constructor(label: string, totalBytes = 0) {
    this.#hasTotal = totalBytes > 0
    if (!process.stderr.isTTY) return
    this.#bar = new SingleBar({
      format: this.#hasTotal ? '{label} [{bar}] {percentage}% of {size} MB' : '{label} {done} MB',
      barsize: 30,
      clearOnComplete: true,
      linewrap: true,
    })
    this.#bar.start(totalBytes || 1, 0, { label, size: inMegabytes(totalBytes), done: '0.0' })
  }

  /** Passes bytes on, and counts them. */
  async *count(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      this.#done += chunk.length
      this.#bar?.update(this.#hasTotal ? this.#done : 0, { done: inMegabytes(this.#done) })
      yield chunk
    }
  }

  stop(): void {
    this.#bar?.stop()
  }
}

/** Runs work with a progress bar, which is gone before anything else is printed. */
export async function withProgress<T>(
  label: string,
  totalBytes: number | undefined,
  work: (progress: Progress) => Promise<T>,
): Promise<T> {
  const progress = new Progress(label, totalBytes)
  try {
    return await work(progress)
  } finally {
    progress.stop()
  }
}

function inMegabytes(bytes: number): string {
  return (bytes / megabyte).toFixed(1)
}
