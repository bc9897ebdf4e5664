import { setTimeout as sleep } from 'node:timers/promises'
import * as assert from 'uvu/assert'
import { becomes, collect, fails, record, until } from '../../../support/expect.ts'
import { serverSuite } from '../../../support/world.ts'
import { follow, setUpSite } from './recipe.ts'

const test = serverSuite('Scheduled transitions')
const inMs = (delay) => new Date(Date.now() + delay)
const farOff = new Date('2999-01-01')
const listIn = ({ session }, path) => session.workspace.getScheduledTransitions(path)
const firstProblem = (world) => until(async () => (await listIn(world))[0]?.problem)

/** Long enough for a test to change something first, on a busy machine too. */
const leadMs = 1500

/** A page in a state that can be edited, and that is published straight from there. */
async function setUpOpen(world) {
  const { target, published } = await setUpSite(world)
  const policyWith = (more) => ({
    initial: 'draft',
    states: { draft: {}, published: {} },
    transitions: [{ from: 'draft', to: 'published', publish: target, ...more }],
  })
  const define = (path, more) => world.session.workspace.defineLifecycle(path, policyWith(more))
  const addPage = async (path, policy) => {
    const page = await world.add(path, { body: 'Reviewed' }, { mixins: ['mix:lockable'] })
    await world.add(`${path}/part`, { body: 'Reviewed' })
    await page.assignLifecycle(policy)
    return page
  }
  return { define, addPage, published }
}

test('a page is published and withdrawn at its dates, in the name of its scheduler', async (world) => {
  const { published, stateAt } = await setUpSite(world)
  const publisher = await world.user('readwrite', 'publisher')
  const home = await (await world.login(publisher)).getNode('/home')
  const heard = record(await world.session.observe({ types: ['lifecycle-changed'] }))
  const dates = [inMs(leadMs), inMs(leadMs + 100)]
  const ids = [
    await home.scheduleLifecycleTransition('publish', dates[0]),
    await home.scheduleLifecycleTransition('withdraw', dates[1]),
  ]
  const about = {
    path: '/home',
    identifier: home.identifier,
    userId: publisher.user,
    problem: null,
  }
  assert.equal(
    await listIn(world),
    ['publish', 'withdraw'].map((name, at) => ({ id: ids[at], name, date: dates[at], ...about })),
  )
  assert.equal([await listIn(world, '/policies'), await published()], [[], []])

  await becomes(() => heard.events.map(({ info }) => info.transition), ['publish', 'withdraw'])
  assert.ok(
    heard.changeSets.every(
      ({ userId, date }, at) => userId === publisher.user && date >= dates[at],
    ),
  )
  assert.equal([await listIn(world), await stateAt('/home')], [[], 'draft'])
})

test('what is overdue after a kill happens once, and what was cancelled does not', async (world) => {
  const { home, published } = await setUpSite(world)
  const other = await world.add('/other', {}, { type: 'site:page' })
  const heard = record(await world.session.observe({ types: ['checked-in', 'lifecycle-changed'] }))
  const date = inMs(leadMs)
  await other.cancelScheduledTransition(await other.scheduleLifecycleTransition('submit', date))
  await home.scheduleLifecycleTransition('publish', date)
  await world.server.stop('SIGKILL')
  await sleep(date - Date.now())
  await world.server.start()
  await becomes(published, ['/home'])
  await world.server.restart('SIGKILL')
  await follow(home, 'revise')
  await becomes(
    () => heard.lines,
    ['lifecycle-changed /home', 'checked-in /home', 'lifecycle-changed /home'],
  )
  assert.equal(await listIn(world), [])
})

test('a page that has gone back and been changed is not published, though it is in review again', async (world) => {
  const { home, published } = await setUpSite(world)
  await home.scheduleLifecycleTransition('publish', farOff)
  await follow(home, 'reject')
  await world.session.transact(() => home.setProperty('title', 'Unreviewed'))
  await follow(home, 'submit')
  const [{ problem }] = await listIn(world)
  assert.equal(
    [problem.code, /"draft"/.test(problem.message)],
    ['INVALID_LIFECYCLE_TRANSITION', true],
  )

  await home.scheduleLifecycleTransition('publish', new Date())
  await becomes(published, ['/home'])
  assert.equal(await listIn(world), [])
})

test('a change to what was approved stops a publication, and other changes do not', async (world) => {
  const { define, addPage, published } = await setUpOpen(world)
  const { session } = world
  const policy = await define('/open')
  const save = (work) => session.transact(work)
  const changes = {
    saved: (page) => save(() => page.setProperty('body', 'Unreviewed')),
    added: (page) => save(() => page.addNode('unreviewed')),
    reduced: (page) => save(() => session.removeItem(`${page.path}/part`)),
    renamed: (page) => save(() => page.rename('unreviewed')),
    moved: (page) => session.workspace.move(page.path, '/policies/moved'),
    async typed(page) {
      const live = await (await page.getNode('part')).live()
      live.text('body').insert(0, 'Unreviewed')
      const other = await world.live(`${page.path}/part`)
      await until(() => other.text('body').toJSON().startsWith('Unreviewed'))
    },
    unchanged: async (page) => {
      await page.lock()
      await page.unlock()
      await save(() => page.addNode('subpage', 'site:page'))
    },
  }
  for (const [name, change] of Object.entries(changes)) {
    const page = await addPage(`/${name}`, policy)
    await page.scheduleLifecycleTransition('published', inMs(leadMs))
    await change(page)
  }
  const problems = async () => (await listIn(world)).map(({ problem }) => problem?.code)
  await becomes(problems, Array(6).fill('INVALID_ITEM_STATE'))
  assert.equal(await published(), ['/unchanged', '/unchanged/part'])
})

