import { chunkBytes, leastChunkBytes } from '../../shared/protocol/messages.ts'

/** How many chunks of one transfer may be unanswered. */
export const chunksAhead = 4

const quickMs = 100
const slowMs = 500

/**
 * Fits the size of chunks to the connection. Large ones cost less on a fast one, and on a slow one would
 * keep the saves and keystrokes behind them waiting.
 */
export class ChunkPace {
  /** The size for the next chunk. */
  bytes = leastChunkBytes

  /** Learns from how long a chunk's request takes, and gives its outcome. */
  async timed<T>(request: Promise<T>): Promise<T> {
    const { bytes } = this
    const startedAt = performance.now()
    const result = await request
    const ms = performance.now() - startedAt
    if (ms < quickMs) this.bytes = Math.min(chunkBytes, Math.max(this.bytes, bytes * 2))
    if (ms > slowMs) this.bytes = Math.max(leastChunkBytes, Math.min(this.bytes, bytes / 2))
    return result
  }
}
