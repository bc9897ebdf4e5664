import { setTimeout as sleep } from 'node:timers/promises'
import { inspect, isDeepStrictEqual } from 'node:util'
import * as assert from 'uvu/assert'

const patienceMs = 20_000

/** Waits until a condition holds, and returns its value. */
export async function until(condition, describe = () => String(condition), longestMs = patienceMs) {
  const deadline = Date.now() + longestMs
  for (;;) {
    const value = await condition()
    if (value) return value
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${describe()}`)
    await sleep(5)
  }
}

/** Waits until `read` gives the expected value. */
export async function becomes(read, expected) {
  let actual
  await until(
    async () => isDeepStrictEqual((actual = await read()), expected),
    () => `${inspect(expected)}; it is ${inspect(actual)}`,
  )
}

/** Expects a promise, or a function, to fail with a code. Returns the error. */
export async function fails(work, code, message) {
  let error
  try {
    await (typeof work === 'function' ? work() : work)
  } catch (thrown) {
    error = thrown
  }
  assert.ok(error, `Expected ${code}, but it succeeded`)
  assert.is(error.code, code, `Expected ${code}, but got ${error.stack}`)
  if (message) assert.match(error.message, message)
  return error
}

export async function collect(iterable) {
  const items = []
  for await (const item of iterable) items.push(item)
  return items
}

/** The last step of each child's path. */
export async function childSteps(node, pattern) {
  const children = await collect(node.getNodes(pattern))
  return children.map((child) => child.path.split('/').at(-1))
}

/** Takes change sets from a subscription up to a revision, which must be one that it delivers. */
export async function changesUpTo(subscription, revision) {
  const changeSets = []
  for await (const changeSet of subscription) {
    changeSets.push(changeSet)
    if (changeSet.revision >= revision) break
  }
  return changeSets
}

/** Keeps reading a subscription. `lines` lists its events as `type path`. */
export function record(subscription) {
  const log = { changeSets: [], events: [], lines: [], error: undefined }
  const read = async () => {
    for await (const changeSet of subscription) {
      log.changeSets.push(changeSet)
      log.events.push(...changeSet.events)
      log.lines.push(...changeSet.events.map(({ type, path }) => `${type} ${path}`))
    }
  }
  read().catch((error) => (log.error = error))
  return log
}
