// Long work shares the one thread with pings, reads and a cluster's heartbeat. It may pause anywhere, also
// inside a commit: readers see only the durable state, and the queue starts nothing else meanwhile.

/** How much of each turn of the event loop all long work together may take. */
const sliceMs = 2

/** For `eachPaced`, where a step takes about a microsecond. */
export const tinySteps = 1000

let sliceEndsAt: number | undefined
const paused: (() => void)[] = []

/** Long work awaits this between its steps. It gives a promise when others should have their turn. */
export function pace(): Promise<void> | undefined {
  if (sliceEndsAt === undefined) {
    sliceEndsAt = performance.now() + sliceMs
    setImmediate(resumeAll)
  }
  if (performance.now() < sliceEndsAt) return undefined
  return new Promise((resume) => paused.push(resume))
}

/**
 * Takes a short step for each item, in order, with pauses. It gives a promise only if it has had to wait,
 * for a pause or for a step. Until then, what a step throws is thrown at once. It asks for the time only
 * after each `stepsPerLook`, so a shorter loop never pauses.
 */
export function eachPaced<T>(
  items: Iterable<T>,
  step: (item: T) => void | Promise<void>,
  stepsPerLook = 32,
): Promise<void> | undefined {
  const iterator = items[Symbol.iterator]()
  let steps = 0
  const runUntilWait = (): Promise<void> | undefined => {
    for (let next = iterator.next(); !next.done; next = iterator.next()) {
      const stepping = step(next.value)
      const isTimeToLook = ++steps % stepsPerLook === 0
      if (stepping) return isTimeToLook ? stepping.then(pace) : stepping
      const pause = isTimeToLook ? pace() : undefined
      if (pause) return pause
    }
    return undefined
  }
  const finish = async (first: Promise<void>): Promise<void> => {
    for (let wait: Promise<void> | undefined = first; wait; wait = runUntilWait()) await wait
  }
  const first = runUntilWait()
  return first && finish(first)
}

/** Work that may pause at each `yield`. */
export type Steps<T = void> = Generator<void, T>

/** Runs work to its end without a pause. */
export function runAtOnce<T>(steps: Steps<T>): T {
  for (let step = steps.next(); ; step = steps.next()) if (step.done) return step.value
}

/** Runs work to its end, with pauses where they are due. */
export async function runPaced<T>(steps: Steps<T>): Promise<T> {
  for (let step = steps.next(); ; step = steps.next()) {
    if (step.done) return step.value
    await pace()
  }
}

/** Whoever goes on first may use up the next slice, so that place goes round. */
function resumeAll(): void {
  sliceEndsAt = undefined
  const formerFirst = paused.shift()
  for (const resume of paused.splice(0)) resume()
  formerFirst?.()
}
