// Every way of reading against a hidden node. A new door is one more row.
import { inspect } from 'node:util'
import * as assert from 'uvu/assert'
import { Session } from '../../../../client-sdk/session/session.ts'
import {
  becomes,
  changesUpTo,
  childSteps,
  collect,
  fails,
  record,
  until,
} from '../../../support/expect.ts'
import { outsider, outsideSecurity } from '../../../support/outside.ts'
import { hocuspocus } from '../../../support/providers.ts'
import { restOf } from '../../../support/rest.ts'
import { serverSuite } from '../../../support/world.ts'
import { textOf } from '../../../support/xml.ts'

const test = serverSuite('hidden nodes', { security: outsideSecurity })
const filePath = '/site/secret/classified.txt'
const dataPath = `${filePath}/jcr:content/jcr:data`
const readerRoles = ['connect', 'readwrite']
let reader

const hide = (world, path) =>
  world.session.accessControl.setPolicy(path, [{ principal: reader.user, deny: ['jcr:read'] }])

/** Everything that only `/site/secret` holds has the word "classified" in it. */
async function setUp(world) {
  reader ??= await world.user(...readerRoles)
  const site = await world.add('/site', {}, { mixins: ['mix:simpleVersionable', 'mix:lockable'] })
  const page = await world.add('/site/page', {}, { mixins: ['mix:referenceable'] })
  await world.add('/site/secret', { note: 'classified', data: Buffer.from('classified') })
  const properties = { body: 'classified', link: page }
  const secret = await world.add('/site/secret/classified', properties, {
    mixins: ['mix:versionable', 'mix:lockable', 'mix:shareable'],
  })
  const removed = await world.add('/site/secret/classified too', { body: 'classified' })
  await world.session.transact(() => world.session.removeItem('/site/secret/classified too'))
  // Too long to stay in its node, and unlike that of any other workspace.
  const content = `classified in ${world.workspace}\n`.repeat(300)
  await world.session.transact(() => world.root.addFile(filePath.slice(1), content))
  await world.session.jobs.wait(filePath)
  const binary = (await world.session.getProperty(dataPath)).getBinary()
  await world.add('/links')
  await world.session.workspace.clone('/site/secret/classified', '/links/link')
  await world.session.transact(() => page.setProperty('weak', secret, 'WeakReference'))
  await world.session.transact(() =>
    page.setProperty('paths', ['../secret', '/links/link'], 'Path'),
  )
  const { revision } = await world.session.save()
  const version = await secret.checkpoint()
  await site.checkpoint()
  await world.session.transact(() => secret.setProperty('body', 'classified still'))
  await site.checkpoint()
  await secret.lock({ ownerInfo: 'classified' })
  await secret.live()
  await secret.comments.create({
    body: 'classified',
    mentions: [reader.user, `outside:${reader.user}`, 'stranger'],
  })
  return { world, id: secret.identifier, version, binary, revision, removedId: removed.identifier }
}

function contentOf(property) {
  return property.type === 'Binary' ? textOf(property.getBinary().stream()) : property.getStrings()
}

async function everythingBelow(node) {
  const seen = [node.path, ...(await Promise.all(node.getProperties().map(contentOf)))]
  for await (const child of node.getNodes()) seen.push(await everythingBelow(child))
  return seen
}

async function copied({ session }, copy) {
  await copy(session.workspace)
  return everythingBelow(await session.getNode('/copy'))
}

const overRest = (pathFor) => async (context) =>
  (await restOf(context.world, context.credentials).get(pathFor(context))).text

/** A transaction that runs again tells that something which it has read has changed. */
const inTransaction = (read) => async (context) => {
  const { world, session } = context
  let attempts = 0
  await session.transact(async () => {
    attempts += 1
    await read(context).catch(() => undefined)
    const root = await session.getRootNode()
    root.setProperty('attempts', attempts)
    if (attempts > 1) return
    const secret = await world.session.getNodeByIdentifier(context.id)
    await world.session.transact(() =>
      secret.setProperty('edition', (secret.get('edition') ?? 0) + 1),
    )
  })
  return attempts > 1 ? 'something classified has changed' : 'nothing has changed'
}

