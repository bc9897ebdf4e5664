// Filling one folder with nodes. The repositories that result serve the other scenarios of scale.
import assert from 'node:assert/strict'
import { freshSessions, logIn } from '../clients/coppice.js'
import { removeFolder, residentMemory, temporaryFolder } from '../harness/processes.js'
import { coppice } from '../harness/servers.js'
import { timed } from '../load/timing.js'

const nodesPerSave = 1000
const samples = 1000

/** The latest repository of each size: its data folder, and whether its text is indexed. */
const repositories = new Map()

/** How many children `/wide` has in the two repositories. */
export function repositorySizes({ quick }) {
  return quick ? { large: 10_000, small: 1000 } : { large: 1_000_000, small: 100_000 }
}

/** The name of a folder's child. */
export function childName(index) {
  return `node-${index}`
}

/** The properties of a folder's child. */
export function childProperties(index) {
  return { title: `Title of node ${index}`, index }
}

export const writeNodes = {
  name: 'write-nodes',
  sides: [
    { name: '1,000,000 nodes', run: (bench) => write(bench, repositorySizes(bench).large) },
    { name: '100,000 nodes', run: (bench) => write(bench, repositorySizes(bench).small) },
  ],
  rows: [
    { title: 'Writing 1,000,000 nodes', figure: 'seconds', unit: 's', atMost: 12 },
    { title: 'Peak server RSS, writing 1,000,000 nodes', figure: 'rssMb', unit: 'MB', under: 500 },
  ],
}

/**
 * The data folder of a repository whose `/wide` has `size` children. Users keep it that way. Its text
 * index has caught up, or the contender that goes first would share its core with the indexer.
 */
export async function sharedRepository(bench, size) {
  if (!repositories.has(size)) {
    console.log(`  writing ${size.toLocaleString('en')} nodes first`)
    await write(bench, size)
  }
  const repository = repositories.get(size)
  if (!repository.isIndexed) {
    await bench.against(coppice, import.meta.url, awaitTextIndex, {}, repository.folder)
    repository.isIndexed = true
  }
  return repository.folder
}

async function write(bench, size) {
  const folder = temporaryFolder()
  const parameters = { size, warmUpSize: bench.quick ? 100 : 4000 }
  const figures = await bench.against(coppice, import.meta.url, fillWide, parameters, folder)
  if (repositories.has(size)) removeFolder(repositories.get(size).folder)
  repositories.set(size, { folder, isIndexed: false })
  return figures
}

/** Adds a folder under the root, and saves its children a thousand at a time. */
export async function addFolder(session, name, size) {
  const root = await session.getRootNode()
  const folder = await root.addNode(name, 'nt:unstructured')
  for (let index = 0; index < size; index += 1) {
    await folder.addNode(childName(index), 'nt:unstructured', childProperties(index))
    if ((index + 1) % nodesPerSave === 0) await session.save()
  }
  if (session.hasPendingChanges()) await session.save()
}

/** Fails unless the folder at a path has the child with this index, as it was written. */
export async function checkChild(session, path, index) {
  const node = await session.getNode(`${path}/${childName(index)}`)
  assert.deepEqual({ title: node.get('title'), index: node.get('index') }, childProperties(index))
}

/** A search waits for the text index, and gives up at its time limit. */
export async function awaitTextIndex({ server }) {
  const session = await logIn(server)
  const search = session.query("SELECT title FROM [nt:unstructured] WHERE CONTAINS(title, '7')")
  const isLate = (error) => (error.code === 'LIMIT_EXCEEDED' ? true : Promise.reject(error))
  while (await search.count().then(() => false, isLate));
}

/** Times the writing of `/wide`, and reads back nodes from all over it. */
export async function fillWide({ server, size, warmUpSize }) {
  const session = await logIn(server)
  await addFolder(session, 'warm-up', warmUpSize)
  await session.removeItem('/warm-up')
  await session.save()

  const seconds = (await timed(() => addFolder(session, 'wide', size))) / 1000
  const { now, peak } = residentMemory(server.pid)

  // At full size the samples are a save apart, so that the loss of any one save would show.
  const inFreshSession = await freshSessions(server)
  await inFreshSession(async (reader) => {
    for (let index = 0; index < size; index += size / samples) {
      await checkChild(reader, '/wide', index)
    }
    await checkChild(reader, '/wide', size - 1)
  })
  return { seconds, rssMb: peak ?? now }
}
