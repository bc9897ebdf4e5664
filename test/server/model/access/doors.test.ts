// Every way of writing against every prohibition. A new door or prohibition is one more row.
import * as assert from 'uvu/assert'
import { until } from '../../../support/expect.ts'
import { outsider, outsideSecurity } from '../../../support/outside.ts'
import { hocuspocus } from '../../../support/providers.ts'
import { orThrow, restOf } from '../../../support/rest.ts'
import { admin } from '../../../support/server.ts'
import { serverSuite, World } from '../../../support/world.ts'
import { svFile, svNode, svProperty, textOf } from '../../../support/xml.ts'

const outline = { classname: 'markdown', pathExpressions: ['/notes/@body => /site/page'] }
const test = serverSuite('one door', {
  security: outsideSecurity,
  sequencing: { sequencers: { outline } },
})
const mixins = ['mix:lockable', 'mix:versionable']
const closedPolicy = { initial: 'closed', states: { closed: { readOnly: true } }, transitions: [] }

/**
 * Each binds `/site` and all below it. `spares` names the doors that it lets through by design, and
 * `problem` is how a job reports it. `roles` are the writers' under it. One that `bindsTarget` also
 * holds a publication back from the workspace that it goes to.
 */
const prohibitions = {
  role: {
    code: 'ACCESS_DENIED',
    roles: ['connect', 'readonly'],
  },
  policy: {
    code: 'ACCESS_DENIED',
    // The configuration, not the user, says where output goes.
    spares: ['run a sequencer'],
    impose: ({ world }) =>
      world.session.accessControl.setPolicy('/site', [
        { principal: storedWriter.user, deny: ['jcr:write', 'jcr:lifecycleManagement'] },
      ]),
  },
  lock: {
    code: 'LOCK',
    problem: /locked/,
    bindsTarget: true,
    impose: ({ site }) => site.lock({ deep: true }),
  },
  'read-only state': {
    code: 'READ_ONLY_STATE',
    problem: /read-only/,
    impose: async ({ world, site }) =>
      site.assignLifecycle(await world.session.workspace.defineLifecycle('/closed', closedPolicy)),
  },
  'read-only state for own content': {
    code: 'READ_ONLY_STATE',
    problem: /read-only/,
    spares: [
      'publish',
      'publish again',
      'publish at a date',
      'withdraw',
      'remove a published page',
      'DELETE a published page',
    ],
    impose: async ({ world, site }) => {
      const policy = { ...closedPolicy, states: { closed: { readOnly: 'own-content' } } }
      await site.assignLifecycle(await world.session.workspace.defineLifecycle('/closed', policy))
    },
  },
  'check-in': {
    code: 'VERSION',
    problem: /checked in/,
    spares: [
      'restore',
      'restore over REST',
      'update',
      'merge',
      'publish',
      'publish again',
      'publish at a date',
      'withdraw',
    ],
    impose: ({ site }) => site.checkin(),
  },
  hold: {
    code: 'RETENTION',
    problem: /audit/,
    bindsTarget: true,
    impose: ({ world }) => world.session.retention.addHold('/site', 'audit', { deep: true }),
  },
  'retention policy': {
    code: 'RETENTION',
    problem: /retained/,
    bindsTarget: true,
    impose: ({ world }) =>
      world.session.retention.setRetentionPolicy('/site', {
        until: new Date(Date.now() + 3_600_000),
      }),
  },
}

const saving = (work) => (context) => context.session.transact(() => work(context))
const overRest =
  (request) =>
  ({ world, writer }) =>
    orThrow(request(restOf(world, writer)))
const replacement = ({ page }) =>
  svFile(svNode('page', { uuid: page.identifier }, svProperty('body', 'String', 'Imported')))
const withPolicy = svFile(
  svNode(
    'imported',
    {},
    svProperty(
      'coppice:accessControl',
      'String',
      JSON.stringify([{ principal: 'role:guests', deny: ['jcr:read'] }]),
    ),
  ),
)

