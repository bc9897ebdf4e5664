import * as assert from 'uvu/assert'
import { becomes, fails } from '../../support/expect.ts'
import { admin } from '../../support/server.ts'
import { browserSuite } from '../support/browser-suite.ts'

const test = browserSuite('the SDK in a browser', 'basics')

async function openPage(world, newProfile, query) {
  const profile = await newProfile()
  const { server, workspace } = world
  return profile.openTab({ url: server.url, workspace, ...admin, ...query })
}

async function checkFirstProgram(world, tab) {
  assert.equal(await tab.call('outcome'), { body: 'Typed', isPathNotFound: true })
  const page = await world.fresh('/welcome')
  assert.equal(
    ['title', 'body', 'big', 'due', 'tags'].map((name) => page.get(name)),
    ['Grüße 🌳', 'Typed', 2n ** 60n, new Date('2030-01-02T03:04:05Z'), ['a', 'b']],
  )
  await world.add('/from-node')
  await becomes(() => tab.call('added'), ['/welcome', '/from-node'])
}

test('a page connects, logs in, saves, edits live and observes', async (world, newProfile) => {
  const tab = await openPage(world, newProfile)
  await checkFirstProgram(world, tab)
  assert.is(await tab.call('mayEvaluate'), true)
})

test('it works under a Content-Security-Policy without unsafe-eval', async (world, newProfile) => {
  const socketOrigin = world.server.url.replace('http', 'ws')
  const policy = `default-src 'none'; script-src 'self'; img-src data:; connect-src ${socketOrigin}`
  const tab = await openPage(world, newProfile, { policy })
  await checkFirstProgram(world, tab)
  assert.equal(await tab.call('violations'), [])
  assert.is(await tab.call('mayEvaluate'), false)
})

test('a transaction that fails keeps what a click has edited meanwhile', async (world, newProfile) => {
  const tab = await openPage(world, newProfile)
  const { server, workspace } = world
  const pending = tab.call('failAfterClick', { url: server.url, workspace, ...admin })
  await tab.page.click('#ready')
  assert.equal(await pending, ['clicked'])
})

test('a wrong password is a login error', async (world, newProfile) => {
  const tab = await openPage(world, newProfile, { password: 'not the password' })
  await fails(tab.call('outcome'), 'LOGIN')
})

test('a policy that forbids the socket is a connection error', async (world, newProfile) => {
  const tab = await openPage(world, newProfile, { policy: "connect-src 'none'" })
  await fails(tab.call('outcome'), 'CONNECTION', 'failed')
})
