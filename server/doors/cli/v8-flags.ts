// The V8 flags of a process that is the server's own. Only `coppice serve` sets them, so that an
// application which embeds the engine keeps its own.
import { constants, PerformanceObserver, type PerformanceEntry } from 'node:perf_hooks'
import { getHeapSpaceStatistics, getHeapStatistics, setFlagsFromString } from 'node:v8'

const usualGrowthPercent = 60

/** Twice the amount of new buffers at which V8 frees them by a cheap, young collection. */
const roomBytes = 64 * 2 ** 20

/** Full collections that are closer together than this get that room, unless the heap itself is growing. */
const shortIntervalMs = 1000
const steadyGrowth = 1.1

/** The room for new objects. The young generation takes twice as much. */
const semiSpaceBytes = 16 * 2 ** 20

/** Sets the flags for the rest of the process's life. */
export function tuneV8(): void {
  keepNewObjectsYoung()
  limitYoungGeneration()
  limitHeapGrowth()
}

/**
 * V8 watches each place in the code that makes objects, and once most of them survive it makes the
 * next ones in the old generation. One large save teaches it that about the whole write path. Every
 * small save after it then leaves garbage that only a full collection frees.
 */
function keepNewObjectsYoung(): void {
  setFlagsFromString('--no-allocation-site-pretenuring')
}

/**
 * Node 24 lets the young generation grow to 128 MiB, four times what Node 20 does. Its limit can be set
 * only on Node's own command line, so its growth is switched off at the smaller size, and on again once it has shrunk.
 */
function limitYoungGeneration(): void {
  // Collections are reported late while the server's code is being loaded.
  let factor = 1
  setFlagsFromString(`--semi-space-growth-factor=${factor}`)
  const adjust = (): void => {
    const young = getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space')
    const room = (young?.space_used_size ?? 0) + (young?.space_available_size ?? 0)
    const wanted = room > semiSpaceBytes / 2 ? 1 : 2
    if (wanted !== factor) setFlagsFromString(`--semi-space-growth-factor=${(factor = wanted)}`)
  }
  new PerformanceObserver(adjust).observe({ type: 'gc' })
}

/**
 * With memory to spare V8 lets the heap grow to four times what is live, and the caches are live. But
 * it counts buffers as growth too, so under a tight limit a large file or a busy log passing through
 * sets off a full collection every few megabytes. The limit is loosened while that happens.
 */
function limitHeapGrowth(): void {
  const tighten = (): void => allowGrowth(usualGrowthPercent)
  const tightening = setTimeout(tighten, shortIntervalMs).unref()
  let last = { startTime: -Infinity, liveBytes: 0 }
  tighten()
  new PerformanceObserver((list) => {
    for (const { startTime } of list.getEntries().filter(isFullCollection)) {
      const liveBytes = getHeapStatistics().used_heap_size
      const isSteady = liveBytes < steadyGrowth * last.liveBytes
      if (isSteady && startTime - last.startTime < shortIntervalMs) {
        const percent = (100 * roomBytes) / liveBytes
        allowGrowth(Math.max(usualGrowthPercent, Math.round(percent)))
        tightening.refresh()
      }
      last = { startTime, liveBytes }
    }
  }).observe({ type: 'gc' })
}

function isFullCollection(entry: PerformanceEntry): boolean {
  const detail = 'detail' in entry ? entry.detail : undefined
  const hasKind = typeof detail === 'object' && detail !== null && 'kind' in detail
  return hasKind && detail.kind === constants.NODE_PERFORMANCE_GC_MAJOR
}

function allowGrowth(percent: number): void {
  setFlagsFromString(`--heap-growing-percent=${percent}`)
}
