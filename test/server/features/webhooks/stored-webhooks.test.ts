import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import * as assert from 'uvu/assert'
import { system } from '../../../../server/core/commit/author.ts'
import { revisionOf } from '../../../../server/core/commit/commit.ts'
import { attempts, webhooks } from '../../../../server/features/webhooks/webhook.ts'
import { extentOf } from '../../../../server/model/observation/journal.ts'
import { redact } from '../../../../server/support/redact.ts'
import { failNextWrite, openEmbedded } from '../../../support/embedded.ts'
import { becomes, collect, fails, until } from '../../../support/expect.ts'
import { outsider, outsideSecurity } from '../../../support/outside.ts'
import { Receiver } from '../../../support/receiver.ts'
import { temporaryFolder } from '../../../support/server.ts'
import { runAndClose, suiteAround } from '../../../support/suite-around.ts'

const test = suiteAround('What webhooks store', {
  open: () => undefined,
  close: () => undefined,
  async around(_shared, body, config) {
    const opened = await openEmbedded({ webhooks: { allowedHosts: ['127.0.0.1'] }, ...config })
    const cleanUps = [() => opened.engine.close()]
    const receiver = await Receiver.start({ afterwards: (cleanUp) => cleanUps.push(cleanUp) })
    const add = async (name) => {
      await opened.root.addNode(name)
      return (await opened.session.save()).revision
    }
    const close = async () => {
      for (const cleanUp of cleanUps) await cleanUp()
    }
    await runAndClose(body, { ...opened, hooks: opened.session.webhooks, receiver, add, close })
  },
})

test('unrelated commits cause no writes, and deliveries cause no revisions', async (rig) => {
  const { repository, hooks, receiver, add } = rig
  await hooks.create('site', { url: receiver.url, filter: { path: '/site' } })
  let cursorWrites = 0
  repository.queue.observe(({ writes }) => {
    if (writes.has(webhooks.at('default', 'site').text)) cursorWrites += 1
  })
  for (let count = 0; count < 50; count += 1) await add(`other${count}`)
  const revision = await add('site')
  await becomes(async () => (await hooks.get('site')).revision, revision)
  assert.ok(cursorWrites <= 2, `${cursorWrites} writes`)
  assert.equal([revisionOf(repository.state), receiver.paths], [revision, ['/site']])
})

test('the latest 100 attempts are kept, are checked, and go with their webhook', async (rig) => {
  const { repository, session, hooks, receiver, add, count } = rig
  await hooks.create('site', { url: receiver.url })
  const revisions = []
  for (let number = 0; number < 105; number += 1) revisions.unshift(await add(`n${number}`))
  const listed = async () => (await hooks.listAttempts('site')).map(({ revision }) => revision)
  await becomes(listed, revisions.slice(0, 100))
  assert.equal([await count(attempts), await collect(session.checkRepository())], [100, []])
  const metrics = await (await repository.services.metrics()).text()
  assert.match(metrics, /^coppice_webhook_attempts_total\S* 105$/m)

  await hooks.remove('site')
  assert.equal([await count(attempts), await count(webhooks)], [0, 0])
  const stray = attempts.at('default', 'site', '0')
  await repository.queue.submit({ author: system, run: ({ state }) => state.put(stray, {}) })
  assert.equal(await collect(session.checkRepository()), [
    'webhooks: No webhook counts the attempt default:site:0',
  ])
})

test(
  'a webhook that falls past retention stops and says so, and a quiet one keeps up',
  async ({ repository, hooks, receiver, add }) => {
    await hooks.create('site', { url: receiver.url })
    await hooks.create('quiet', { url: receiver.url, filter: { path: '/none' } })
    receiver.answerWith(503, { 'retry-after': '3600' })
    const missed = await add('missed')
    await until(async () => (await hooks.get('site')).state === 'failing')
    receiver.answerWith(200)
    let latest
    while (extentOf(repository.state).floor < missed) latest = await add('filler')

    await until(async () => (await hooks.get('site')).state === 'stopped')
    const { problem } = await hooks.get('site')
    assert.is(problem.code, 'JOURNAL_TRUNCATED')
    assert.match(problem.message, `after revision ${missed - 1} are past retention`)
    assert.match(
      await (await repository.services.metrics()).text(),
      /^coppice_webhooks_stopped\S* 1$/m,
    )
    await fails(hooks.resume('site'), 'JOURNAL_TRUNCATED', /earliest revision/)
    await fails(hooks.replay('quiet', missed), 'JOURNAL_TRUNCATED')
    await until(async () => (await hooks.get('quiet')).revision >= missed)
    assert.is((await hooks.get('quiet')).state, 'active')

    await hooks.resume('site', { after: latest })
    await add('next')
    await becomes(() => receiver.paths, ['/missed', '/next'])
  },
  { journaling: { maxAgeSeconds: 1 } },
)

