// All that the SDK tells of a sample's settled workspaces, as plain data.
import { collect } from '../support/expect.ts'
import { keyOf } from '../support/furnish.ts'

const workspaces = ['default', 'live']

/** `lastRevisions` has the revision of the last event to read in each workspace. */
export async function readContent(repository, credentials, lastRevisions) {
  const content = { workspaces: {} }
  for (const name of workspaces) {
    const session = await repository.login(credentials, name)
    const nodes = await readTree(session, await session.getRootNode())
    content.workspaces[name] = { nodes, events: await readEvents(session, lastRevisions[name]) }
    if (name === 'default') Object.assign(content, await readRepositoryWide(session))
    await session.logout()
  }
  return JSON.parse(JSON.stringify(content))
}

async function readRepositoryWide(session) {
  const { nodeTypes, namespaces, indexes } = session.workspace
  const ownTypes = nodeTypes.getAllNodeTypes().map(({ definition }) => definition)
  return {
    versionStorage: await readTree(
      session,
      await session.getNode('/jcr:system/jcr:versionStorage'),
    ),
    nodeTypes: ownTypes.filter(({ name }) => name.startsWith('shop:')),
    namespaces: ['shop', 'news'].map((prefix) => namespaces.getURI(prefix)),
    indexes: await indexes.list(),
    users: await session.users.list(),
    tokens: await session.tokens.list({ user: 'writer' }),
  }
}

async function readTree(session, node) {
  const nodes = [await readNode(session, node)]
  for await (const child of node.getNodes()) {
    // What is projected is read from its source again, with the times of the files' checkout.
    if (child.path === '/jcr:system' || child.path === '/projected') continue
    nodes.push(...(await readTree(session, child)))
  }
  return nodes
}

async function readNode(session, node) {
  const { path, identifier } = node
  const properties = {}
  for (const property of node.getProperties()) properties[property.name] = await read(property)
  if (path.startsWith('/jcr:system')) return { path, identifier, properties }

  const referrers = [node.getReferences(), node.getWeakReferences()].map(collect)
  const jobs = await session.jobs.list(path)
  const features = {
    referrers: (await Promise.all(referrers)).flat().map((property) => property.path),
    policy: await session.accessControl.getPolicy(path),
    holds: await session.retention.getHolds(path),
    retention: await session.retention.getRetentionPolicy(path),
    isLocked: await node.isLocked(),
    jobs: jobs.map(({ id, state, problems }) => ({ id, state, problems })),
  }
  const present = Object.entries(features).filter(([, value]) => value && value.length !== 0)
  return { path, identifier, properties, ...Object.fromEntries(present) }
}

async function read(property) {
  const type = property.multiple ? `${property.type}[]` : property.type
  if (property.type !== 'Binary') return `${type} ${JSON.stringify(property.getStrings())}`
  const contents = await Promise.all([property.value].flat().map((binary) => binary.bytes()))
  return `${type} ${contents.map(keyOf).join()}`
}

async function readEvents(session, lastRevision) {
  const subscription = await session.observe({ after: 0 })
  const changeSets = []
  for await (const { events, ...commit } of subscription) {
    const lines = events.map(({ type, path, info }) =>
      info ? `${type} ${path} ${JSON.stringify(info)}` : `${type} ${path}`,
    )
    changeSets.push({ ...commit, events: lines })
    if (commit.revision >= lastRevision) break
  }
  await subscription.close()
  return changeSets
}
