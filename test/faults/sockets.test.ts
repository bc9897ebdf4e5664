import { setTimeout as sleep } from 'node:timers/promises'
import * as assert from 'uvu/assert'
import { Crowd } from '../support/crowd.ts'
import { becomes, childSteps, record } from '../support/expect.ts'
import { seeded } from '../support/random.ts'
import { admin } from '../support/server.ts'
import { serverSuite } from '../support/world.ts'

const test = serverSuite('sockets that fail')

test('saves, events and keystrokes come once through delays and frames that are cut short', async (world) => {
  const random = seeded(3)
  await world.add('/page', { body: '' })
  await world.add('/list')
  const proxy = await world.proxy()
  const session = await world.login(admin, { via: proxy })
  const heard = record(await session.observe({ types: ['node-added'] }))
  const live = await (await session.getNode('/page')).live()
  const list = await session.getNode('/list')
  const names = Array.from({ length: 24 }, (_, number) => `item${number}`)

  proxy.delayMs = () => random.below(10)
  for (const name of names) {
    live.text('body').insert(live.text('body').length, name)
    await list.addNode(name)
    const saving = session.save()
    // Sooner it is the request that is cut, and later the reply.
    if (random.chance(0.5)) await sleep(random.below(20)).then(() => proxy.tear(random.pick))
    await saving
  }
  await live.flush()

  assert.ok(proxy.connections > 2)
  assert.equal(await childSteps(await world.fresh('/list')), names)
  assert.is(await world.saved('/page', 'body'), names.join(''))
  await becomes(
    () => heard.lines,
    names.map((name) => `node-added /list/${name}`),
  )
})

test('a crowd that comes back at once has each save and keystroke stored once', async (world) => {
  const proxy = await world.proxy()
  const crowd = await Crowd.gather(proxy, world.session, 40)
  world.afterwards(() => crowd.close())
  await crowd.reconnect(
    () => proxy.goDown(),
    () => proxy.comeBack(),
  )
  await crowd.verify()
})

test.run()
