import * as assert from 'uvu/assert'
import { changesUpTo, childSteps, fails } from '../../../support/expect.ts'
import { serverSuite } from '../../../support/world.ts'
import { textOf } from '../../../support/xml.ts'
import { policyFor, republish, setUp } from './publishing.ts'

const test = serverSuite('transitions that check in and publish')

test('a transition checks in and publishes in one commit, with the last keystroke', async (world) => {
  const { site, addPage, published } = await setUp(world)
  await world.add('/news', { memo: 'Unpublished' })
  const page = await addPage('/news/page')
  await world.add('/news/page/image')
  const [here, there] = [
    await world.session.observe({ types: ['lifecycle-changed', 'checked-in'] }),
    await site.observe(),
  ]
  const live = await page.live()
  live.text('body').insert(5, ' typed')
  await page.followLifecycleTransition('published')

  const [[own], [other]] = [await changesUpTo(here, 0), await changesUpTo(there, 0)]
  assert.equal(
    [own.revision, own.events.map(({ type }) => type)],
    [other.revision, ['lifecycle-changed', 'checked-in']],
  )
  const copy = await published('/news/page')
  assert.equal(
    [copy.identifier, copy.get('body'), await childSteps(copy)],
    [page.identifier, 'First typed', ['image']],
  )
  assert.equal(
    [(await copy.getBaseVersion()).name, (await copy.getParent()).get('memo')],
    ['1.0', undefined],
  )
})

test('a revision stays unseen until it is published again, and a withdrawal removes the page', async (world) => {
  const { session, addPage, published } = await setUp(world)
  const page = await addPage('/page')
  await page.followLifecycleTransition('published')
  await page.followLifecycleTransition('revise')
  await session.transact(async () => {
    page.setProperty('body', 'Second')
    await page.rename('renamed')
  })
  assert.is((await published('/page')).get('body'), 'First')
  await page.followLifecycleTransition('published')
  assert.is((await published('/renamed')).get('body'), 'Second')
  await page.followLifecycleTransition('withdraw')
  assert.equal(await childSteps(await published('/')), [])
})

test('a page is published without the drafts below it, and without touching their published state', async (world) => {
  const { session, addPage, published } = await setUp(world)
  const [section, story] = [
    await addPage('/section'),
    await addPage('/section/story'),
    await addPage('/section/draft'),
  ]
  await story.followLifecycleTransition('published')
  await story.followLifecycleTransition('revise')
  await session.transact(() => story.setProperty('body', 'Second'))
  await section.followLifecycleTransition('published')
  const copy = await published('/section')
  assert.equal(
    [copy.get('body'), await childSteps(copy), (await copy.getNode('story')).get('body')],
    ['First', ['story'], 'First'],
  )
})

test('a publication that is refused undoes the transition and its version', async (world) => {
  const { session, addPage, published } = await setUp(world)
  const page = await addPage('/page')
  await page.followLifecycleTransition('published')
  await page.followLifecycleTransition('revise')
  await session.transact(() => page.setProperty('body', 'Second'))
  await (await published('/page')).lock()
  await fails(page.followLifecycleTransition('published'), 'LOCK')
  assert.equal(
    [await world.saved('/page', 'jcr:currentLifecycleState'), (await page.getBaseVersion()).name],
    ['draft', '1.0'],
  )
})

for (const other of ['/q', '/p/q']) {
  test(`a node that /p shares with ${other} stays in both, whichever is published`, async (world) => {
    const { addPage, published } = await setUp(world)
    const pages = [await addPage('/p'), await addPage(other)]
    const box = await world.add('/p/box', {}, { mixins: ['mix:shareable'] })
    await world.session.workspace.clone('/p/box', `${other}/box`)
    const placesOfBox = async () => {
      const places = await (await published(`[${box.identifier}]`)).getSharedSet()
      return new Set(places.map(({ path }) => path))
    }
    for (const page of pages.toReversed()) await page.followLifecycleTransition('published')
    assert.equal(await placesOfBox(), new Set(['/p/box', `${other}/box`]))
    await republish(pages[0])
    assert.equal(await placesOfBox(), new Set(['/p/box', `${other}/box`]))
  })
}

test('a published page stays when the plain node above it goes, until it is published elsewhere', async (world) => {
  const { addPage, published } = await setUp(world)
  const parent = await addPage('/p')
  await world.add('/p/folder', { memo: 'Gone' })
  await world.add('/p/folder/plain')
  const child = await addPage('/p/folder/c')
  for (const page of [child, parent]) await page.followLifecycleTransition('published')
  for (const page of [parent, child]) await page.followLifecycleTransition('revise')
  await world.session.workspace.move('/p/folder/c', '/c')
  await world.session.transact(() => world.session.removeItem('/p/folder'))

  await parent.followLifecycleTransition('published')
  const folder = await published('/p/folder')
  assert.equal([folder.get('memo'), await childSteps(folder)], [undefined, ['c']])
  assert.is((await published('/p/folder/c')).get('body'), 'First')

  await child.followLifecycleTransition('published')
  await republish(parent)
  assert.equal(await childSteps(await published('/p')), [])
  assert.is((await published('/c')).identifier, child.identifier)
})

