// A worker's heap limit does not count buffers, and Node 20 cannot measure a busy worker from
// outside. What can be measured is the memory of the process that is not the main thread's.
import { getHeapStatistics } from 'node:v8'
import type { ParserLimits } from '../limits.ts'

const intervalMs = 25

/** For the young generation, compiled code and libraries that load during the job. */
const overheadBytes = 128 * 2 ** 20

/** Unpacked content is held by the parser, by its output, and by the pages on their way. */
const copiesOfContent = 3

/** Calls `onExcess` if the workers grow by more than a job can need. Returns how to stop. */
export function watchMemory(
  limits: ParserLimits,
  inputSize: number,
  onExcess: () => void,
): () => void {
  const content = (limits.expandedBytes + inputSize) * copiesOfContent
  const ceiling = outsideMainThread() + limits.heapBytes + content + overheadBytes
  const timer = setInterval(() => {
    if (outsideMainThread() > ceiling) onExcess()
  }, intervalMs)
  return () => clearInterval(timer)
}

function outsideMainThread(): number {
  const heap = getHeapStatistics()
  return process.memoryUsage.rss() - heap.total_physical_size - heap.external_memory
}