/** Each gives what it has learned, or rejects. With nothing hidden, each learns of the secret. */
const reads = {
  path: async ({ session }) => (await session.getNode('/site/secret')).get('note'),
  property: async ({ session }) => (await session.getProperty('/site/secret/note')).value,
  identifier: async ({ session, id }) => (await session.getNodeByIdentifier(id)).path,
  batch: async ({ session, id }) =>
    (await collect(session.getNodesByIdentifier([id]))).map(({ path }) => path),
  'depth hint': async ({ session }) =>
    everythingBelow(await session.getNode('/site', { depth: 5 })),
  children: async ({ session }) => everythingBelow(await session.getNode('/site')),
  'a link': async ({ session }) => everythingBelow(await session.getNode('/links')),
  references: async ({ session }) =>
    (await collect((await session.getNode('/site/page')).getReferences())).map(({ path }) => path),
  'a weak reference': async ({ session }) =>
    (await (await session.getProperty('/site/page/weak')).getNode()).path,
  'its comments': ({ session, id }) =>
    Session.stateOf(session).remote.call('comments.list', { id }),
  'the inbox': ({ session }) => session.inbox.list(),
  'replayed events': async ({ session }) => {
    const subscription = await session.observe({ after: 0 })
    await (await session.getRootNode()).addNode('last')
    return changesUpTo(subscription, (await session.save()).revision)
  },
  'system view': ({ session }) => textOf(session.exportSystemView('/')),
  'document view': ({ session }) => textOf(session.exportDocumentView('/site')),
  json: ({ session }) => textOf(session.exportJSON('/')),
  'an export of all versions': ({ session }) => textOf(session.exportSystemView('/jcr:system')),
  'its history': async ({ session, id }) =>
    everythingBelow(
      await (
        await (await session.workspace.getVersionHistory(id)).getVersion('1.0')
      ).getFrozenNode(),
    ),
  'its version by identifier': async ({ session, version }) =>
    everythingBelow(await session.getNodeByIdentifier(version.identifier)),
  "an ancestor's version": async ({ session }) =>
    everythingBelow(
      await (await (await session.getNode('/site')).getBaseVersion()).getFrozenNode(),
    ),
  "a diff of an ancestor's versions": async ({ session }) =>
    (await (await session.getNode('/site')).getVersionHistory()).diff('1.0', '1.1'),
  'a binary by its key': async ({ session, binary }) => {
    const root = await session.getRootNode()
    root.setProperty('pending', binary)
    return contentOf(root.getProperty('pending'))
  },
  'a binary saved by its key': async ({ session, binary }) => {
    const root = await session.getRootNode()
    await session.transact(() => root.setProperty('taken', binary))
    return contentOf(root.getProperty('taken'))
  },
  'the text of a binary saved by its key': async ({ session, binary }) => {
    const root = await session.getRootNode()
    const properties = { data: binary, 'jcr:mimeType': 'text/plain' }
    await session.transact(() => root.addNode('text', undefined, properties))
    return (await session.getProperty('/text/data')).getText()
  },
  'the past': async ({ session, revision }) =>
    everythingBelow(await (await session.at(revision)).getNode('/site')),
  'the past of an identifier': async ({ session, revision, id }) =>
    (await (await session.at(revision)).getNodeByIdentifier(id)).path,
  'the past of a link': async ({ session, revision }) =>
    everythingBelow(await (await session.at(revision)).getNode('/links')),
  'an export of the past': async ({ session, revision }) =>
    textOf((await session.at(revision)).exportSystemView('/')),
  'the past over REST': overRest(({ revision }) => `items?depth=9&at=${revision}`),
  'a past file over REST': overRest(({ revision }) => `files/site/secret/data?at=${revision}`),
  'a list of changes': ({ session }) => collect(session.getChanges({ values: true })),
  'the changes of a path': ({ session }) =>
    collect(session.getChanges({ path: '/site/secret', values: true })),
  'the changes of an identifier': ({ session, id }) =>
    collect(session.getChanges({ identifiers: [id], values: true })),
  'replayed values': async ({ session }) => {
    const subscription = await session.observe({ after: 0, values: true })
    await (await session.getRootNode()).addNode('last')
    return changesUpTo(subscription, (await session.save()).revision)
  },
  authorship: ({ session, id }) =>
    Session.stateOf(session).remote.call('history.authorship', { id, property: 'body' }),
  'a difference': ({ session, id, revision }) =>
    Session.stateOf(session).remote.call('history.difference', {
      id,
      property: 'body',
      from: revision,
    }),
  'removed nodes': ({ session }) => collect(session.workspace.getRemovedNodes()),
  'a recovery': async ({ session, removedId }) =>
    everythingBelow(await session.workspace.recover(removedId, { to: '/recovered' })),
  'a list of jobs': ({ session }) => session.jobs.list('/', { deep: true }),
  'a wait for jobs': ({ session }) => session.jobs.wait('/site', { deep: true }),
  'a query': async ({ session }) =>
    (await session.query('SELECT * FROM [nt:base]').toArray()).map((row) =>
      row.columns.map((name) => row.get(name)),
    ),
  'a search': ({ session }) =>
    session.query("SELECT * FROM [nt:base] WHERE CONTAINS(*, 'classified')").toArray(),
  'a join': async ({ session }) =>
    (
      await session
        .query('SELECT t.body FROM [nt:base] s JOIN [nt:base] t ON s.weak = t.[jcr:uuid]')
        .toArray()
    ).map((row) => row.get('body')),
  presence: ({ session }) => new Promise((resolve) => void session.watchPresence('/', resolve)),
  'a stock client': async ({ world, session, id }) => {
    const provider = await world.stock(`[${id}]`, {
      token: await session.createToken(),
      waits: false,
    })
    await until(() => provider.synced || provider.closeCode)
    return [provider.doc.getText('body').toJSON(), provider.denials]
  },
  'a Hocuspocus provider': async ({ world, session, id }) => {
    const token = await session.createToken()
    const seen = []
    for (const name of [`[${id}]`, 'site/secret']) {
      const provider = await hocuspocus(world, name, { token, waits: false })
      await until(() => provider.synced || provider.closeCode)
      seen.push([provider.doc.getText('body').toJSON(), provider.denials, provider.scopes])
      provider.destroy()
    }
    return seen
  },
  'a REST node': overRest(() => 'items/site/secret'),
  'a REST property': overRest(() => 'items/site/secret/note'),
  'a REST identifier': overRest(({ id }) => `items/[${id}]`),
  'a REST subtree': overRest(() => 'items?depth=9'),
  'a REST link': overRest(() => 'items/links?depth=2'),
  'a property through a REST link': overRest(() => 'items/links/link/body'),
  'all versions over REST': overRest(() => 'items/jcr:system?depth=20'),
  'a REST version': overRest(({ version }) => `items/[${version.identifier}]?depth=2`),
  'an expanded reference': overRest(() => 'items/site/page?expand=weak&format=html'),
  'the expanded references of children': overRest(() => 'items/site?depth=2&expand=weak.link.weak'),
  'an expanded list of paths': overRest(() => 'items/site/page?expand=paths'),
  'a REST file': overRest(() => 'files/site/secret/data'),
  'a REST file by its property': overRest(() => 'files/site/secret?property=data'),
  "a file's own URL": async ({ session }) =>
    (await fetch((await session.createFileUrl('/site/secret/data')).url)).text(),
  'a REST query': overRest(() => `query?query=${encodeURIComponent('SELECT * FROM [nt:base]')}`),
  'a REST lock': overRest(({ id }) => `locks/[${id}]`),
  'server-sent events': async ({ world, credentials }) => {
    const { messages, close } = await restOf(world, credentials).listen('events?after=0')
    await world.add('/end')
    await until(() => messages.at(-1)?.data.events?.[0].path === '/end')
    close()
    return messages
  },
  'the error of a deep lock': async ({ session }) =>
    (await session.getNode('/site')).lock({ deep: true }),
  'the error of a removal': ({ session }) =>
    session.transact(() => session.removeItem('/site/page')),
  copy: (context) => copied(context, (workspace) => workspace.copy('/site', '/copy')),
  "a transaction's precondition on a path": inTransaction(async ({ session }) =>
    (await session.getNode('/site/secret/classified')).get('edition'),
  ),
  "a transaction's precondition on an identifier": inTransaction(async ({ session, id }) =>
    (await session.getNodeByIdentifier(id)).get('edition'),
  ),
  "a transaction's precondition on a query": inTransaction(({ session }) =>
    session.query('SELECT edition FROM [nt:unstructured] WHERE edition > 0').toArray(),
  ),
}