test('a page is republished under its present path, and no other page moves with it', async (world) => {
  const { addPage, published, pathsInTarget } = await setUp(world)
  await world.add('/old')
  const pages = [await addPage('/old/one'), await addPage('/old/two')]
  for (const page of pages) await page.followLifecycleTransition('published')
  await world.session.workspace.move('/old', '/new')
  await republish(pages[0])
  assert.equal(await pathsInTarget(), ['/new', '/new/one', '/old', '/old/two'])
  assert.is((await published('/new/one')).identifier, pages[0].identifier)

  await world.add('/archive')
  await world.session.workspace.move('/new', '/archive/new')
  for (const page of pages) await republish(page)
  assert.equal(await pathsInTarget(), [
    '/archive',
    '/archive/new',
    '/archive/new/one',
    '/archive/new/two',
  ])
})

test('a renamed page takes in the subpages that were published under its new name before it', async (world) => {
  const { addPage, published, pathsInTarget } = await setUp(world)
  const [parent, one, two] = [await addPage('/p'), await addPage('/p/one'), await addPage('/p/two')]
  for (const page of [one, two, parent]) await page.followLifecycleTransition('published')
  await parent.followLifecycleTransition('revise')
  await world.session.workspace.move('/p', '/q')
  await republish(one)
  assert.equal(await pathsInTarget(), ['/p', '/p/two', '/q', '/q/one'])
  await parent.followLifecycleTransition('published')
  assert.equal(await pathsInTarget(), ['/q', '/q/one', '/q/two'])
  assert.is((await published('/q')).identifier, parent.identifier)
})

test('two pages that have swapped their names are both published under them', async (world) => {
  const { addPage, published } = await setUp(world)
  const [a, b] = [await addPage('/a'), await addPage('/b')]
  for (const name of ['published', 'revise'])
    for (const page of [a, b]) await page.followLifecycleTransition(name)
  for (const [from, to] of [
    ['/a', '/c'],
    ['/b', '/a'],
    ['/c', '/b'],
  ])
    await world.session.workspace.move(from, to)
  await a.followLifecycleTransition('published')
  assert.equal(
    [(await published('/b')).identifier, (await published('/a')).identifier],
    [a.identifier, b.identifier],
  )
})

test('same-name siblings have their own indexes, in whichever order they are published', async (world) => {
  const { addPage, published } = await setUp(world)
  const policy = await world.root.getNode('policy')
  const first = await addPage('/item')
  const second = await world.add('/item', {}, { mixins: ['mix:versionable'] })
  await second.assignLifecycle(policy)
  for (const page of [second, first]) await page.followLifecycleTransition('published')
  assert.is((await published('/item[2]')).identifier, second.identifier)
})

test("a page is not published beside, or over, a node that is the target's own", async (world) => {
  const { site, addPage, pathsInTarget } = await setUp(world)
  await site.transact(async () => (await site.getRootNode()).addNode('pricing'))
  const page = await addPage('/pricing')
  await fails(page.followLifecycleTransition('published'), 'ITEM_EXISTS', 'not published from here')
  assert.equal(await pathsInTarget(), ['/pricing'])
})

const removals = {
  'a save': (session) => session.transact(() => session.removeItem('/site/pricing')),
  'a save that removes its folder': (session) =>
    session.transact(() => session.removeItem('/site')),
  'an import over its folder': async (session) => {
    const file = await textOf(session.exportSystemView('/site', { noRecurse: true }))
    await session.workspace.importXML('/', file, { uuidBehavior: 'replace-existing' })
  },
}

for (const [name, remove] of Object.entries(removals)) {
  test(`${name} unpublishes a removed page, so that a new one has the path to itself`, async (world) => {
    const { session, addPage, published, pathsInTarget } = await setUp(world)
    await world.add('/site', {}, { mixins: ['mix:referenceable'] })
    const old = await addPage('/site/pricing')
    for (const name of ['published', 'revise']) await old.followLifecycleTransition(name)
    await remove(session)
    assert.equal(await pathsInTarget(), [])

    await world.session.refresh(false)
    if (!(await world.session.nodeExists('/site'))) await world.add('/site')
    const page = await addPage('/site/pricing')
    await page.followLifecycleTransition('published')
    assert.equal(await pathsInTarget(), ['/site', '/site/pricing'])
    assert.is((await published('/site/pricing')).identifier, page.identifier)
  })
}

