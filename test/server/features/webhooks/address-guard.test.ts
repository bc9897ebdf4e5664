// Every resolver here is injected, and every connector leads to the test's own receiver whatever it is
// asked for. So even a broken guard would send nothing anywhere else.
import { once } from 'node:events'
import { connect } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { suite } from 'uvu'
import * as assert from 'uvu/assert'
import { systemNetwork } from '../../../../server/features/webhooks/network.ts'
import { retryDelayMs } from '../../../../server/features/webhooks/retry-delay.ts'
import { Sender } from '../../../../server/features/webhooks/sender.ts'
import { webhookConfig } from '../../../../server/features/webhooks/webhook-config.ts'
import { becomes, fails } from '../../../support/expect.ts'
import { Receiver } from '../../../support/receiver.ts'

const test = suite('The requests of webhooks')
const cleanUps = []
const owner = { afterwards: (cleanUp) => cleanUps.push(cleanUp) }
test.after.each(() => {
  for (const cleanUp of cleanUps.splice(0)) cleanUp()
})

async function setUp(config = {}) {
  const receiver = await Receiver.start(owner)
  const sender = new Sender(webhookConfig.parse(config))
  const rig = { receiver, sender, addresses: [], lookUps: 0, connected: [] }
  sender.network = {
    async resolve() {
      rig.lookUps += 1
      return rig.addresses
    },
    connect(addresses, port) {
      rig.connected.push([addresses, port])
      return connect(receiver.port, '127.0.0.1')
    },
  }
  rig.post = (url = 'http://receiver.test/', body = Buffer.from('{}')) =>
    sender.post(url, { headers: {}, body }, new AbortController().signal)
  return rig
}

const notPublic = `
  0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 127.255.0.9 169.254.1.1 172.16.0.1 172.31.255.255
  192.0.0.8 192.168.1.1 198.18.0.1 224.0.0.1 240.0.0.1 255.255.255.255
  :: ::1 fe80::1 fe80::1%eth0 fc00::1 fd12::1 fec0::1 ff02::1 100::1 2001:db8::1
  ::ffff:127.0.0.1 ::ffff:a00:1 ::127.0.0.1 ::a00:1 ::ffff:0:a00:1
  64:ff9b::a00:1 64:ff9b:1::1 2002:a00:1:: 2001::1
`
  .trim()
  .split(/\s+/)

test('a name that resolves to an address that is not public gets no connection', async () => {
  const rig = await setUp()
  for (const address of notPublic) {
    rig.addresses = [address]
    assert.match((await rig.post()).error ?? address, /resolves to no public address/)
    await fails(rig.sender.check('http://receiver.test/'), 'INVALID_ARGUMENT', /allowedHosts/)
  }
  assert.equal([rig.connected, rig.receiver.connections], [[], 0])
})

test('nor does such an address in a URL, however it is spelt', async () => {
  const rig = await setUp()
  const hosts = ['127.0.0.1', '127.1', '2130706433', '0x7f.1', '0177.0.0.1', '①②⑦.0.0.1', '0']
  for (const host of [
    ...hosts,
    '127.0.0.1.',
    '[::1]',
    '[::ffff:127.0.0.1]',
    '[0:0::ffff:7f00:1]',
  ]) {
    const url = `http://${host}:${rig.receiver.port}/`
    assert.match((await rig.post(url)).error ?? host, /is not a public address/)
    await fails(rig.sender.check(url), 'INVALID_ARGUMENT', /allowedHosts/)
  }
  assert.equal([rig.connected, rig.lookUps], [[], 0])
})

test('each attempt resolves once, and connects only to the addresses that have passed', async () => {
  const rig = await setUp()
  const open = ['172.32.0.1', '2a00::1', '::ffff:172.32.0.1', '64:ff9b::ac20:1']
  rig.addresses = ['10.0.0.1', ...open, '::1']
  assert.equal(await rig.post(), { status: 200, error: null })
  assert.equal([rig.connected, rig.lookUps], [[[open, 80]], 1])
  assert.is(rig.receiver.requests[0].headers.host, 'receiver.test')

  rig.addresses = ['10.0.0.1']
  assert.match((await rig.post()).error, /no public address/)
  assert.is(rig.connected.length, 1)
})

test('allowedHosts lets through just the names, addresses and ranges that it has', async () => {
  const allowedHosts = ['Site.Test', 'bücher.test', '10.0.0.1', '192.168.4.0/24', 'fd12::/16']
  const rig = await setUp({ allowedHosts })
  const passes = async (host, address) => {
    rig.addresses = [address]
    return (await rig.post(`http://${host}/`)).error === null
  }
  for (const host of ['site.test', 'SITE.test.', 'bücher.test'])
    assert.ok(await passes(host, '::1'))
  for (const host of ['a.site.test', 'site.test.other.test']) assert.not(await passes(host, '::1'))
  for (const address of ['10.0.0.1', '::ffff:10.0.0.1', '192.168.4.9', 'fd12::5'])
    assert.ok(await passes('other.test', address), address)
  for (const address of ['10.0.0.2', '192.168.5.9', 'fd13::5'])
    assert.not(await passes('other.test', address), address)

  for (const entry of ['', '*.test', 'http://site.test', 'site.test:80', '10.0.0.0/33', '127.1'])
    assert.not(webhookConfig.safeParse({ allowedHosts: [entry] }).success, entry)
})

