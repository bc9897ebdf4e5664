// What a server's process has used so far, as Linux counts it.
import { existsSync, readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { until } from './timing.js'

const msPerTick = 10
const restMs = 1500
const busiestAtRest = 0.04

/** Why a scenario that needs this module cannot run here, if it cannot. */
export const withoutUsage = existsSync('/proc/self/io') ? undefined : "it needs Linux's /proc"

/** The CPU time of all threads, in steps of 10 ms. */
export function cpuMs({ pid }) {
  const status = readFileSync(`/proc/${pid}/stat`, 'utf8')
  const fieldsAfterName = status.slice(status.lastIndexOf(')') + 2).split(' ')
  const [userTicks, systemTicks] = fieldsAfterName.slice(11, 13).map(Number)
  return (userTicks + systemTicks) * msPerTick
}

/** The bytes that it has given to the disk, in whole pages. */
export function bytesWritten({ pid }) {
  return Number(/^write_bytes: (\d+)/m.exec(readFileSync(`/proc/${pid}/io`, 'utf8'))[1])
}

/** Waits until a server has done what it had put off, such as indexing or compacting. */
export function untilAtRest(server) {
  return until(async () => {
    const before = cpuMs(server)
    await sleep(restMs)
    return cpuMs(server) - before < busiestAtRest * restMs
  }, 'the server is at rest')
}
