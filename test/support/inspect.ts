import * as assert from 'uvu/assert'
import { runCli } from './server.ts'

/** Runs `coppice check` on the folder of a server that has stopped, and expects no fault. */
export async function checkFolder(server) {
  const check = runCli(['check', '--data', server.dataDir])
  assert.is(await check.exited, 0, `coppice check says:\n${check.output}`)
}

/** Expects that a server has logged no fault of its own since it was started. */
export function checkLog(server) {
  const logged = server.process.output.match(/^\{"level":[56]0.*/m)
  assert.not(logged, `The server logged an error: ${logged}`)
}

/** A running server's metrics without labels of their own, by name. */
export async function metricsOf(server, token) {
  const headers = { authorization: `Bearer ${token}` }
  const text = await (await fetch(`${server.url}/metrics`, { headers })).text()
  const samples = text.matchAll(/^(\w+)(?:\{repository="\w+"\})? (\S+)$/gm)
  return Object.fromEntries(Array.from(samples, ([, name, value]) => [name, Number(value)]))
}
