import * as assert from 'uvu/assert'
import { becomes, childSteps, fails, record, until } from '../support/expect.ts'
import { svFile, svNode } from '../support/xml.ts'
import { servedChapter } from './chapter.ts'

const test = servedChapter('JCR 2.0, chapter 16: access control')
let user

/** A session of the one user that these tests share, with these roles. */
async function sessionWith(world, ...roles) {
  user ??= await world.user()
  await world.session.users.update(user.user, { roles })
  return world.login(user)
}

test('16.2.3 the workspace roles are sets of privileges', async (world) => {
  const session = await sessionWith(world, 'readonly')
  assert.equal(await session.accessControl.getPrivileges('/'), ['jcr:read'])
  await world.session.users.update(user.user, { roles: ['readwrite'] })
  assert.ok(
    await session.accessControl.hasPrivileges('/', [
      'jcr:write',
      'lockManagement',
      'jcr:versionManagement',
    ]),
  )
  assert.not(await session.accessControl.hasPrivileges('/', ['jcr:all']))
  await fails(session.accessControl.setPolicy('/', []), 'ACCESS_DENIED', 'jcr:modifyAccessControl')
  await fails(session.accessControl.getPolicy('/'), 'ACCESS_DENIED', 'jcr:readAccessControl')
  assert.ok(await world.session.accessControl.hasPrivileges('/', ['jcr:all']))
})

test('16.3 a policy is read back as it was set, and a bad one changes nothing', async (world) => {
  const { accessControl } = world.session
  await world.add('/a')
  await world.add('/a/b')
  const entries = [{ principal: 'role:editors', allow: ['jcr:write'], deny: ['jcr:removeNode'] }]
  await accessControl.setPolicy('/a', entries)
  await fails(
    accessControl.setPolicy('/a', [{ principal: 'x', allow: ['jcr:fly'] }]),
    'INVALID_ARGUMENT',
    'jcr:fly',
  )
  await fails(
    accessControl.setPolicy('/a', [{ principal: 'x', denied: ['jcr:read'] }]),
    'INVALID_ARGUMENT',
    'denied',
  )
  await fails(accessControl.setPolicy('/none', entries), 'PATH_NOT_FOUND')
  assert.equal(
    [await accessControl.getPolicy('/a'), await accessControl.getPolicy('/a/b')],
    [entries, []],
  )
  assert.equal(await accessControl.getEffectivePolicies('/a/b'), [{ path: '/a', entries }])
})

test('16.5 the nearest policy decides; in it the user comes before a role, a role before everyone, and a denial wins', async (world) => {
  const session = await sessionWith(world, 'readonly', `Editors.${world.workspace}`)
  await world.add('/a')
  await world.add('/a/b')
  const allow = (principal) => ({ principal, allow: ['jcr:modifyProperties'] })
  const deny = (principal) => ({ principal, deny: ['jcr:write'] })
  const cases = [
    [[], [], false],
    [[allow('editors')], [], true],
    [[deny(user.user)], [allow('everyone')], true],
    [[allow(user.user)], [deny('everyone')], false],
    [[], [allow(user.user), deny('editors')], true],
    [[], [deny(`user:${user.user}`), allow('editors')], false],
    [[], [deny('everyone'), allow('role:EDITORS')], true],
    [[], [deny('readonly'), allow('editors')], false],
    [[], [allow(`role:${user.user}`), allow('user:editors')], false],
    [[{ principal: 'everyone', deny: ['jcr:read'] }], [allow(`user:${user.user}`)], false],
  ]
  for (const [above, own, expected] of cases) {
    await world.session.accessControl.setPolicy('/a', above)
    await world.session.accessControl.setPolicy('/a/b', own)
    assert.is(
      await session.hasPermission('/a/b/title', 'set_property'),
      expected,
      JSON.stringify([above, own]),
    )
  }
  assert.ok(await world.session.hasPermission('/a/b/title', 'set_property'))
})

