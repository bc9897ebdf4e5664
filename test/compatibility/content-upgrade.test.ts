import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { Table } from '../../server/core/store/table.ts'
import { reattach } from '../../server/core/tree/attachment.ts'
import { nodes } from '../../server/core/tree/node-record.ts'
import { derivedOutputs } from '../../server/features/jobs/triggers.ts'
import { reattachPolicy } from '../../server/model/access/reattach-policy.ts'
import { storedEntryOf } from '../../server/model/access/set-policy.ts'
import { registeredTypes, storeRegistered } from '../../server/model/node-types/stored-schema.ts'
import { journal } from '../../server/model/observation/journal.ts'
import { collect, fails, record, until } from '../support/expect.ts'
import { outsider } from '../support/outside.ts'
import { admin } from '../support/server.ts'
import { withOldData } from './old-data.ts'

const closed = [
  { principal: 'everyone', deny: ['jcr:read'] },
  { principal: 'role:staff', allow: ['jcr:read'] },
]

/** Adds nodes by their paths, and gives their identifiers. */
async function addAll(session, ...paths) {
  const ids = {}
  const root = await session.getRootNode()
  for (const path of paths) ids[path] = (await root.addNode(path.slice(1))).identifier
  await session.save()
  return ids
}

/** Nothing follows from it, as in format 1. */
const closeOld = ({ writeOld }, workspace, id) =>
  writeOld(({ state }) => reattachPolicy(state, workspace, id, closed.map(storedEntryOf)))

async function readable({ engine }, workspace, paths, ...roles) {
  const credentials = await outsider('reader', 'readonly', ...roles)
  const reader = await engine.getRepository().login(credentials, workspace)
  const found = await Promise.all(paths.map((path) => reader.nodeExists(path)))
  return paths.filter((_path, at) => found[at])
}

async function definePublishing(session, ...transitions) {
  const states = Object.fromEntries(transitions.map(({ to }) => [to, {}]))
  return session.workspace.defineLifecycle('/flow', {
    initial: 'draft',
    states: { draft: {}, ...states },
    transitions,
  })
}

const dropMarks = ({ writeOld }) =>
  writeOld(async ({ state }) => {
    for (const { parts, value: node } of await collect(state.scan(nodes.under()))) {
      const { publication: _mark, publishedTo: _targets, ...attachments } = node.attachments ?? {}
      if (node.attachments) state.put(nodes.at(...parts), { ...node, attachments })
    }
  })

test('a publication gets the restrictions in force at its source, until it is published for an audience', () =>
  withOldData(async (old) => {
    const { session, upgradeNow } = old
    await session.workspace.createWorkspace('live')
    const flow = await definePublishing(
      session,
      { from: 'draft', to: 'published', publish: 'live' },
      { from: 'published', to: 'public', publish: 'live', audience: ['everyone'] },
    )
    const hr = ['/hr', '/hr/pay', '/hr/pay/table', '/hr/moved']
    const news = ['/news', '/news/text', '/news/notes']
    const ids = await addAll(session, ...hr, ...news)
    for (const path of ['/hr/pay', '/hr/moved', '/news']) {
      const page = await session.getNode(path)
      await page.assignLifecycle(flow)
      await page.followLifecycleTransition('published')
    }
    await session.workspace.move('/hr/moved', '/moved')
    await dropMarks(old)
    for (const path of ['/hr', '/news/notes']) await closeOld(old, 'default', ids[path])
    const all = [...hr, ...news]
    assert.equal(await readable(old, 'live', all), all)

    await upgradeNow()
    const open = ['/hr/moved', '/news', '/news/text']
    assert.equal(await readable(old, 'live', all), open)
    assert.equal(await readable(old, 'live', all, 'staff'), all)

    await (await session.getNode('/hr/pay')).followLifecycleTransition('public')
    assert.equal(await readable(old, 'live', hr), hr)
  }))

test("one target is not restricted by another's policies", () =>
  withOldData(async (old) => {
    const { session, engine, upgradeNow } = old
    for (const name of ['preview', 'live']) await session.workspace.createWorkspace(name)
    const flow = await definePublishing(
      session,
      { from: 'draft', to: 'previewed', publish: 'preview' },
      { from: 'previewed', to: 'published', publish: 'live' },
    )
    // With the policy in a target, its pages have a lifecycle there too.
    const preview = await engine.getRepository().login(admin, 'preview')
    await preview.workspace.clone('/flow', '/flow', { workspace: 'default' })
    await addAll(session, '/page')
    const page = await session.getNode('/page')
    await page.assignLifecycle(flow)
    for (const state of ['previewed', 'published']) await page.followLifecycleTransition(state)
    await preview.accessControl.setPolicy('/', closed)
    await dropMarks(old)

    await upgradeNow()
    assert.equal(await readable(old, 'live', ['/page']), ['/page'])
  }))