async function newWorkspace({ workspace, session }, suffix, options) {
  await session.workspace.createWorkspace(workspace + suffix, options)
  return workspace + suffix
}

async function reimport({ session }, exportOptions, importOptions) {
  const file = await textOf(session.exportSystemView('/site', exportOptions))
  await session.workspace.importXML('/', file, importOptions)
}

/** In each an admin, who sees everything, passes `/site` on. It gives the place to read it at. */
const handovers = {
  'a cloned workspace': async (world) => ({
    workspace: await newWorkspace(world, 'clone', { from: world.workspace }),
  }),
  "a publication's target": async (world) => {
    const workspace = await newWorkspace(world, 'target')
    const policy = await world.session.workspace.defineLifecycle('/publishing', {
      initial: 'draft',
      states: { draft: {}, published: {} },
      transitions: [{ from: 'draft', to: 'published', publish: workspace, audience: ['everyone'] }],
    })
    const site = await world.session.getNode('/site')
    await site.assignLifecycle(policy)
    await site.followLifecycleTransition('published')
    return { workspace }
  },
  'an export that is imported elsewhere': async (world) => {
    await reimport(world, {}, { uuidBehavior: 'create-new', name: 'imported' })
    return { path: '/imported' }
  },
  'an export that is imported over the original': async (world) => {
    await reimport(world, {}, { uuidBehavior: 'replace-existing' })
    return {}
  },
  'an export without policies that is imported over the original': async (world) => {
    await reimport(world, { skipPolicies: true }, { uuidBehavior: 'replace-existing' })
    return {}
  },
}