test('the rights, the locks and the policy of the date count', async (world) => {
  const { define, addPage, published } = await setUpOpen(world)
  const { users } = world.session
  const roles = ['publisher']
  const [policy, changing] = [
    await define('/open', { roles }),
    await define('/changing', { roles }),
  ]
  const changes = [
    ['ACCESS_DENIED', policy, ({ user }) => users.update(user, { roles: ['readwrite'] })],
    ['LOGIN', policy, ({ user }) => users.remove(user)],
    ['LOCK', policy, (_user, page) => page.lock()],
    [
      'INVALID_LIFECYCLE_TRANSITION',
      changing,
      () => define('/changing', { audience: ['everyone'] }),
    ],
  ]
  for (const [code, under, change] of changes) {
    const publisher = await world.user('readwrite', 'publisher')
    const page = await addPage(`/${code}`, under)
    const own = await (await world.login(publisher)).getNode(page.path)
    await own.scheduleLifecycleTransition('published', inMs(leadMs))
    await change(publisher, page)
  }
  const problems = async () => (await listIn(world)).map(({ problem }) => problem?.code)
  await becomes(
    problems,
    changes.map(([code]) => code),
  )
  assert.equal(await published(), [])
})

test('a withdrawal outlasts a correction, finished or not', async (world) => {
  const { home, published } = await setUpSite(world)
  await follow(home, 'publish')
  for (const steps of [['revise'], ['revise', 'submit']]) {
    const page = await world.add(`/${steps.at(-1)}`, {}, { type: 'site:page' })
    await follow(page, 'submit', 'publish')
    await page.scheduleLifecycleTransition('withdraw', inMs(leadMs))
    await follow(page, ...steps)
  }
  await home.scheduleLifecycleTransition('withdraw', inMs(leadMs))
  await follow(home, 'revise')
  await world.session.transact(() => home.setProperty('title', 'Corrected'))
  await follow(home, 'submit', 'publish')
  await becomes(published, [])
  assert.equal(await listIn(world), [])
})

test('scheduling and cancelling take the role, and a hidden page is not listed', async (world) => {
  const { home } = await setUpSite(world)
  const session = await world.login(await world.writer())
  const own = await session.getNode('/home')
  await fails(own.scheduleLifecycleTransition('publish', farOff), 'ACCESS_DENIED')
  const id = await home.scheduleLifecycleTransition('publish', farOff)
  await fails(own.cancelScheduledTransition(id), 'ACCESS_DENIED')
  assert.is((await listIn({ session })).length, 1)
  await world.session.accessControl.setPolicy('/home', [
    { principal: 'everyone', deny: ['jcr:read'] },
  ])
  assert.equal(await listIn({ session }), [])
})

test('a failure names a hidden node only to those who may know of it', async (world) => {
  const { home } = await setUpSite(world)
  await follow(home, 'publish')
  const secret = await world.add('/home/classified')
  await follow(secret, 'submit', 'publish')
  const { accessControl, retention } = world.session
  await accessControl.setPolicy(secret.path, [{ principal: 'everyone', deny: ['jcr:read'] }])
  await retention.addHold(secret.path, 'audit')
  await home.scheduleLifecycleTransition('withdraw', new Date())
  assert.match((await firstProblem(world)).message, /classified/)
  const { code, message } = await firstProblem({ session: await world.login(await world.writer()) })
  assert.equal([code, /classified|audit/.test(message)], ['RETENTION', false])
})

test('a date or a transition that cannot work is refused, and a schedule goes with its page', async (world) => {
  const { home } = await setUpSite(world)
  const schedule = (name, date) => home.scheduleLifecycleTransition(name, date)
  await fails(schedule('publish', new Date('2020-01-01')), 'INVALID_ARGUMENT', /past/)
  await fails(schedule('publish', '2999-01-01'), 'INVALID_ARGUMENT', /Date/)
  await fails(schedule('publish', new Date('soon')), 'INVALID_ARGUMENT', /Date/)
  await fails(schedule('revise', farOff), 'INVALID_LIFECYCLE_TRANSITION', /"review"/)
  for (let count = 0; count < 10; count += 1)
    await schedule(count % 2 ? 'submit' : 'reject', farOff)
  await fails(schedule('reject', farOff), 'LIMIT_EXCEEDED')
  assert.equal(await collect(world.session.checkRepository()), [])

  const page = await world.add('/page', {}, { type: 'site:page' })
  await page.scheduleLifecycleTransition('submit', farOff)
  await world.session.transact(() => page.remove())
  assert.equal(
    [(await listIn(world)).length, await collect(world.session.checkRepository())],
    [10, []],
  )
})

test('a schedule goes with its workspace', async (world) => {
  const { workspace } = world
  const { home, site } = await setUpSite(world)
  await home.scheduleLifecycleTransition('publish', farOff)
  await site.workspace.deleteWorkspace(workspace)
  await site.workspace.createWorkspace(workspace)
  assert.equal(await collect(site.checkRepository()), [])
})

test.run()
