import { connect } from 'node:net'
import * as assert from 'uvu/assert'
import { becomes, until } from '../../../support/expect.ts'
import { withEachProvider } from '../../../support/providers.ts'
import { RawClient } from '../../../support/raw-client.ts'
import { authorizationOf } from '../../../support/rest.ts'
import { admin } from '../../../support/server.ts'
import { burst, followStatus, limitsSuite } from './support.ts'

// The bystander and the tests' own set-up stay well below this rate. Twice as many may pass at
// once, so three times as many take a second however fast the machine is.
const rate = 100
const test = limitsSuite('the rate of requests', {
  limits: { maxRequestsPerSecond: rate },
})
const testEach = withEachProvider(test, [4])

test('reads past the rate are refused, and are taken again once it has passed', async (world) => {
  const client = await RawClient.logIn(world)
  const read = ['session.permits', { path: '/', actions: ['read'] }]
  const outcomes = await burst(client, Array(2000).fill(read))
  assert.equal(outcomes.slice(0, rate - 2), Array(rate - 2).fill('ok'))
  const refusal = outcomes.find((outcome) => outcome !== 'ok')
  assert.match(refusal, /^LIMIT_EXCEEDED: .*limits\.maxRequestsPerSecond \(100\)/)
  await becomes(() => burst(client, [read]), ['ok'])
})

test('keystrokes and saves past the rate are slowed down, and none is lost', async (world) => {
  const page = await world.add('/page', { body: '' })
  const live = await page.live()
  const statuses = await followStatus(page)
  const startedAt = performance.now()
  for (let count = 0; count < 3 * rate; count += 1) {
    live.text('body').insert(count, 'x')
    await Promise.resolve()
  }
  page.setProperty('title', 'Saved')
  await world.session.save()
  assert.ok(performance.now() - startedAt > 500)
  assert.not(statuses.has('refused'))
  const saved = await world.fresh('/page')
  assert.equal([saved.get('title'), saved.get('body').length], ['Saved', 3 * rate])
})

testEach(
  'a stock client is slowed down too, and keeps what it typed just before it left',
  async (world) => {
    await world.add('/page', { body: '' })
    const [stock, watcher] = [await world.stock('page'), await world.live('/page')]
    const startedAt = performance.now()
    for (let count = 0; count < 3 * rate; count += 1) stock.doc.getText('body').insert(count, 'x')
    await until(() => watcher.text('body').length === 3 * rate)
    assert.ok(performance.now() - startedAt > 500)

    for (let count = 0; count < 3 * rate; count += 1) stock.doc.getText('body').insert(0, 'y')
    stock.destroy()
    await becomes(() => watcher.text('body').length, 6 * rate)
    assert.equal(stock.denials, [])
  },
)

test('REST answers 429 past the rate of a connection', async (world) => {
  const socket = connect(world.server.port, '127.0.0.1')
  world.afterwards(() => socket.destroy())
  let replies = ''
  socket.on('data', (bytes) => (replies += bytes))
  const headers = `Host: 127.0.0.1\r\nAuthorization: ${authorizationOf(admin)}`
  const request = `GET /resources/default/${world.workspace}/items/ HTTP/1.1\r\n${headers}\r\n\r\n`
  socket.write(request.repeat(6 * rate))
  await until(() => replies.match(/HTTP\/1\.1 \d/g)?.length === 6 * rate)
  assert.match(replies, /^HTTP\/1\.1 200/)
  assert.match(
    replies,
    /HTTP\/1\.1 429[^{]*retry-after: 1[^}]*maxRequestsPerSecond[^}]*LIMIT_EXCEEDED/,
  )
})

test.run()