test('a delivery that cannot be noted is not sent again', async (rig) => {
  const { repository, hooks, receiver, add } = rig
  await hooks.create('site', { url: receiver.url })
  receiver.answer = (response) => {
    failNextWrite(repository.state)
    response.end()
  }
  const revision = await add('page')
  await becomes(async () => (await hooks.get('site')).revision, revision)
  assert.equal([repository.queue.totals.failedWrites, receiver.paths], [1, ['/page']])
})

test('loopback is refused by default, and once the configuration no longer allows it', async (rig) => {
  const { repository, hooks, receiver, add } = rig
  await hooks.create('site', { url: receiver.url })
  const editor = repository.configuration.current.edit()
  editor.remove('webhooks')
  await repository.configuration.update(editor.getChanges())
  await fails(hooks.create('new', { url: receiver.url }), 'INVALID_ARGUMENT', /allowedHosts/)
  await fails(hooks.update('site', { url: receiver.url }), 'INVALID_ARGUMENT', /allowedHosts/)
  await add('page')
  const { error } = await until(async () => (await hooks.listAttempts('site'))[0])
  assert.equal([/allowedHosts/.test(error), receiver.connections], [true, 0])
})

test('a secret is stored under one key, and no log repeats it', async (rig) => {
  const { repository, hooks, receiver } = rig
  const { secret } = await hooks.create('site', { url: receiver.url })
  const entries = await repository.queue.snapshot()
  const holders = (await collect(entries.rawEntries())).filter(([, bytes]) =>
    Buffer.from(bytes).includes(secret),
  )
  await entries.close()
  assert.equal(
    holders.map(([key]) => key),
    [webhooks.at('default', 'site').text],
  )
  assert.is(redact(`"${secret}"`), '"[redacted]"')
})

test(
  'an outside admin, whose rights cannot be asked later, cannot own a webhook',
  async ({ engine, hooks, receiver: { url } }) => {
    await hooks.create('site', { url })
    const { webhooks: own } = await engine.getRepository().login(await outsider('ann', 'root'))
    await fails(own.create('own', { url }), 'ACCESS_DENIED', /outside user/)
    await fails(own.update('site', { url }), 'ACCESS_DENIED', /outside user/)
    await own.remove('site')
  },
  { security: outsideSecurity },
)

const directoryPath = temporaryFolder()
const files = { classname: 'filesystem', directoryPath, projections: ['default:/files => /'] }

test(
  'a webhook hears of changes in an external source that no session reads',
  async ({ hooks, receiver }) => {
    await hooks.create('site', { url: receiver.url, filter: { path: '/files' } })
    // The source is first read a moment after the webhook has been made.
    let count = 0
    await until(() => {
      writeFileSync(join(directoryPath, `${++count}.txt`), 'New')
      return receiver.paths.some((path) => /^\/files\/\d+\.txt$/.test(path))
    })
  },
  { externalSources: { files } },
)

test('a webhook whose filter has lost its type waits for an update', async (rig) => {
  const { session, hooks, receiver, add } = rig
  await session.workspace.nodeTypes.register('[brief]')
  await hooks.create('site', { url: receiver.url, filter: { nodeTypes: ['brief'] } })
  await session.workspace.nodeTypes.unregister(['brief'])
  await add('page')
  assert.is((await hooks.get('site')).problem.code, 'NO_SUCH_NODE_TYPE')
  await hooks.update('site', { filter: {} })
  await receiver.hears('/page')
})

test('a repository has at most 100 webhooks', async ({ hooks, receiver: { url } }) => {
  for (let count = 0; count < 100; count += 1) await hooks.create(`hook${count}`, { url })
  await fails(hooks.create('more', { url }), 'LIMIT_EXCEEDED')
})

test.run()
