import * as assert from 'uvu/assert'
import { becomes } from '../../support/expect.ts'
import { browserSuite } from '../support/browser-suite.ts'

const test = browserSuite('a session with an offline store', 'offline-session')

const codeOf = (call) =>
  call.then(
    () => 'no error',
    ({ code }) => code,
  )

/** A tab that has seen a list and a document, and has been reloaded without its server. */
async function reloadedOffline(world, newProfile, { whileOnline, ...options } = {}) {
  await world.add('/notes')
  await world.add(
    '/notes/plan',
    { title: 'Secret title', body: 'Secret plan' },
    { mixins: ['mix:lockable'] },
  )
  await world.add('/notes/list', { title: 'Old title' })
  await world.add('/unseen')
  const proxy = await world.proxy()
  const login = {
    url: proxy.url,
    workspace: world.workspace,
    credentials: await world.writer(),
    ...options,
  }
  const tab = await (await newProfile()).openTab()
  await tab.call('logIn', login)
  await tab.call('list', '/notes')
  await tab.call('open', '/notes/plan')
  await tab.call('save', '/notes/list', 'title', 'Saved title')
  await whileOnline?.(tab)
  await becomes(() => tab.call('stored', 'Saved title'), ['Saved title'])
  proxy.goDown()
  await tab.page.reload()
  return { tab, proxy, login }
}

async function typeOffline(tab, login) {
  await tab.call('logIn', login)
  assert.is(await tab.call('open', '/notes/plan'), 'Secret plan')
  await tab.call('append', ', typed')
  await tab.call('close')
}

test('only the same credentials open it, it reads what was seen, and it catches up', async (world, newProfile) => {
  const { tab, proxy, login } = await reloadedOffline(world, newProfile)
  const { user, password } = login.credentials
  assert.equal(await tab.call('stored', password), [])
  for (const credentials of [{ user, password: 'a guess' }, await world.writer(1)])
    assert.is(await codeOf(tab.call('logIn', { ...login, credentials })), 'CONNECTION')

  await typeOffline(tab, login)
  assert.equal(await tab.call('list', '/notes'), ['plan', 'list'])
  assert.is(await tab.call('read', '/notes/list', 'title'), 'Saved title')
  assert.is(await codeOf(tab.call('read', '/unseen', 'title')), 'CONNECTION')
  assert.is(await codeOf(tab.call('save', '/notes', 'title', 'Offline')), 'CONNECTION')

  const list = await world.session.getNode('/notes/list')
  await world.session.refresh(false)
  list.setProperty('title', 'New title')
  await world.session.save()
  proxy.comeBack()
  await becomes(() => world.saved('/notes/plan', 'body'), 'Secret plan, typed')
  await becomes(() => tab.call('read', '/notes/list', 'title'), 'New title')

  await tab.call('logOut', { clearOfflineStore: true })
  assert.equal(await tab.call('stored', 'Secret', 'title', user), [])
  assert.equal(await tab.call('handedBack'), [])
})

test('what may no longer be read leaves it, after its unsent edits are handed over', async (world, newProfile) => {
  const { tab, proxy, login } = await reloadedOffline(world, newProfile)
  await typeOffline(tab, login)
  const denial = [{ principal: 'everyone', deny: ['jcr:all'] }]
  await world.session.accessControl.setPolicy('/notes/plan', denial)
  const texts = ['Secret title', 'Secret plan', 'Saved title']
  assert.equal(await tab.call('stored', ...texts), texts)

  proxy.comeBack()
  await becomes(() => tab.call('stored', ...texts), ['Saved title'])
  assert.equal(await tab.call('handedBack'), ['Secret plan, typed'])
  await world.session.workspace.move('/notes/list', '/notes/plan/list')
  await becomes(() => tab.call('stored', 'Saved title', 'notes'), ['notes'])
  await world.session.accessControl.setPolicy('/notes', denial)
  await becomes(() => tab.call('stored', 'notes'), [])
})

test('if the login turns out to be another account, nothing is sent, and the edits wait for their own', async (world, newProfile) => {
  const { tab, proxy, login } = await reloadedOffline(world, newProfile, { offlineKey: 'key' })
  await typeOffline(tab, { ...login, credentials: await world.writer(1) })
  proxy.comeBack()
  await becomes(() => tab.call('handedBack'), ['Secret plan, typed'])
  assert.is(await tab.call('endedBy'), 'LOGIN')
  assert.equal(await tab.call('stored', 'Saved title'), [])
  assert.is(await world.saved('/notes/plan', 'body'), 'Secret plan')

  await tab.call('logIn', login)
  await becomes(() => world.saved('/notes/plan', 'body'), 'Secret plan, typed')
})

test('clearing it rejects with unsent edits that no listener gets, and keeps only those', async (world, newProfile) => {
  const { tab, login } = await reloadedOffline(world, newProfile)
  await typeOffline(tab, { ...login, listens: false })
  assert.is(await codeOf(tab.call('logOut', { clearOfflineStore: true })), 'CLOSED')
  assert.equal(await tab.call('stored', 'Saved title', ', typed'), [', typed'])
})

test('a document that was last seen read-only opens read-only', async (world, newProfile) => {
  async function whileOnline(online) {
    await (await world.session.getNode('/notes/plan')).lock()
    await becomes(() => online.call('readOnly'), true)
  }
  const { tab, login } = await reloadedOffline(world, newProfile, { whileOnline })
  await tab.call('logIn', login)
  await tab.call('open', '/notes/plan')
  assert.is(await tab.call('readOnly'), true)
})