test("the machine's connector goes on to the next address", async () => {
  const receiver = await Receiver.start(owner)
  const closed = await Receiver.start(owner, { host: '127.0.0.2', port: receiver.port })
  closed.close()
  const socket = systemNetwork.connect(['127.0.0.2', '127.0.0.1'], receiver.port)
  await once(socket, 'connect')
  assert.is(socket.remoteAddress, '127.0.0.1')
  socket.destroy()
})

test('the time limit covers the look-up and the reply', async () => {
  const rig = await setUp({ allowedHosts: ['receiver.test'], timeoutSeconds: 0.1 })
  const late = { status: null, error: 'The receiver did not answer within 0.1 s' }
  rig.receiver.answer = () => undefined
  assert.equal(await rig.post('http://receiver.test/'), late)
  rig.sender.network.resolve = () => new Promise(() => undefined)
  assert.equal(await rig.post(), late)
})

test('names whose look-ups hang take one thread, and hold up no name that has resolved', async () => {
  const config = { allowedHosts: ['127.0.0.1'] }
  const rig = await setUp(config)
  const { network } = rig.sender
  // It stands for another repository in the same process.
  const hasty = new Sender(webhookConfig.parse({ ...config, timeoutSeconds: 0.02 }))
  hasty.network = network
  const asked = []
  let giveUp
  const silence = new Promise((_resolve, reject) => (giveUp = reject))
  network.resolve = async (name) => {
    asked.push(name)
    return name === 'receiver.test' ? rig.addresses : silence
  }
  rig.addresses = ['127.0.0.1']
  assert.is((await rig.post()).status, 200)

  const dead = ['a.test', 'b.test', 'c.test', 'd.test']
  const message = { headers: {}, body: Buffer.from('{}') }
  for (const name of [...dead, ...dead]) {
    const { error } = await hasty.post(`http://${name}/`, message, new AbortController().signal)
    assert.match(error, /did not answer/)
  }
  assert.equal([(await rig.post()).status, (await rig.post()).status], [200, 200])
  assert.equal(asked, ['receiver.test', 'a.test'])

  rig.addresses = ['127.0.0.2']
  giveUp(new Error('No name server answered'))
  await becomes(() => asked, ['receiver.test', ...dead, 'receiver.test'])
  assert.match((await rig.post()).error, /no public address/)
})

test('an endless reply is cut off, a broken one fails, and an early one waits for the body', async () => {
  const rig = await setUp({ allowedHosts: ['receiver.test'], timeoutSeconds: 300 })
  rig.receiver.answer = (response) => {
    const pour = () => response.write(Buffer.alloc(100_000))
    response.on('drain', pour)
    pour()
  }
  assert.equal(await rig.post(), { status: 200, error: null })
  for (const text of [
    '',
    'nonsense\r\n\r\n',
    'HTTP/1.1 101 OK\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n',
  ]) {
    rig.receiver.answer = ({ socket }) => socket.end(text)
    assert.type((await rig.post()).error, 'string')
  }

  const { server } = rig.receiver
  const posting = rig.post(undefined, Buffer.alloc(20_000_000))
  const [request, response] = await once(server.removeAllListeners('request'), 'request')
  response.flushHeaders()
  assert.is((await buffer(request)).length, 20_000_000)
  response.end()
  assert.equal(await posting, { status: 200, error: null })
})

test('pauses double within their limit, are spread, and obey Retry-After for up to a day', () => {
  for (const [failures, ceiling] of [
    [1, 1000],
    [2, 2000],
    [5, 16_000],
    [5000, 600_000],
  ]) {
    const delays = Array.from({ length: 50 }, () => retryDelayMs(failures, 600_000, 'soon'))
    assert.ok(delays.every((delay) => delay >= ceiling / 2 && delay <= ceiling))
    assert.ok(new Set(delays).size > 10)
  }
  assert.is(retryDelayMs(1, 1000, '120'), 120_000)
  assert.is(retryDelayMs(1, 1000, '9'.repeat(400)), 86_400_000)
  const dated = retryDelayMs(1, 1000, new Date(Date.now() + 3_600_000).toUTCString())
  assert.ok(dated > 3_500_000 && dated <= 3_600_000)
  assert.ok(retryDelayMs(1, 1000, new Date(0).toUTCString()) >= 500)
})

test.run()