/** Each changes something at or below `/site`, and rejects if it is refused. */
const doors = {
  'set a property': saving(({ page }) => page.setProperty('body', 'Saved')),
  'remove a property': saving(({ page }) => page.setProperty('body', null)),
  'add a mixin': saving(({ page }) => page.addMixin('mix:title')),
  'set the primary type': saving(async ({ session }) =>
    (await session.getNode('/site/other')).setPrimaryType('nt:folder'),
  ),
  'add a node': saving(({ page }) => page.addNode('child')),
  'remove a node': saving(({ page }) => page.remove()),
  rename: saving(({ page }) => page.rename('renamed')),
  reorder: saving(async ({ session }) =>
    (await session.getNode('/site')).orderBefore('other', 'page'),
  ),
  'move out': saving(({ session }) => session.move('/site/page', '/free/page')),
  'move in': saving(({ session }) => session.move('/free', '/site/free')),
  'save with another session': async ({ session, page, world }) => {
    page.setProperty('body', 'Together')
    await world.session.save({ with: [session] }).finally(() => session.refresh(false))
  },
  'import through the session': saving(({ session }) => session.importXML('/site', '<imported/>')),
  'import over a node through the session': saving((context) =>
    context.session.importXML('/free', replacement(context), { uuidBehavior: 'replace-existing' }),
  ),
  'import XML': ({ session }) => session.workspace.importXML('/site', '<imported/>'),
  'import JSON': ({ session }) => session.workspace.importJSON('/site', '{}'),
  'import a policy': ({ session }) => session.workspace.importXML('/site', withPolicy),
  'import a policy through the session': saving(({ session }) =>
    session.importXML('/site', withPolicy),
  ),
  'import a root': ({ session }) =>
    session.workspace.importXML(
      '/site',
      '<jcr:root xmlns:jcr="http://www.jcp.org/jcr/1.0" added="yes"/>',
    ),
  'import over a node': (context) =>
    context.session.workspace.importXML('/free', replacement(context), {
      uuidBehavior: 'replace-existing',
    }),
  copy: ({ session }) => session.workspace.copy('/free', '/site/copy'),
  'move at once': ({ session }) => session.workspace.move('/site/page', '/free/page'),
  share: ({ session }) => session.workspace.clone('/free', '/site/shared'),
  clone: ({ session, other }) =>
    session.workspace.clone('/site/page', '/free/page', { workspace: other, removeExisting: true }),
  update: ({ page, other }) => page.update(other),
  merge: async ({ session, other }) => (await session.getNode('/site/release')).merge(other),
  restore: async ({ session }) => (await session.getNode('/site')).restore('1.0'),
  revert: ({ page, pastRevision }) => page.revertTo(pastRevision),
  "revert a user's changes": async ({ session, pastRevision }) => {
    const what = { path: '/site/page', user: 'admin', from: pastRevision }
    const { skipped } = await session.workspace.revertChanges(what)
    if (skipped.length > 0) throw { isSkipped: true }
  },
  recover: ({ session, removedId }) => session.workspace.recover(removedId),
  'recover elsewhere': ({ session, removedId }) =>
    session.workspace.recover(removedId, { to: '/site/page/back' }),
  'define a lifecycle': ({ session }) =>
    session.workspace.defineLifecycle('/site/policy', closedPolicy),
  'upload a file': saving(({ page }) => page.addFile('large.bin', new Uint8Array(10_000))),
  'run a sequencer': async ({ session }) => {
    const [{ id }] = await session.jobs.list('/notes')
    await session.jobs.retry(id)
    const [{ state, problems }] = await session.jobs.wait('/notes')
    if (state === 'done') return
    const [{ message }] = problems
    const cause = Object.values(prohibitions).find(({ problem }) => problem?.test(message))
    throw { code: cause?.code, message }
  },
  'POST a subtree': overRest((rest) => rest.post('items/site/new', { children: { child: {} } })),
  'PUT a node': overRest((rest) => rest.put('items/site/page', { body: 'Put' })),
  'PUT a property': overRest((rest) => rest.put('items/site/page/body', 'Put')),
  'PUT a mixin': overRest((rest) => rest.put('items/site/other/jcr:mixinTypes', ['mix:title'])),
  'DELETE a node': overRest((rest) => rest.delete('items/site/page')),
  'DELETE a property': overRest((rest) => rest.delete('items/site/page/body')),
  'PUT a new file': overRest((rest) => rest.upload('files/site/file', 'Put')),
  'PUT the bytes of a property': overRest((rest) => rest.upload('files/site/page/data', 'Put')),
  'restore over REST': overRest((rest) =>
    rest.post('versions/site', { action: 'restore', version: '1.0' }),
  ),
  'type through the SDK': async ({ page }) => {
    const live = await page.live()
    live.text('body').insert(0, 'Typed ')
    await live.flush().finally(() => live.close().catch(() => undefined))
  },
  ...yjsDoors('a stock client', (world, room, options) => world.stock(room, options)),
  ...yjsDoors('a Hocuspocus provider', hocuspocus),
}