/** Who reads, and the policy that hides the secret from them. */
const strangers = {
  'a stored user': {
    credentials: () => reader,
    policy: () => [{ principal: reader.user, deny: ['jcr:read'] }],
  },
  'an outside user': {
    credentials: () => outsider('stranger', ...readerRoles),
    policy: () => [{ principal: 'outside:stranger', deny: ['jcr:read'] }],
  },
  'the outside namesake of a stored user who has a grant': {
    credentials: () => outsider(reader.user, ...readerRoles),
    policy: () => [
      { principal: 'everyone', deny: ['jcr:read'] },
      { principal: reader.user, allow: ['jcr:read'] },
    ],
  },
}

function described(outcome) {
  return inspect(outcome, { depth: null, maxArrayLength: null, maxStringLength: null })
}

/** What each way tells a reader, as `[way, text]`. */
async function learned(context, credentials) {
  const { world } = context
  const lessons = []
  for (const [way, read] of Object.entries(reads)) {
    const session = await world.login(credentials)
    const outcome = await read({ ...context, session, credentials }).catch((error) => [
      error.message,
      error.path,
    ])
    lessons.push([way, described(outcome)])
  }
  const repository = await world.connect()
  for (const [way, handOver] of Object.entries(handovers)) {
    const { workspace = world.workspace, path = '/site' } = await handOver(world)
    const session = await repository.login(credentials, workspace)
    lessons.push([way, described(await everythingBelow(await session.getNode(path)))])
    if (workspace !== world.workspace) await world.session.workspace.deleteWorkspace(workspace)
  }
  // Its versions would be found by the next test's export of all versions.
  const closed = [{ principal: 'everyone', deny: ['jcr:read'] }]
  for (const path of ['/', '/site/secret', '/imported/secret']) {
    await world.session.accessControl.setPolicy(path, closed)
  }
  return lessons
}

for (const [who, { credentials, policy }] of Object.entries(strangers)) {
  test(`every way of reading finds a node that is not hidden from ${who}`, async (world) => {
    const context = await setUp(world)
    for (const [way, text] of await learned(context, await credentials()))
      assert.match(text, 'classified', way)
  })

  test(`no way of reading finds a node that is hidden from ${who}`, async (world) => {
    const context = await setUp(world)
    await world.session.accessControl.setPolicy('/site/secret', policy())
    for (const [way, text] of await learned(context, await credentials()))
      assert.not.match(text, 'classified', way)
  })
}

