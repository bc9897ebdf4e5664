import * as assert from 'uvu/assert'
import { becomes, collect, fails, record } from '../../../support/expect.ts'
import { outsider, outsideSecurity } from '../../../support/outside.ts'
import { backUp, restore } from '../../../support/restore.ts'
import { reviewPolicy, serverSuite } from '../../../support/world.ts'
import { svFile, svNode, textOf } from '../../../support/xml.ts'
import { remove, twoWriters } from '../history/support.ts'
import { checkSound } from '../saves/support.ts'

const test = serverSuite('Comments', { security: outsideSecurity })

const commentsAt = async (session, path) => (await session.getNode(path)).comments
const linesOf = ({ comments }) => comments.map(({ userId, body }) => `${userId}: ${body}`)
const bodiesAt = async (session, path) =>
  (await (await commentsAt(session, path)).list()).map(({ comments }) => comments[0].body)
const inboxOf = async (session, options) =>
  (await session.inbox.list(options)).map(({ kind, path, body }) => `${kind} ${path} ${body}`)

test('a thread has replies, edits and a resolution, each by its real author and with an event', async (world) => {
  const page = await world.add('/page')
  const [ann, bob] = await twoWriters(world)
  const log = record(await world.session.observe({ path: '/page' }))
  let watched
  await page.comments.watch((threads) => (watched = threads.map(linesOf)))

  const thread = await (await commentsAt(ann, '/page')).create({ body: '<b>Why?</b>' })
  assert.is(thread.anchor, undefined)
  assert.ok(Math.abs(thread.comments[0].date - Date.now()) < 60_000)
  const [bobs] = await (await commentsAt(bob, '/page')).list()
  await bobs.reply('Because')
  const [question, answer] = bobs.comments
  await fails(bobs.editComment(question.id, 'Mine'), 'ACCESS_DENIED', 'Only its author')
  await fails(bobs.removeComment(question.id), 'ACCESS_DENIED')
  await fails(bobs.remove(), 'ACCESS_DENIED')
  await bobs.editComment(answer.id, { body: 'Because.' })
  assert.instance(bobs.comments[1].editedAt, Date)
  await becomes(() => watched, [[`${ann.userId}: <b>Why?</b>`, `${bob.userId}: Because.`]])

  await bobs.resolve()
  await bobs.resolve()
  assert.is((await page.comments.list())[0].resolution.userId, bob.userId)
  await thread.reopen()
  assert.is(thread.isResolved, false)
  const [admins] = await page.comments.list()
  await fails(admins.editComment(answer.id, 'No'), 'ACCESS_DENIED')
  await admins.removeComment(answer.id)
  await thread.remove()
  await fails(bobs.reply('Late'), 'ITEM_NOT_FOUND', 'no thread')
  await becomes(() => watched, [])
  const types = [
    'comment-added',
    'comment-added',
    'comment-changed',
    'thread-resolved',
    'thread-reopened',
    'comment-removed',
    'thread-removed',
  ]
  await becomes(
    () => log.lines,
    types.map((type) => `${type} /page`),
  )
  assert.equal(log.events[1].info, {
    thread: thread.id,
    comment: answer.id,
    notified: [ann.userId],
  })
})

test('a reviewer comments on a page that is locked, read-only and not theirs to edit', async (world) => {
  const page = await world.add(
    '/page',
    { body: 'Text' },
    { mixins: ['mix:lockable', 'mix:versionable'] },
  )
  await page.assignLifecycle(await world.session.workspace.defineLifecycle('/review', reviewPolicy))
  await page.followLifecycleTransition('published')
  await page.checkin()
  await page.lock()
  const credentials = await world.user('readonly')
  const reviewer = await world.login(credentials)
  const comments = await commentsAt(reviewer, '/page')
  await fails(comments.create({ body: 'Fine' }), 'ACCESS_DENIED', 'coppice:comment')

  await world.session.accessControl.setPolicy('/', [
    { principal: credentials.user, allow: ['coppice:comment'] },
  ])
  await comments.create({ body: 'Fine', anchor: { property: 'body', from: 0, to: 4 } })
  assert.equal(await bodiesAt(world.session, '/page'), ['Fine'])
  await world.session.accessControl.setPolicy('/', [
    { principal: credentials.user, deny: ['jcr:read'] },
  ])
  await fails(comments.list(), 'ITEM_NOT_FOUND')
})

test('what cannot be a comment or an anchor is refused with its cause', async (world) => {
  const page = await world.add('/page', { body: 'A 🌳 grows', count: 1 })
  const anchored = (anchor) => ({
    body: 'x',
    anchor: { property: 'body', from: 0, to: 1, ...anchor },
  })
  const refusals = [
    [{ body: ' ' }, 'INVALID_ARGUMENT', 'needs some text'],
    [{ body: 'x'.repeat(10_001) }, 'INVALID_ARGUMENT', 'body'],
    [{ body: 'x', userId: 'another' }, 'INVALID_ARGUMENT', 'no option "userId"'],
    [anchored({ to: 99 }), 'INVALID_ARGUMENT', 'of 10 characters'],
    [anchored({ from: 1 }), 'INVALID_ARGUMENT', 'no range'],
    [anchored({ to: 3 }), 'INVALID_ARGUMENT', 'splits a character'],
    [anchored({ property: 'none' }), 'PATH_NOT_FOUND', '/page/none'],
    [anchored({ property: 'count' }), 'VALUE_FORMAT', 'only in a text'],
    [anchored({ quote: 'bush' }), 'INVALID_ITEM_STATE', 'no longer has'],
  ]
  for (const [first, code, cause] of refusals) await fails(page.comments.create(first), code, cause)
  page.setProperty('body', 'Pending')
  await fails(page.comments.create(anchored()), 'INVALID_ITEM_STATE', 'Save it')
  await fails((await page.addNode('new')).comments.list(), 'INVALID_ITEM_STATE', 'saved first')
  assert.equal(await page.comments.list(), [])
})