function yjsDoors(client, open) {
  return {
    [`type through ${client}`]: async ({ world, session }) => {
      const provider = await open(world, 'site/page', { token: await session.createToken() })
      provider.doc.getText('body').insert(0, 'Stock ')
      await until(
        async () =>
          provider.denials.length > 0 ||
          (await world.saved('/site/page', 'body')).startsWith('Stock'),
      )
      provider.destroy()
      if (provider.denials.length > 0) throw { code: provider.denials[0].split(':')[0] }
    },
    [`create through ${client}`]: async ({ world, session }) => {
      const provider = await open(world, 'site/created', {
        token: await session.createToken(),
        create: 'true',
        waits: false,
      })
      await until(() => provider.synced || provider.denials.length > 0)
      provider.destroy()
      if (provider.denials.length > 0) throw { code: provider.denials[0].split(':')[0] }
    },
  }
}

const following =
  (path, transition) =>
  async ({ session }) =>
    (await session.getNode(path)).followLifecycleTransition(transition)

/** Each changes something below `/site` in two workspaces. */
const publishingDoors = {
  publish: following('/site/draft', 'publish'),
  'publish again': following('/site/article', 'publish'),
  'publish at a date': async ({ session }) => {
    const page = await session.getNode('/site/draft')
    const id = await page.scheduleLifecycleTransition('publish', new Date())
    const [failed] = await until(async () => {
      const left = await session.workspace.getScheduledTransitions()
      return left.every(({ problem }) => problem) && left
    })
    if (!failed) return
    await page.cancelScheduledTransition(id)
    throw failed.problem
  },
  withdraw: following('/site/article', 'withdraw'),
  'remove a published page': saving(({ session }) => session.removeItem('/site/article')),
  'DELETE a published page': overRest((rest) => rest.delete('items/site/article')),
}

const writerRoles = ['connect', 'readwrite']
let storedWriter
let workspaces = 0

/** A stored user and an outside one, each with a session. They have one name, so one denial binds both. */
async function writersIn(world, roles = writerRoles) {
  storedWriter ??= await world.user()
  await world.session.users.update(storedWriter.user, { roles })
  const repository = world.session.getRepository()
  const loginAs = async (writer) => ({
    writer,
    session: await repository.login(writer, world.workspace),
  })
  return {
    stored: await loginAs(storedWriter),
    outside: await loginAs(await outsider(storedWriter.user, ...roles)),
  }
}

/** A site with one version, another workspace in which it has changed, and a job to run again. */
async function setUp(world, roles) {
  const repository = world.session.getRepository()
  const site = await world.add('/site', {}, { mixins })
  await world.add(
    '/site/page',
    { body: 'First', data: Uint8Array.of(1) },
    { mixins: ['mix:referenceable'] },
  )
  await world.add('/site/other')
  await (await world.add('/site/release', { notes: 'First' }, { mixins })).checkin()
  await world.add('/free', {}, { mixins: ['mix:shareable'] })
  const removed = await world.add('/site/removed')
  await removed.remove()
  const { revision: pastRevision } = await world.session.save()
  await site.checkpoint()
  await world.session.transact(async () =>
    (await site.getNode('page')).setProperty('body', 'Second'),
  )
  await site.checkpoint()

  const other = `other${++workspaces}`
  await world.session.workspace.createWorkspace(other, { from: world.workspace })
  const there = await repository.login(admin, other)
  await there.transact(async () =>
    (await there.getNode('/site/page')).setProperty('body', 'Elsewhere'),
  )
  const release = await there.getNode('/site/release')
  await release.checkout()
  await there.transact(() => release.setProperty('notes', 'Elsewhere'))
  await release.checkin()
  await world.add('/notes', { body: '# Heading' })
  await world.session.jobs.wait('/notes')
  await world.session.transact(async () => {
    for await (const output of (await site.getNode('page')).getNodes()) await output.remove()
  })
  // Without it, a policy in a file would be refused whatever else forbids the import.
  await world.session.accessControl.setPolicy('/', [
    { principal: 'everyone', allow: ['jcr:modifyAccessControl'] },
  ])
  const writers = await writersIn(world, roles)
  for (const one of Object.values(writers)) one.page = await one.session.getNode('/site/page')
  return { world, site, other, writers, pastRevision, removedId: removed.identifier }
}