test('a hidden node gives the errors of an absent one', async (world) => {
  const { id } = await setUp(world)
  const session = await world.login(reader)
  const held = await session.getNodeByIdentifier(id)
  const [{ remote }] = held.internals
  const data = await session.getProperty(dataPath)
  const [job] = await session.jobs.list(filePath)
  // Access that has been granted once must not be remembered.
  assert.match(await contentOf(data), 'classified')
  assert.match(await data.getText(), 'classified')
  await hide(world, '/site/secret')
  await fails(data.getBinary().bytes(), 'ITEM_NOT_FOUND')
  const attempts = [
    () => data.getText(),
    () => session.createFileUrl(filePath),
    () => session.createFileUrl(dataPath),
    () => session.jobs.list(filePath),
    () => session.jobs.wait(filePath),
    () => session.jobs.cancel(job.id),
    () => session.jobs.retry(job.id),
    () => held.live(),
    () => remote.call('live.shapes', { id }),
    () => remote.call('live.keep', { id, update: Uint8Array.of(0, 0) }),
    () => remote.call('versions.compare', { frozenIds: [[id, id]] }),
    () => held.isLocked(),
    () => held.unlock(),
    () => held.checkin(),
    () => session.workspace.getScheduledTransitions('/site/secret'),
    () => remote.call('lifecycle.schedule', { id, name: 'any', from: null, time: 2e12 }),
    () => held.cancelScheduledTransition('any'),
    () => held.restore('1.0'),
    () => held.getSharedSet(),
    () => collect(held.getReferences()),
    () => session.workspace.copy(`[${id}]`, '/copy'),
    () => session.workspace.move('/site/page', '/site/secret/page'),
    () => session.accessControl.getPrivileges('/site/secret'),
    () => session.retention.getHolds('/site/secret'),
    () => session.hasPermission('/site/secret/classified', 'read'),
    () =>
      session.transact(async () =>
        (await session.getNode('/links')).setProperty('to', id, 'Reference'),
      ),
    ...['items', 'files', 'locks', 'transitions', 'schedules', 'versions', 'events'].map(
      (resource) =>
        overRest(() => `${resource}/[${id}]`).bind(null, { world, credentials: reader }),
    ),
    async () => (await restOf(world, reader).get('items/site?limit=1')).text,
    async () => {
      const reply = await restOf(world, reader).get('items/site/page?expand=weak.link,paths')
      return [reply.text, reply.headers.etag]
    },
    async () =>
      (await restOf(world, reader).put('items/site/secret', { a: 1 }, { 'if-match': '*' })).text,
  ]
  const outcomes = async () => {
    const all = []
    for (const attempt of attempts)
      all.push(await attempt().catch((error) => `${error.code} ${error.message}`))
    return all
  }
  const whileHidden = await outcomes()
  await world.session.transact(async () => {
    await world.session.removeItem('/links/link')
    await world.session.removeItem('/site/secret')
  })
  assert.equal(whileHidden, await outcomes())
})

test('a removal that would take a hidden node with it is refused, and does not name it', async (world) => {
  await setUp(world)
  await hide(world, '/site/secret')
  const session = await world.login(reader)
  const error = await fails(
    session.transact(() => session.removeItem('/site')),
    'ACCESS_DENIED',
  )
  assert.is(error.path, '/site')
  assert.not.match(error.message, 'secret')
})

test('a change of policy takes effect on open subscriptions, documents and sessions', async (world) => {
  const page = await world.add('/page', { body: '' })
  const session = await world.login(reader, { autoRefresh: true })
  const log = record(await session.observe())
  const live = await (await session.getNode('/page')).live()
  const closed = new Promise((resolve) => live.on('closed', resolve))
  const typist = await page.live()

  await hide(world, '/page')
  typist.text('body').insert(0, 'Hidden')
  await typist.flush()
  assert.is((await closed).code, 'ITEM_NOT_FOUND')
  assert.is(live.text('body').toJSON(), '')
  await becomes(() => session.nodeExists('/page'), false)

  await world.session.accessControl.removePolicy('/page')
  await world.session.transact(() => page.setProperty('open', true))
  await becomes(() => log.lines, ['property-added /page/open'])
  assert.ok(await session.nodeExists('/page'))
})

test('a move across the border is an addition or a removal, and a hidden removal is silent', async (world) => {
  await world.add('/open')
  await world.add('/closed')
  await world.add('/closed/draft')
  await hide(world, '/closed')
  const log = record(
    await (
      await world.login(reader)
    ).observe({ types: ['node-added', 'node-removed', 'node-moved'] }),
  )
  await world.session.workspace.move('/closed/draft', '/open/page')
  await becomes(() => log.lines, ['node-added /open/page'])
  await world.session.workspace.move('/open/page', '/closed/archived')
  await world.session.transact(() => world.session.removeItem('/closed'))
  await world.add('/last')
  await becomes(
    () => log.lines,
    ['node-added /open/page', 'node-removed /open/page', 'node-added /last'],
  )
  assert.not.match(inspect(log.events), 'closed')
})

