// What a sample holds. Each step returns the secrets and identifiers that a test will need.
import * as Y from 'yjs'
import { until } from '../../support/expect.ts'
import { bytesOf } from '../../support/furnish.ts'

async function add(session, path, properties, ...mixins) {
  const node = await (await session.getRootNode()).addNode(path.slice(1), undefined, properties)
  for (const mixin of mixins) node.addMixin(mixin)
  await session.save()
  return node
}

async function values(session) {
  await session.workspace.namespaces.registerNamespace('news', 'https://example.com/news')
  const target = await add(session, '/target', {}, 'mix:referenceable')
  const node = await add(session, '/values', {
    'news:text': 'Grüße, 世界 🌳',
    long: 2n ** 63n - 1n,
    doubles: [1.5, NaN, -Infinity],
    flag: true,
    none: [],
    small: Uint8Array.of(0, 255),
    large: bytesOf('large', 4200),
    strong: target,
  })
  node.setProperty('date', '2020-01-02T10:00:00.000+01:00', 'Date')
  node.setProperty('decimal', '1.50', 'Decimal')
  node.setProperty('name', 'news:story', 'Name')
  node.setProperty('path', '/list/item[2]', 'Path')
  node.setProperty('uri', 'https://example.com/?q=1', 'URI')
  node.setProperty('weak', target, 'WeakReference')
  await session.save({ userData: 'every type' })
}

async function tree(session) {
  // More than one page of siblings.
  const list = await add(session, '/list')
  for (let number = 1; number <= 70; number += 1) await list.addNode('item')
  ;(await list.getNode('item[70]')).setProperty('wasLast', true)
  await session.save()
  await list.orderBefore('item[70]', 'item')
  await add(session, '/offers')
  await add(session, '/shared', { title: 'In two places' }, 'mix:shareable')
  await session.workspace.clone('/shared', '/offers/today')
  await add(session, '/before')
  await session.workspace.move('/before', '/offers/moved')
}

async function products(session) {
  await session.workspace.nodeTypes.register('[shop:featured] mixin - shop:rank (long)')
  const folder = await add(session, '/products')
  await folder.addNode('axe', 'shop:product', { 'shop:code': 'A-1', 'shop:price': 40 })
  const saw = await folder.addNode('saw', 'shop:product', { 'shop:code': 'S-2', 'shop:price': 9 })
  saw.addMixin('shop:featured')
  await session.save()
  await session.workspace.indexes.create('prices', {
    nodeType: 'shop:product',
    columns: ['shop:price'],
  })
}

async function files(session) {
  const folder = await (await session.getRootNode()).addNode('files', 'nt:folder')
  await folder.addFile('essay.txt', 'Hazel regrows from its stool. '.repeat(150))
  await folder.addFile('stock.csv', 'tool,count\naxe,3\n')
  await folder.addFile('broken.png', 'no picture', { mimeType: 'image/png' })
  await session.save()
  await session.jobs.wait('/files', { deep: true })
  const projected = await session.getNode('/projected/notes/outside.txt')
  return { projectedId: projected.identifier }
}

async function versions(session) {
  const properties = { title: 'First', scan: bytesOf('scan', 4200) }
  const article = await add(session, '/article', properties, 'mix:versionable')
  await add(session, '/article/section', { text: 'Kept with the first version' })
  await (await article.getVersionHistory()).addVersionLabel(await article.checkpoint(), 'approved')
  article.setProperty('title', 'Second')
  article.setProperty('scan', null)
  await session.removeItem('/article/section')
  await session.save()
  await article.checkin()

  const orphan = await add(session, '/orphan', { title: 'Removed' }, 'mix:simpleVersionable')
  await orphan.checkpoint()
  await orphan.remove()
  await session.save()
}

async function lifecycles(session) {
  const policy = await session.workspace.defineLifecycle('/policies/review', {
    initial: 'draft',
    states: { draft: {}, published: { readOnly: true } },
    transitions: [
      { from: 'draft', to: 'published', roles: ['publisher'], checkin: true, publish: 'live' },
      { from: 'published', to: 'draft', name: 'withdraw', checkout: true, unpublish: 'live' },
    ],
  })
  const page = await add(session, '/page', { title: 'Out now' }, 'mix:versionable')
  await page.assignLifecycle(policy)
  await page.followLifecycleTransition('published')
}

async function access(session) {
  await session.users.create('writer', { password: 'a password to write', roles: ['readwrite'] })
  await session.users.create('guest', { password: 'a password to visit', roles: [] })
  await add(session, '/secret')
  await add(session, '/secret/removed')
  await session.accessControl.setPolicy('/secret', [
    { principal: 'everyone', deny: ['jcr:all'] },
    { principal: 'user:guest', allow: ['jcr:read'] },
  ])
  await session.removeItem('/secret/removed')
  await session.save()

  const revoked = await session.tokens.create('revoked', { user: 'writer' })
  await session.tokens.revoke(revoked.id)
  return {
    apiToken: (await session.tokens.create('nightly', { user: 'writer' })).token,
    revokedToken: revoked.token,
    dayToken: await session.createToken({ ttlSeconds: 86_400 }),
  }
}

async function protection(session) {
  await add(session, '/held')
  await session.retention.addHold('/held', 'audit', { deep: true })
  await add(session, '/retained')
  await session.retention.setRetentionPolicy('/retained', { until: new Date('2030-01-01') })

  const lock = async (path, options) => (await add(session, path, {}, 'mix:lockable')).lock(options)
  const { token } = await lock('/locked', { deep: true, sessionScoped: false, ownerInfo: 'night' })
  await lock('/timed', { sessionScoped: false, timeoutSeconds: 86_400 })
  await lock('/scoped', { sessionScoped: true })
  return { lockToken: token }
}

async function liveDocuments(session) {
  const live = await (await add(session, '/notes', { body: 'Hello', priority: 1 })).live()
  live.text('body').insert(5, ' world', { bold: true })
  await live.flush()
  const offlineCopy = Buffer.from(Y.encodeStateAsUpdate(live.doc)).toString('base64')

  const paragraph = new Y.XmlElement('paragraph')
  paragraph.insert(0, [new Y.XmlText('Rich')])
  live.richText('story').insert(0, [paragraph])
  live.values.set('priority', 2)
  live.doc.getMap('board').set('x', 1)
  live.doc.getArray('steps').push(['one'])
  live.text('body').insert(0, 'Oh. ')
  await live.flush()
  await live.close()
  return { offlineCopy }
}

async function subscribers(session) {
  const subscription = await session.observe({ name: 'mirror' })
  const root = await session.getRootNode()
  root.setProperty('seen', true)
  await subscription.ack((await session.save()).revision)
  await subscription.close()
  root.setProperty('unseen', true)
  return { lastRevision: (await session.save()).revision }
}

/** These run first, and their result goes through a backup and a restore. */
export const earlySteps = [values, tree, products, versions]

/** These run on the restored repository. */
export const lateSteps = [files, lifecycles, access, protection, liveDocuments, subscribers]

/** Starts each kind of work that the server finishes in the background. */
export async function leaveUnfinished(session) {
  await session.createBinary(bytesOf('never saved', 4200))
  await session.workspace.createWorkspace('deleted', { from: 'live' })
  await session.workspace.deleteWorkspace('deleted')
  await (await session.getRootNode()).addFile('late.csv', 'tool,count\nsaw,5\n')
  const live = await (await add(session, '/draft', { title: 'Unindexed willow', body: '' })).live()
  live.text('body').insert(0, 'Typed just before the kill')
  await until(() => live.status === 'saved')
}
