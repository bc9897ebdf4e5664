// What went in comes out: seeded random documents pass through each operation.
import { deepStrictEqual } from 'node:assert'
import * as Y from 'yjs'
import { copy } from '../../../../client-sdk/util/index.ts'
import { becomes } from '../../../support/expect.ts'
import { describe, empty, fillRandomly } from '../../../support/random-documents.ts'
import { seeded } from '../../../support/random.ts'
import { admin } from '../../../support/server.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('round trips')
const rounds = Number(process.env.COPPICE_ROUNDS ?? 12)

/** A node with a random document, and its open editor. */
class Page {
  static async create(world, seed) {
    const page = new Page()
    page.random = seeded(seed)
    page.seed = seed
    page.path = `/page${seed}`
    page.node = await world.add(page.path, {}, { mixins: ['mix:versionable', 'mix:lifecycle'] })
    page.live = await page.node.live()
    return page
  }

  /** Edits the document, and gives what it then holds. The server must leave that as it is. */
  async edit(change = fillRandomly) {
    change(this.live.doc, this.random)
    const content = describeCopy(this.live.doc)
    await this.live.flush()
    deepStrictEqual(describeCopy(this.live.doc), content)
    return content
  }
}

function describeCopy(doc) {
  const replica = new Y.Doc()
  Y.applyUpdate(replica, Y.encodeStateAsUpdate(doc))
  return describe(replica)
}

async function assertHolds(session, path, content) {
  const live = await (await session.getNode(path)).live()
  deepStrictEqual(describe(live.doc), content)
  await live.close()
}

function forEachPage(name, firstSeed, check) {
  test(name, async (world) => {
    await world.session.workspace.createWorkspace(`${world.workspace}-other`)
    const other = await (await world.connect()).login(admin, `${world.workspace}-other`)
    const reader = await world.login()
    for (let seed = firstSeed; seed < firstSeed + rounds; seed += 1) {
      try {
        await check(await Page.create(world, seed), { world, reader, other })
      } catch (error) {
        throw new Error(`Seed ${seed}: ${error.stack}`, { cause: error })
      }
    }
  })
}

forEachPage(
  'a restore gives the version, to open editors and new ones',
  1000,
  async (page, { reader }) => {
    const versions = []
    for (const change of [fillRandomly, fillRandomly, empty, fillRandomly]) {
      versions.push({ content: await page.edit(change), version: await page.node.checkpoint() })
    }
    for (const { version, content } of [0, 3, 2, 1].map((index) => versions[index])) {
      await page.node.restore(version)
      await assertHolds(reader, page.path, content)
      await becomes(() => describe(page.live.doc), content)
    }
  },
)

forEachPage('a removed node comes back from its version', 2000, async (page, { world, reader }) => {
  const content = await page.edit()
  const version = await page.node.checkpoint()
  const history = await page.node.getVersionHistory()
  await page.live.close()
  await page.node.remove()
  await world.session.save()
  await history.restore(version.name, { to: `${page.path}-back` })
  await assertHolds(reader, `${page.path}-back`, content)
})

forEachPage(
  'the first publication and later ones give the page',
  3000,
  async (page, { world, other }) => {
    const policy = await world.session.workspace.defineLifecycle(`${page.path}-policy`, {
      initial: 'open',
      states: { open: {} },
      transitions: [{ from: 'open', to: 'open', publish: other.workspace.name }],
    })
    await page.node.assignLifecycle(policy)
    for (const change of [fillRandomly, fillRandomly, empty, fillRandomly]) {
      const content = await page.edit(change)
      await page.node.followLifecycleTransition('open')
      await assertHolds(other, page.path, content)
    }
  },
)

forEachPage(
  'a clone, an update and a merge give the source',
  4000,
  async (page, { world, other }) => {
    const first = await page.edit()
    await other.workspace.clone(page.path, page.path, { workspace: world.workspace })
    await assertHolds(other, page.path, first)

    const clone = await other.getNode(page.path)
    const second = await page.edit()
    await page.node.checkin()
    await clone.update(world.workspace)
    await assertHolds(other, page.path, second)

    await page.node.checkout()
    const third = await page.edit()
    await page.node.checkin()
    await clone.merge(world.workspace)
    await assertHolds(other, page.path, third)
  },
)

forEachPage('a copy has the document', 5000, async (page, { world, reader }) => {
  const content = await page.edit()
  await world.session.workspace.copy(page.path, `${page.path}-copy`)
  await assertHolds(reader, `${page.path}-copy`, content)

  await copy(page.node, await world.add(`${page.path}-folder`))
  await world.session.save()
  await assertHolds(reader, `${page.path}-folder${page.path}`, content)
})

for (const [format, exporter, importer] of [
  ['system view', 'exportSystemView', 'importXML'],
  ['JSON', 'exportJSON', 'importJSON'],
]) {
  forEachPage(`an export in ${format} is imported whole`, 6000, async (page, { world, reader }) => {
    const { session } = world
    const content = await page.edit()
    const file = await new Response(session[exporter](page.path)).text()
    for (const [where, target] of Object.entries({ workspace: session.workspace, session })) {
      const name = `${where}${page.seed}`
      await target[importer]('/', file, { name, uuidBehavior: 'create-new' })
      await session.save()
      await assertHolds(reader, `/${name}`, content)
    }

    await page.edit()
    await session.workspace[importer]('/', file, { uuidBehavior: 'replace-existing' })
    await assertHolds(reader, page.path, content)
  })
}

test.run()