test('a huge removal unpublishes the pages deep within it', async (world) => {
  const { session, addPage, pathsInTarget } = await setUp(world)
  await world.session.workspace.importXML('/', `<top>${'<item/>'.repeat(5100)}</top>`)
  const page = await addPage('/top/page')
  for (const name of ['published', 'revise']) await page.followLifecycleTransition(name)
  await session.transact(() => session.removeItem('/top'))
  assert.equal(await pathsInTarget(), [])
})

test('a removal is no way round the roles of a withdrawal', async (world) => {
  const { session, target, addPage, pathsInTarget } = await setUp(world)
  const page = await addPage('/page')
  for (const name of ['published', 'revise']) await page.followLifecycleTransition(name)
  await world.session.workspace.defineLifecycle(
    '/policy',
    policyFor(target, { withdraw: { roles: ['chief'] } }),
  )
  await fails(
    session.transact(() => page.remove()),
    'ACCESS_DENIED',
    'chief',
  )
  assert.equal(await pathsInTarget(), ['/page'])
})

async function publishFamily(context) {
  const paths = ['/p', '/p/child', '/p/child/grandchild', '/p/revised']
  const pages = []
  for (const path of paths) pages.push(await context.addPage(path))
  for (const page of pages.slice(1).reverse()) await page.followLifecycleTransition('published')
  await pages[3].followLifecycleTransition('revise')
  await pages[0].followLifecycleTransition('published')
  return pages
}

test('a withdrawal takes the published pages below along, each by its own transition', async (world) => {
  const context = await setUp(world)
  const [parent, child, grandchild] = await publishFamily(context)
  const changes = await world.session.observe({ types: ['lifecycle-changed'] })
  await parent.followLifecycleTransition('withdraw')
  for (const page of [child, grandchild]) assert.is(page.get('jcr:currentLifecycleState'), 'draft')
  const [{ events }] = await changesUpTo(changes, 0)
  assert.equal(
    events.map(({ path, info }) => `${path} ${info.transition}`),
    ['/p withdraw', '/p/child withdraw', '/p/child/grandchild withdraw'],
  )
  await parent.followLifecycleTransition('published')
  assert.equal(await context.pathsInTarget(), ['/p'])
  for (const page of [child, grandchild]) {
    assert.is(await world.saved(page.path, 'jcr:currentLifecycleState'), 'draft')
    assert.ok(await page.isCheckedOut())
  }
})

test('a withdrawal is refused if a published page below cannot follow it', async (world) => {
  const context = await setUp(world)
  const { target, addPage } = context
  const parent = await addPage('/p')
  const strict = policyFor(target, { withdraw: { roles: ['chief'] } })
  const oneWay = { ...strict, transitions: strict.transitions.slice(0, 2) }
  const child = await world.add('/p/child', {}, { mixins: ['mix:versionable'] })
  await child.assignLifecycle(await world.session.workspace.defineLifecycle('/own', strict))
  for (const page of [child, parent]) await page.followLifecycleTransition('published')

  await fails(parent.followLifecycleTransition('withdraw'), 'ACCESS_DENIED', '/p/child')
  await world.session.workspace.defineLifecycle('/own', oneWay)
  await fails(
    parent.followLifecycleTransition('withdraw'),
    'INVALID_LIFECYCLE_TRANSITION',
    '/p/child',
  )
  assert.equal(await context.pathsInTarget(), ['/p', '/p/child'])
})

test('a page whose state says published cannot be removed in the target', async (world) => {
  const context = await setUp(world)
  const { site } = context
  await publishFamily(context)
  await (await site.getNode('/p')).checkout()
  await fails(
    site.transact(() => site.removeItem('/p/child')),
    'CONSTRAINT_VIOLATION',
    'withdrawn',
  )
  await site.transact(() => site.removeItem('/p/revised'))
})

test("a page is not published into another that had its parent's name", async (world) => {
  const { session, addPage, published } = await setUp(world)
  const former = await addPage('/p')
  await former.followLifecycleTransition('published')
  await former.followLifecycleTransition('revise')
  await world.session.workspace.move('/p', '/former')
  for (const stale of [world.session, session]) await stale.refresh(false)
  await world.add('/p')
  const page = await addPage('/p/page')
  await page.followLifecycleTransition('published')
  for (const name of ['published', 'withdraw']) await former.followLifecycleTransition(name)
  assert.is((await published('/p/page')).identifier, page.identifier)
})

