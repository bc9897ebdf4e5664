import { parserLimits } from './limits.ts'
import type { Conversion } from './rich-text.ts'
import { ThreadPool } from './threads/thread-pool.ts'

/** Up to this length, reading a value takes about as long as a message to a thread and back. */
const longestReadHere = 16_384

/** Converts rich text without holding up the server. Its threads are its own, so no large file is ahead of a request. */
export class RichTextConverter {
  readonly #pool = new ThreadPool(parserLimits.parse({}))

  /** HTML and Markdown are always parsed in a thread, since even a short text can be made to take long. */
  async convert(conversion: Conversion, signal: AbortSignal): Promise<string> {
    const readsOnlyValue = conversion.kind === 'block' || conversion.kind === 'render'
    if (readsOnlyValue && conversion.value.length <= longestReadHere) {
      const { convert } = await import('./rich-text.ts')
      return convert(conversion)
    }
    const { text = '' } = await this.#pool.run({ kind: 'convert', conversion }, { signal })
    return text
  }

  /** Ends the threads. */
  stop(): Promise<void> {
    return this.#pool.stop()
  }
}