test('output that lies in the open while its source is hidden is left to admins', () =>
  withOldData(async (old) => {
    const { session, writeOld, upgradeNow } = old
    const outputs = ['/out/secret', '/out/open', '/out/second-hand']
    const ids = await addAll(session, '/hr', '/hr/secret', '/open', '/out', ...outputs)
    const derive = (state, source, output) =>
      reattach(state, 'default', ids[source], derivedOutputs, [
        {
          sequencer: 'old',
          property: 'data',
          outputs: [{ workspace: 'default', id: ids[output] }],
        },
      ])
    await writeOld(({ state }) => {
      derive(state, '/hr/secret', '/out/secret')
      derive(state, '/out/secret', '/out/second-hand')
      derive(state, '/open', '/out/open')
    })
    await closeOld(old, 'default', ids['/hr'])
    assert.equal((await collect(session.checkRepository())).length, 2)

    await upgradeNow()
    assert.equal(await readable(old, 'default', outputs), ['/out/open'])
    await writeOld(({ state }) =>
      state.put(new Table('distantSources').at('default', ids['/hr']), true),
    )
    assert.match((await collect(session.checkRepository())).join(), 'which has no output')
  }))

test('an event without its ancestors is told only where the tree shows what they were', () =>
  withOldData(async ({ session, writeOld, login }) => {
    await addAll(session, '/hr', '/hr/draft', '/open', '/open/box', '/open/box/note', '/open/gone')
    await session.accessControl.setPolicy('/hr', closed)
    await session.workspace.move('/hr/draft', '/page')
    await session.workspace.move('/hr', '/people')
    await session.workspace.move('/open/box', '/box')
    await session.transact(() => session.removeItem('/open/gone'))
    await addAll(session, '/hr', '/last')
    await writeOld(async ({ state }) => {
      for (const { parts, value: entry } of await collect(state.scan(journal.under()))) {
        const events = entry[5].map((node) => node.slice(0, 3))
        state.put(journal.at(...parts), [...entry.slice(0, 5), events])
      }
    })

    const reader = await login(await outsider('reader', 'readonly'))
    const types = ['node-added', 'node-moved', 'node-removed']
    const log = record(await reader.observe({ after: 0, types }))
    await until(() => log.lines.includes('node-added /last'))
    assert.equal(
      log.events.map(({ type, path }) => [type, path].join(' ')),
      [
        ...['/open', '/open/box', '/open/box/note', '/open/gone', '/page'].map(
          (path) => `node-added ${path}`,
        ),
        'node-moved /box',
        'node-removed /open/gone',
        'node-added /hr',
        'node-added /last',
      ],
    )
  }))

test('Boolean defaults that are refused now mean what they meant, and their type can be registered again', () =>
  withOldData(async ({ session, root, writeOld }) => {
    const { nodeTypes } = session.workspace
    const cndWith = (name, [yes, one]) => `<ex = 'urn:ex'>
      [ex:${name}] - ex:yes (boolean) = '${yes}' autocreated - ex:one (boolean) = '${one}' autocreated`
    const unclear = ['yes', '1']
    await nodeTypes.register(`${cndWith('old', ['true', 'true'])} [ex:other]`)
    await writeOld(({ state }) => {
      const types = structuredClone(registeredTypes(state).nodeTypes)
      const { properties } = types.find(({ name }) => name === 'ex:old')
      for (const [at, text] of unclear.entries()) properties[at].defaultValues = [text]
      storeRegistered(state, { nodeTypes: types })
    })

    await nodeTypes.register(cndWith('old', unclear))
    await nodeTypes.register("<ex = 'urn:ex'> [ex:other] > mix:title", { allowUpdate: true })
    const node = await session.transact(() => root.addNode('node', 'ex:old'))
    assert.equal([node.get('ex:yes'), node.get('ex:one')], [false, false])

    for (const text of unclear) {
      const registering = nodeTypes.register(cndWith('new', ['true', text]))
      await fails(registering, 'INVALID_NODE_TYPE_DEFINITION', `"${text}" as true or false`)
    }
  }))

test.run()