test('mentions and replies reach the inboxes of those who may read the node, and no namesake', async (world) => {
  await world.add('/page')
  const [ann, bob] = await twoWriters(world)
  const credentials = await world.user('readwrite')
  const cid = await world.login(credentials)
  const namesake = await world.login(await outsider(cid.userId, 'readwrite'))
  let watched
  await bob.inbox.watch((notices) => (watched = notices.map(({ isRead }) => isRead)))

  const mentions = [bob.userId, cid.userId, ann.userId]
  const thread = await (await commentsAt(ann, '/page')).create({ body: 'Look', mentions })
  await (
    await (await commentsAt(cid, '/page')).list()
  )[0].reply({ body: 'Seen', mentions: [`outside:${cid.userId}`] })
  assert.equal(await inboxOf(ann), ['reply /page Seen'])
  assert.equal(await inboxOf(bob), ['reply /page Seen', 'mention /page Look'])
  assert.equal(await inboxOf(cid), ['mention /page Look'])
  assert.equal(await inboxOf(namesake), ['mention /page Seen'])

  await becomes(() => watched, [false, false])
  const [latest] = await bob.inbox.list({ limit: 1 })
  await bob.inbox.markRead([latest])
  assert.equal(watched, [true, false])
  assert.equal(await inboxOf(bob, { unreadOnly: true }), ['mention /page Look'])
  assert.equal(await inboxOf(bob, { before: latest.id }), ['mention /page Look'])

  await world.session.accessControl.setPolicy('/page', [
    { principal: bob.userId, deny: ['jcr:read'] },
  ])
  assert.equal(await inboxOf(bob), [])
  await world.session.accessControl.removePolicy('/page')
  await world.session.users.remove(credentials.user)
  await world.session.users.create(credentials.user, {
    password: credentials.password,
    roles: ['readwrite'],
  })
  const successor = await world.login(credentials)
  assert.equal(await inboxOf(successor), [])
  const [seen] = await (await commentsAt(successor, '/page')).list()
  await fails(seen.editComment(seen.comments[1].id, 'Mine'), 'ACCESS_DENIED')

  await thread.editComment(thread.comments[0].id, { body: 'Look!', mentions: [] })
  assert.equal(await inboxOf(bob), ['reply /page Seen'])
  await thread.remove()
  await becomes(() => watched, [])
  await checkSound(world.session)
})

test('threads stay with their node, and go into no copy, export or other workspace', async (world) => {
  const { session } = world
  const page = await world.add('/page')
  await page.comments.create({ body: 'Internal' })
  await session.workspace.move('/page', '/moved')
  await session.workspace.copy('/moved', '/copy')
  await session.workspace.createWorkspace(`${world.workspace}-live`, { from: world.workspace })
  const live = await (
    await world.connect()
  ).login({ token: await session.createToken() }, `${world.workspace}-live`)

  assert.equal(await bodiesAt(session, '/moved'), ['Internal'])
  assert.equal([await bodiesAt(session, '/copy'), await bodiesAt(live, '/moved')], [[], []])
  assert.not.match(await textOf(session.exportSystemView('/')), 'Internal')
})

test('threads come back with a recovered node, not with an import of its identifier, and a purge erases them', async (world) => {
  const { session } = world
  const [, bob] = await twoWriters(world)
  const { identifier, comments } = await world.add(
    '/page',
    { body: 'A secret word' },
    { mixins: ['mix:referenceable'] },
  )
  await comments.create({
    body: 'Internal',
    mentions: [bob.userId],
    anchor: { property: 'body', from: 2, to: 8 },
  })
  await remove(session, '/page')
  assert.equal(await inboxOf(bob), [])
  const page = await session.workspace.recover(identifier)
  assert.equal(await inboxOf(bob), ['mention /page Internal'])

  page.setProperty('body', 'A word')
  await session.save()
  assert.is((await page.comments.list())[0].anchor.quote, 'secret')
  await session.workspace.purgeHistory({ identifier })
  assert.is((await page.comments.list())[0].anchor.quote, '')

  await remove(session, '/page')
  await session.workspace.importXML('/', svFile(svNode('page', { uuid: identifier })), {
    uuidBehavior: 'throw',
  })
  assert.equal([await bodiesAt(bob, '/page'), await inboxOf(bob)], [[], []])
  await remove(session, '/page')
  assert.equal(await (await session.workspace.recover(identifier)).comments.list(), [])
  await checkSound(session)
})

test('threads and notices are in a backup', async (world) => {
  const page = await world.add('/page', { body: 'Text' })
  const writer = await world.writer()
  const thread = await page.comments.create({ body: 'Kept', mentions: [writer.user] })
  const file = await backUp(world)
  await thread.remove()
  await restore(world, file)
  assert.equal(await inboxOf(await world.login(writer)), ['mention /page Kept'])
  assert.equal(await collect(world.session.checkRepository()), [])
})

test.run()
