import { connect } from '../../../dist/client-sdk/index.js'
import { admin } from '../harness/servers.js'
import { until } from '../load/timing.js'

/** A session on a connection of its own. */
export async function logIn(server, connectOptions) {
  const repository = await connect(server.url, connectOptions)
  return repository.login(admin)
}

/** Returns a function that runs work in a new session, whose cache is empty. */
export async function freshSessions(server) {
  const repository = await connect(server.url)
  return async (work) => {
    const session = await repository.login(admin)
    const result = await work(session)
    await session.logout()
    return result
  }
}

/** Saves a node with an empty `body` under the root for each name, and returns the session. */
export async function createPages(server, names) {
  const session = await logIn(server)
  const root = await session.getRootNode()
  for (const name of names) await root.addNode(name, 'nt:unstructured', { body: '' })
  await session.save()
  return session
}

/** Fails unless live edits to a page end up as this value of its `body` property. */
export async function checkStoredBody(server, name, expected) {
  const inFreshSession = await freshSessions(server)
  const read = async (session) => (await session.getNode(`/${name}`)).get('body')
  const isStored = async () => (await inFreshSession(read)) === expected
  await until(isStored, `the property of /${name} holds the typed text`)
}