/** A published site with a draft, and with an article that has changed since it was published. */
async function setUpPublishing(world, roles) {
  const target = await World.create(world.server)
  world.afterwards(() => target.close())
  const policy = await world.session.workspace.defineLifecycle('/publishing', {
    initial: 'draft',
    states: { draft: {}, published: {} },
    transitions: [
      { from: 'draft', to: 'published', name: 'publish', publish: target.workspace },
      { from: 'published', to: 'published', name: 'publish', publish: target.workspace },
      { from: 'published', to: 'draft', name: 'withdraw', unpublish: target.workspace },
    ],
  })
  const targetSite = await target.add('/site', {}, { mixins })
  const site = await world.add('/site', {}, { mixins })
  const article = await world.add('/site/article', { body: 'First' })
  for (const page of [article, await world.add('/site/draft')]) await page.assignLifecycle(policy)
  await article.followLifecycleTransition('publish')
  await world.session.transact(() => article.setProperty('body', 'Second'))
  const writers = await writersIn(world, roles)
  return { world, site, writers, target: { world: target, site: targetSite } }
}

function contentOf(world) {
  return textOf(world.session.exportSystemView('/'))
}

/** Each door refuses each writer with the prohibition's code, or lists what it has left, and no workspace has changed. */
async function allRefuse(table, context, { code, spares = [] }) {
  const worlds = [context.world, context.target?.world].filter(Boolean)
  const before = await Promise.all(worlds.map(contentOf))
  for (const [kind, writer] of Object.entries(context.writers)) {
    for (const [door, write] of Object.entries(table)) {
      if (spares.includes(door)) continue
      const error = await write({ ...context, ...writer }).then(
        () => undefined,
        (thrown) => thrown,
      )
      if (error?.isSkipped) continue
      assert.is(error?.code, code, `${door}, ${kind} user: ${error?.message ?? 'it went through'}`)
    }
  }
  assert.equal(await Promise.all(worlds.map(contentOf)), before)
}

for (const [name, prohibition] of Object.entries(prohibitions)) {
  const { impose, roles, bindsTarget } = prohibition

  test(`a ${name} binds every way of writing`, async (world) => {
    const context = await setUp(world, roles)
    await impose?.(context)
    await allRefuse(doors, context, prohibition)
  })

  test(`a ${name} in the source binds every way of publishing`, async (world) => {
    const context = await setUpPublishing(world, roles)
    await impose?.(context)
    await allRefuse(publishingDoors, context, prohibition)
  })

  if (!bindsTarget) continue
  test(`a ${name} in the target binds every way of publishing`, async (world) => {
    const context = await setUpPublishing(world)
    await impose(context.target)
    await allRefuse(publishingDoors, context, prohibition)
  })
}

test('without a prohibition every way of publishing changes the target', async ({ server }) => {
  for (const [door, write] of Object.entries(publishingDoors)) {
    const world = await World.create(server)
    try {
      const { target, writers } = await setUpPublishing(world)
      const before = await contentOf(target.world)
      await write({ world, ...writers.outside })
      assert.is.not(await contentOf(target.world), before, door)
    } finally {
      await world.close()
    }
  }
})

test('without a prohibition every way of writing changes the content', async ({ server }) => {
  for (const [door, write] of Object.entries(doors)) {
    const world = await World.create(server)
    try {
      const context = await setUp(world)
      const before = await contentOf(world)
      await write({ ...context, ...context.writers.stored })
      assert.is.not(await contentOf(world), before, door)
    } finally {
      await world.close()
    }
  }
})

test.run()