test('16.6 each privilege allows its own operations', async (world) => {
  const session = await sessionWith(world, 'readwrite')
  const policy = await world.session.workspace.defineLifecycle('/policy', {
    initial: 'a',
    states: { a: {} },
    transitions: [],
  })
  const operations = {
    modifyProperties: (node) => session.transact(() => node.setProperty('title', 'New')),
    addChildNodes: (node) => session.transact(() => node.addNode('new')),
    removeChildNodes: (node) =>
      session.transact(async () => (await node.getNode('child')).remove()),
    removeNode: (node) => session.transact(() => node.remove()),
    nodeTypeManagement: (node) => session.transact(() => node.addMixin('mix:title')),
    lockManagement: (node) => node.lock(),
    versionManagement: (node) => node.checkin(),
    lifecycleManagement: async (node) => node.assignLifecycle(await session.getNode(policy.path)),
    modifyAccessControl: (node) => session.accessControl.setPolicy(node.path, []),
    retentionManagement: (node) => session.retention.addHold(node.path, 'audit'),
    comment: (node) => node.comments.create({ body: 'Fine' }),
  }
  for (const [privilege, operate] of Object.entries(operations)) {
    const { path } = await world.add(
      `/${privilege}`,
      {},
      { mixins: ['mix:lockable', 'mix:versionable'] },
    )
    await world.add(`${path}/child`)
    const setPolicy = (deny) =>
      world.session.accessControl.setPolicy(path, [
        { principal: user.user, allow: ['jcr:all'], deny },
      ])
    await setPolicy([privilege])
    await fails(operate(await session.getNode(path)), 'ACCESS_DENIED', privilege)
    await setPolicy([])
    await operate(await session.getNode(path))
  }
})

test('a user without a role can be granted one subtree, and is sent away with the grant', async (world) => {
  user ??= await world.user()
  await world.session.users.update(user.user, { roles: [] })
  await world.add('/teams', { budget: 1 })
  await world.add('/teams/red', { body: '' })
  await world.add('/teams/blue')
  await fails(world.login(user), 'ACCESS_DENIED')
  await world.session.accessControl.setPolicy('/teams/red', [
    { principal: user.user, allow: ['jcr:read', 'jcr:write'] },
  ])

  const session = await world.login(user)
  const log = record(await session.observe({ types: ['node-added', 'node-removed'] }))
  const red = await session.getNode('/teams/red')
  assert.equal(
    await Promise.all(['/', '/teams', '/teams/blue'].map((path) => session.nodeExists(path))),
    [false, false, false],
  )
  await world.add('/teams/blue/plan')
  await session.transact(() => red.addNode('plan'))
  await session.refresh(false)
  assert.equal(await childSteps(red), ['plan'])
  await session.transact(() => session.removeItem('/teams/red/plan'))
  await becomes(() => log.lines, ['node-added /teams/red/plan', 'node-removed /teams/red/plan'])
  const live = await red.live()
  live.text('body').insert(0, 'Ours')
  await live.flush()
  await fails(
    session.transact(() => red.remove()),
    'ACCESS_DENIED',
  )

  await world.session.accessControl.removePolicy('/teams/red')
  await until(() => !session.isLive())
  await fails(world.login(user), 'ACCESS_DENIED')
})

test('a policy or a hold deep in a huge subtree stops its removal', async (world) => {
  const session = await sessionWith(world, 'readwrite')
  const filler = Array.from({ length: 5001 }, () => svNode('filler'))
  await world.session.workspace.importXML('/', svFile(svNode('huge', {}, filler, svNode('last'))))
  const remove = () => session.transact(() => session.removeItem('/huge'))

  await world.session.accessControl.setPolicy('/huge/last', [
    { principal: 'everyone', deny: ['jcr:removeNode'] },
  ])
  await fails(remove(), 'ACCESS_DENIED', '/huge/last')
  await world.session.accessControl.removePolicy('/huge/last')
  await world.session.retention.addHold('/huge/last', 'audit')
  await fails(remove(), 'RETENTION', '/huge/last')
  await world.session.retention.removeHold('/huge/last', 'audit')
  await remove()
})

test.run()
