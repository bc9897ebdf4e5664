import { setTimeout as sleep } from 'node:timers/promises'
import { collect } from '../../../support/expect.ts'

/** Makes one save, and gives its revision. */
export async function saving(session, work) {
  await session.refresh(false)
  await work()
  return (await session.save()).revision
}

/** Sets properties of a node in one save, and gives its revision. */
export function set(session, path, properties) {
  return saving(session, async () => {
    const node = await session.getNode(path)
    for (const [name, value] of Object.entries(properties)) node.setProperty(name, value)
  })
}

export function remove(session, path) {
  return saving(session, () => session.removeItem(path))
}

/** The revision of a workspace's latest change. */
export async function latest(session) {
  for await (const { revision } of session.getChanges({ newestFirst: true })) return revision
}

/** A date that is after all commits so far, and before all further ones. */
export async function now() {
  await sleep(2)
  const date = new Date()
  await sleep(2)
  return date
}

export async function valueAt(session, when, path) {
  return (await (await session.at(when)).getProperty(path)).value
}

/** The changes that pass a filter, as `type path`. */
export async function linesOf(session, filter) {
  const changeSets = await collect(session.getChanges(filter))
  return changeSets.flatMap(({ events }) => events.map(({ type, path }) => `${type} ${path}`))
}

/** The runs of a text, as `[text, user]`. */
export async function authorsOf(session, path, name = 'body') {
  const runs = await (await session.getNode(path)).getAuthorship(name)
  return runs.map(({ text, userId }) => [text, userId])
}

/** Two writers, each with a session. */
export function twoWriters(world) {
  const logIn = async (number) => world.login(await world.writer(number))
  return Promise.all([logIn(0), logIn(1)])
}