test('a folder that takes the name of a removed one has that path to itself', async (world) => {
  const { addPage, published } = await setUp(world)
  const parent = await addPage('/p')
  await world.add('/p/folder')
  const successor = await world.add('/p/successor')
  const child = await addPage('/p/folder/c')
  for (const page of [child, parent]) await page.followLifecycleTransition('published')
  for (const page of [parent, child]) await page.followLifecycleTransition('revise')
  await world.session.workspace.move('/p/folder/c', '/p/successor/c')
  await world.session.transact(async () => {
    await world.session.removeItem('/p/folder')
    await world.session.move('/p/successor', '/p/folder')
  })
  await parent.followLifecycleTransition('published')
  assert.equal(await childSteps(await published('/p')), ['folder'])
  assert.is((await published('/p/folder')).identifier, successor.identifier)
})

test("a parent's publication brings the order of its published pages", async (world) => {
  const { addPage, published } = await setUp(world)
  const parent = await addPage('/p')
  for (const path of ['/p/a', '/p/b'])
    await (await addPage(path)).followLifecycleTransition('published')
  await addPage('/p/draft')
  await world.add('/p/plain')
  await world.session.transact(async () => (await world.root.getNode('p')).orderBefore('b', 'a'))
  await parent.followLifecycleTransition('published')
  assert.equal(await childSteps(await published('/p')), ['b', 'a', 'plain'])
})

test('a draft that comes back from a version is still left to its own transitions', async (world) => {
  const { published } = await setUp(world)
  const parent = await world.add('/p', {}, { mixins: ['mix:versionable'] })
  const policy = await world.root.getNode('policy')
  for (const node of [parent, await world.add('/p/draft')]) await node.assignLifecycle(policy)
  await parent.checkpoint()
  await world.session.transact(() => world.session.removeItem('/p/draft'))
  await parent.restore('1.0')
  assert.is(await world.saved('/p/draft', 'jcr:currentLifecycleState'), 'draft')
  await parent.followLifecycleTransition('published')
  assert.equal(await childSteps(await published('/p')), [])
})

test("only the target's admin can make a policy that publishes there, by whatever means", async (world) => {
  const { session, target } = await setUp(world)
  const exported = await textOf(session.exportSystemView('/policy'))
  await fails(session.workspace.defineLifecycle('/own', policyFor(target)), 'ACCESS_DENIED', target)
  await fails(session.workspace.copy('/policy', '/own'), 'ACCESS_DENIED', target)
  await fails(
    session.workspace.importXML('/', exported, { uuidBehavior: 'create-new' }),
    'ACCESS_DENIED',
    target,
  )
  await fails(
    world.session.workspace.defineLifecycle('/own', policyFor('nowhere')),
    'NO_SUCH_WORKSPACE',
  )
})

test('a reader of the published workspace cannot read the drafts in its versions', async (world) => {
  const { target, editor, addPage } = await setUp(world)
  const page = await addPage('/page')
  await page.followLifecycleTransition('published')
  await world.session.users.update(editor.user, { roles: [`readonly.${target}`] })
  const visitor = await world.session.getRepository().login(editor, target)
  await fails((await visitor.getNode('/page')).getVersionHistory(), 'ITEM_NOT_FOUND')
})

test('a page waits for the target of its reference, and the error names the workspace that lacks it', async (world) => {
  const { session, target, addPage, published } = await setUp(world)
  const [page, source] = [await addPage('/page'), await addPage('/source')]
  page.setProperty('source', source)
  await session.save()

  await fails(page.followLifecycleTransition('published'), 'REFERENTIAL_INTEGRITY', `"${target}"`)
  await source.followLifecycleTransition('published')
  await page.followLifecycleTransition('published')
  assert.is((await published('/page')).get('source'), source.identifier)
})

test('an import takes no page offline by writing it again, and brings none in as published', async (world) => {
  const { target, pathsInTarget } = await setUp(world)
  const { workspace } = world.session
  const policy = await workspace.defineLifecycle('/plain', {
    initial: 'draft',
    states: { draft: {}, published: {} },
    transitions: [{ from: 'draft', to: 'published', publish: target }],
  })
  await world.add('/folder', {}, { mixins: ['mix:referenceable'] })
  const page = await world.add('/folder/page')
  await page.assignLifecycle(policy)
  await page.followLifecycleTransition('published')
  const file = await textOf(world.session.exportSystemView('/folder'))

  const replacing = workspace.importXML('/', file, { uuidBehavior: 'replace-existing' })
  await fails(replacing, 'CONSTRAINT_VIOLATION', 'withdraw it first')
  await workspace.importXML('/', file, { uuidBehavior: 'create-new', name: 'second' })
  assert.is(await world.saved('/second/page', 'jcr:currentLifecycleState'), 'draft')
  assert.equal(await pathsInTarget(), ['/folder', '/folder/page'])
})

test.run()
