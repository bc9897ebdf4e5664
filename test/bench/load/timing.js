import { setTimeout as sleep } from 'node:timers/promises'

/** The slowest peer needs over a minute for the longest trace. */
const patienceMs = 300_000

/** Waits until a condition holds, and fails if that takes five minutes. */
export async function until(condition, description) {
  const deadline = performance.now() + patienceMs
  while (!(await condition())) {
    if (performance.now() > deadline) throw new Error(`Gave up waiting until ${description}`)
    await sleep(10)
  }
}

/** How many milliseconds some work takes. */
export async function timed(work) {
  const startedAt = performance.now()
  await work()
  return performance.now() - startedAt
}

/**
 * How fast a count grows after the warm-up. `loadCpuPercent` is this process's use of its core:
 * near 100, the load may be what limits the rate.
 */
export async function rateOf(count, { warmUpMs, windowMs }) {
  await sleep(warmUpMs)
  const countBefore = count()
  const cpuBefore = process.cpuUsage()
  const elapsedMs = await timed(() => sleep(windowMs))
  const { user, system } = process.cpuUsage(cpuBefore)
  return {
    perSecond: ((count() - countBefore) * 1000) / elapsedMs,
    loadCpuPercent: (100 * (user + system)) / (elapsedMs * 1000),
  }
}

/** Repeats each step, side by side with the others. By default the rate is that of finished steps. */
export async function rateOfSteps(steps, timing, count) {
  let finished = 0
  let isOver = false
  const repeat = async (step) => {
    while (!isOver) {
      await step()
      finished += 1
    }
  }
  const rate = rateOf(count ?? (() => finished), timing).finally(() => (isOver = true))
  await Promise.all(steps.map(repeat))
  return rate
}
