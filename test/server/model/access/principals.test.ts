// Users, outside users, roles and later accounts can all have one name. None gets what is another's.
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { becomes, fails, until } from '../../../support/expect.ts'
import { outsider, outsideSecurity } from '../../../support/outside.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('principals', { security: outsideSecurity })
const read = ['jcr:read']

/** Sets the policy of `/page`, which is closed to everyone unless an entry denies. */
async function police({ session }, ...entries) {
  const closing = entries.some(({ deny }) => deny) ? [] : [{ principal: 'everyone', deny: read }]
  await session.accessControl.setPolicy('/page', [...entries, ...closing])
}

/** The labels of those who can read `/page`. */
async function readers(world, people) {
  const found = []
  for (const [label, credentials] of Object.entries(people)) {
    if (await (await world.login(credentials)).nodeExists('/page')) found.push(label)
  }
  return found.join(' ')
}

async function recreate({ session }, { user, password }, roles = ['readonly']) {
  await session.users.remove(user)
  await session.users.create(user, { password, roles })
}

async function namesakes(world) {
  await world.add('/page')
  const stored = await world.user('readonly')
  const name = stored.user
  const people = {
    stored,
    outside: await outsider(name, 'readonly'),
    holder: await outsider('someone', 'readonly', name),
  }
  return { name, people }
}

test('a grant is for the one user or role that it names', async (world) => {
  const { name, people } = await namesakes(world)
  const expected = { '': 'stored', 'user:': 'stored', 'outside:': 'outside', 'role:': 'holder' }
  for (const [prefix, reader] of Object.entries(expected)) {
    await police(world, { principal: prefix + name, allow: read })
    assert.is(await readers(world, people), reader, prefix)
  }
})

test('a denial binds whoever has the name', async (world) => {
  const { name, people } = await namesakes(world)
  const expected = {
    '': '',
    'user:': 'holder',
    'removed:': 'holder',
    'outside:': 'stored holder',
    'role:': 'stored outside',
  }
  for (const [prefix, left] of Object.entries(expected)) {
    await police(world, { principal: prefix + name, deny: read })
    assert.is(await readers(world, people), left, prefix)
  }
  await police(world, { principal: 'role:Admin.Trainee', deny: read })
  const trainee = await outsider('someone', 'readonly', 'admin.trainee')
  assert.is(await readers(world, { trainee }), '')
})

test("a role's grant goes to no user of its name, and to outside holders in its exact case only", async (world) => {
  await world.add('/page')
  await police(world, { principal: 'org_aB3', allow: read })
  const user = { user: 'org_aB3', password: 'a password' }
  await world.session.users.create(user.user, { password: user.password, roles: ['readonly'] })
  const people = {
    user,
    outside: await outsider('org_aB3', 'readonly'),
    other: await outsider('someone', 'readonly', 'org_Ab3'),
    holder: await outsider('someone', 'org_aB3'),
    stored: await world.user('ORG_AB3'),
  }
  assert.is(await readers(world, people), 'holder stored')
  await fails(world.login(await outsider('someone', 'org_Ab3')), 'ACCESS_DENIED')
})

test('a grant to a bare name is refused if the name is in doubt', async (world) => {
  await world.add('/page')
  const [both, gone] = [await world.user(), await world.user()]
  await world.user(`${both.user}.staging`)
  await world.session.users.remove(gone.user)
  await fails(police(world, { principal: both.user, allow: read }), 'INVALID_ARGUMENT', 'both')
  await fails(police(world, { principal: gone.user, allow: read }), 'INVALID_ARGUMENT', 'removed')

  for (const [principal, name] of [
    ['auditors', 'auditors'],
    ['role:Buyers', 'buyers'],
  ]) {
    await police(world, { principal, allow: read })
    await world.session.users.create(name, { password: 'a password', roles: [] })
    await fails(police(world, { principal: name, allow: read }), 'INVALID_ARGUMENT', 'both')
  }
})

test("a new account has none of a removed one's grants, even once the policy is written back", async (world) => {
  const { accessControl } = world.session
  const { name, people } = await namesakes(world)
  await police(world, { principal: name, allow: read })
  await recreate(world, people.stored)
  assert.is(await readers(world, people), '')

  const entries = await accessControl.getPolicy('/page')
  assert.equal(entries[0], { principal: `removed:${name}`, allow: read })
  await accessControl.setPolicy('/page', entries)
  assert.equal(
    [await accessControl.getPolicy('/page'), await readers(world, people)],
    [entries, ''],
  )

  await police(world, { principal: name, allow: read })
  assert.is(await readers(world, people), 'stored')
})

test('a grant lets in only its own account, which may be made after it', async (world) => {
  await world.add('/page')
  const coming = { user: 'coming', password: 'a password' }
  await police(world, { principal: 'user:coming', allow: read })
  await world.session.users.create('coming', { password: coming.password, roles: [] })
  assert.is(await readers(world, { coming }), 'coming')
  await fails(world.login(await outsider('coming')), 'ACCESS_DENIED')
  await recreate(world, coming, [])
  await fails(world.login(coming), 'ACCESS_DENIED')
})

test('a policy is read back with whom it means, and can be set again as it is', async (world) => {
  const { accessControl } = world.session
  const { name } = await namesakes(world)
  const [long, deny] = ['r'.repeat(256), ['jcr:write']]
  await police(world, { principal: name, allow: read, deny }, { principal: long, allow: read })
  const expected = [
    { principal: `user:${name}`, allow: read },
    { principal: name, deny },
    { principal: `role:${long}`, allow: read },
  ]
  assert.equal(await accessControl.getPolicy('/page'), expected)
  await accessControl.setPolicy('/page', expected)
  assert.equal(await accessControl.getPolicy('/page'), expected)
})

test('a named cursor is of one account', async (world) => {
  const { people } = await namesakes(world)
  const firstSeen = async (credentials, next) => {
    const subscription = await (await world.login(credentials)).observe({ name: 'index' })
    await world.add(next)
    for await (const { events } of subscription) return events[0].path
    return undefined
  }
  assert.is(await firstSeen(people.stored, '/a'), '/a')
  assert.is(await firstSeen(people.outside, '/b'), '/b')
  assert.is(await firstSeen(people.stored, '/c'), '/a')
  await recreate(world, people.stored)
  assert.is(await firstSeen(people.stored, '/d'), '/d')
  assert.is(await firstSeen(people.outside, '/e'), '/b')
})

test("an outside user cannot speak for a stored namesake's place in a document", async (world) => {
  const { people } = await namesakes(world)
  const [watcher, stored] = [await world.live('/page'), await world.live('/page', people.stored)]
  const { clientID } = stored.awareness
  const shown = () => watcher.awareness.getStates().get(clientID)?.by
  stored.awareness.setLocalState({ by: 'stored' })
  await becomes(shown, 'stored')

  const doc = Object.assign(new Y.Doc(), { clientID })
  const outside = await world.stock('page', { ...people.outside, doc })
  for (let clock = 0; clock < 10; clock += 1) outside.awareness.setLocalState({ by: 'outside' })
  // The server takes a socket's messages in order, so it has seen those states once it refuses this.
  doc.getText('body').insert(0, 'x')
  await until(() => outside.denials.length > 0)
  const late = await world.live('/page')
  await becomes(() => late.awareness.getStates().get(clientID)?.by, 'stored')
})

test.run()