test('a replay does not tell where a node was before it came out of a hidden folder', async (world) => {
  await world.add('/closed')
  await world.add('/closed/draft', { title: 'Draft' })
  await world.add('/closed/draft/part')
  await hide(world, '/closed')
  await world.session.workspace.move('/closed/draft', '/page')
  await world.add('/last')
  const log = record(
    await (
      await world.login(reader)
    ).observe({ after: 0, types: ['node-added', 'property-added'] }),
  )
  await until(() => log.lines.includes('node-added /last'))
  assert.equal(
    log.lines.filter((line) => !line.includes('/last')),
    ['node-added /page'],
  )
})

/** What becomes of `/closed` and of `/page`, once that has come out of it. */
const laterFates = {
  'the folder is renamed': ({ session }) => session.workspace.move('/closed', '/renamed'),
  'the folder is removed': ({ session }) => session.transact(() => session.removeItem('/closed')),
  'an open folder takes its name': async (world) => {
    await world.session.workspace.move('/closed', '/renamed')
    await world.add('/closed')
  },
  'the node is removed': ({ session }) => session.transact(() => session.removeItem('/page')),
  'the inner folder is moved into the open too': async ({ session }) => {
    await session.workspace.move('/closed/inner', '/outer')
    await session.transact(() => session.removeItem('/closed'))
  },
}

for (const [fate, befall] of Object.entries(laterFates)) {
  test(`a replay tells no path within a hidden folder after ${fate}`, async (world) => {
    for (const path of ['/closed', '/closed/inner', '/closed/inner/gone', '/open'])
      await world.add(path)
    await world.add('/closed/inner/draft', { title: 'Draft' })
    await world.session.transact(() => world.session.removeItem('/closed/inner/gone'))
    await hide(world, '/closed')
    await world.add('/closed/inner/draft/part')
    await world.session.workspace.move('/closed/inner/draft', '/page')
    await befall(world)
    await world.add('/open/kept')
    await world.session.workspace.move('/open/kept', '/kept')
    await world.session.transact(() => world.session.removeItem('/open'))
    await world.add('/last')

    const log = record(await (await world.login(reader)).observe({ after: 0 }))
    await until(() => log.lines.includes('node-added /last'))
    assert.not.match(inspect(log.events, { depth: null, maxArrayLength: null }), /inner|draft|gone/)
    assert.ok(log.lines.includes('node-added /page'))
    assert.ok(log.lines.includes('node-added /open/kept'))
  })
}

test('a node that is renamed as its parent leaves a hidden folder does not tell its former path', async (world) => {
  for (const path of ['/closed', '/closed/box', '/closed/box/draft']) await world.add(path)
  await hide(world, '/closed')
  const log = record(await (await world.login(reader)).observe())
  await world.session.transact(async () => {
    await world.session.move('/closed/box/draft', '/closed/box/page')
    await world.session.move('/closed/box', '/box')
  })
  await becomes(() => log.lines, ['node-added /box', 'node-added /box/page'])
})

test('a restore and an update leave what is hidden as it is', async (world) => {
  const site = await world.add('/site', { title: 'First' }, { mixins: ['mix:versionable'] })
  const secret = await world.add('/site/secret', { note: 'First' })
  await site.checkpoint()
  await world.session.transact(() =>
    [site, secret].forEach((node, at) => node.setProperty(['title', 'note'][at], 'Second')),
  )
  await hide(world, '/site/secret')
  await world.session.workspace.createWorkspace(`${world.workspace}b`, { from: world.workspace })

  const session = await world.login(reader)
  await (await session.getNode('/site')).restore('1.0')
  assert.equal(
    [await world.saved('/site', 'title'), await world.saved('/site/secret', 'note')],
    ['First', 'Second'],
  )
  await (await session.getNode('/site')).update(`${world.workspace}b`)
  assert.equal(
    [await world.saved('/site', 'title'), await childSteps(await world.fresh('/site'))],
    ['Second', ['secret']],
  )
  const clone = await session.getRepository().login(reader, `${world.workspace}b`)
  assert.not(await clone.nodeExists('/site/secret'))
})

test.run()
