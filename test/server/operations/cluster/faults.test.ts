import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import * as assert from 'uvu/assert'
import { system } from '../../../../server/core/commit/author.ts'
import { revisionOf } from '../../../../server/core/commit/commit.ts'
import { replicaFolderOf } from '../../../../server/operations/cluster/folders.ts'
import { canBreakDisk, limitFileSize } from '../../../faults/faulty-disk.ts'
import { clusterSuite } from '../../../support/cluster.ts'
import { damageText } from '../../../support/damage.ts'
import { becomes, childSteps, collect, fails, record, until } from '../../../support/expect.ts'
import { bytesOf } from '../../../support/furnish.ts'
import { onlyIf } from '../../../support/skip.ts'

const test = clusterSuite('Faults in a cluster')
const quick = { cluster: { timeoutSeconds: 2 } }

async function enrolled({ url }, { token }) {
  const response = await fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${token}` } })
  return Number(/^coppice_servers\S* (\d+)/m.exec(await response.text())[1])
}

/** Has something happen just before the server's next save is sent to the database. */
function beforeNextSave({ engine }, work) {
  const remove = engine.addPreSaveHook(() => {
    remove()
    work()
  })
}

test('a save whose commit is lost on the way, or its answer, happens once', async (cluster) => {
  const [server, other] = [await cluster.embed({ isFaulty: true }), await cluster.embed()]
  for (const loss of ['losesRequests', 'losesReplies']) {
    beforeNextSave(server, () => {
      server.line[loss] = true
      setTimeout(() => server.line.cut(), 200)
    })
    await server.add(`/${loss}`)
  }
  await other.session.refresh(false)
  assert.equal(await childSteps(other.root), ['losesRequests', 'losesReplies'])
})

test(
  'a server that cannot learn the outcome of a save hangs up, and another tells it',
  async (cluster) => {
    const [server, other] = [await cluster.embed({ isFaulty: true }), await cluster.embed()]
    const session = await cluster.login(await cluster.balance([server, other]))
    beforeNextSave(server, () => {
      server.line.losesReplies = true
      void until(async () => (await cluster.login(other)).nodeExists('/once')).then(() =>
        server.line.goDown(),
      )
    })
    const root = await session.getRootNode()
    await root.addNode('once')
    await session.save()
    assert.equal(await childSteps(root), ['once'])
  },
  quick,
)

test(
  'a server that stalls with the lock loses it, stores nothing, and comes back',
  async (cluster) => {
    const [stalled, other] = [await cluster.embed({ isFaulty: true }), await cluster.embed()]
    let lateWrite
    await new Promise((hasLock) => {
      lateWrite = stalled.repository.queue.submit({
        author: system,
        mode: 'unguarded',
        async run(commit) {
          stalled.line.losesRequests = true
          hasLock()
          await other.add('/meanwhile')
          await becomes(() => enrolled(other, cluster.credentials), 1)
          stalled.line.cut()
          commit
            .tree('default')
            .setProperty(stalled.root.identifier, 'late', { type: 'Boolean', value: true })
        },
      })
    })
    await fails(lateWrite, 'STORAGE', /lost the repository's lock, and stored nothing/)
    await until(() => stalled.isHealthy())
    await stalled.add('/afterwards')
    await other.session.refresh(false)
    assert.equal(await childSteps(other.root), ['meanwhile', 'afterwards'])
    assert.equal(
      [other.root.get('late'), await enrolled(other, cluster.credentials)],
      [undefined, 2],
    )
  },
  quick,
)

test(
  'a turn that is only slow keeps the lock',
  async (cluster) => {
    const [slow, other] = [await cluster.embed(), await cluster.embed()]
    const order = []
    await slow.repository.queue.takeTurn(async () => {
      void other.add('/waited').then(() => order.push('save'))
      await sleep(3000)
      order.push('turn')
    })
    await becomes(() => order, ['turn', 'save'])
  },
  quick,
)

test(
  'while the database is away writes fail clearly and health says so, and all resumes unaided',
  async (cluster) => {
    const [one, other] = [await cluster.embed(), await cluster.embed()]
    const page = await one.add('/page', { body: '' }, 'mix:lockable')
    await page.lock()
    const live = await page.live()
    const heard = record(await other.session.observe({ types: ['node-added', 'unlocked'] }))

    await cluster.postgres.stop({ crash: true })
    try {
      await becomes(() => Promise.all([one.isHealthy(), other.isHealthy()]), [false, false])
      live.text('body').insert(0, 'typed meanwhile')
      await fails(cluster.login(one), 'STORAGE', /database is not available/)
      assert.is((await fetch(`${one.url}/resources/default`)).status, 503)
      const writing = one.repository.queue.submit({ author: system, run: () => undefined })
      await fails(writing, 'STORAGE', /database is not available/)
      // The sessions are cut off by now, for longer than their grace.
      await until(() => one.repository.features.sessions.size === 0)
      await sleep(500)
    } finally {
      await cluster.postgres.start()
    }

    await becomes(() => Promise.all([one.isHealthy(), other.isHealthy()]), [true, true])
    await one.add('/afterwards')
    await live.flush()
    await becomes(() => heard.lines, ['node-added /afterwards'])
    assert.is((await other.session.getNode('/page')).get('body'), 'typed meanwhile')
    assert.ok(await page.isLocked())
  },
  quick,
)

test(
  "a session keeps its lock on another server, and a dead server's locks and typing are seen to",
  async (cluster) => {
    const [mortal] = await cluster.serve(1)
    const survivor = await cluster.embed()
    await survivor.add('/kept', {}, 'mix:lockable')
    await survivor.add('/abandoned', { body: '' }, 'mix:lockable')
    const heard = record(
      await survivor.session.observe({ types: ['unlocked', 'property-changed'] }),
    )
    const balancer = await cluster.balance([mortal, survivor])
    const mover = await cluster.login(balancer)
    const kept = await mover.getNode('/kept')
    const abandoned = await (await cluster.login(mortal)).getNode('/abandoned')
    await kept.lock()
    await abandoned.lock()
    const live = await abandoned.live()
    live.text('body').insert(0, 'last words')
    await until(() => live.status === 'saved')

    balancer.passOver(mortal)
    await mortal.stop('SIGKILL')
    await becomes(() => heard.lines, ['property-changed /abandoned/body', 'unlocked /abandoned'])
    kept.setProperty('still', 'mine')
    await mover.save()
    assert.ok(await kept.isLocked())
    await survivor.session.refresh(false)
    assert.is((await survivor.session.getNode('/abandoned')).get('body'), 'last words')
  },
  { ...quick, locks: { graceSeconds: 3 } },
)

test(
  'a server that has fallen behind the log fills again, and its clients miss nothing',
  async (cluster) => {
    const [leader, absent] = [await cluster.embed(), await cluster.embed({ isFaulty: true })]
    const longName = 'long'.repeat(200)
    await leader.add('/doomed')
    const typist = await (await leader.add('/page', { body: 'a' })).live()
    const reader = await (await absent.session.getNode('/page')).live()
    const heard = record(await absent.session.observe({ types: ['node-added', 'node-removed'] }))
    const [{ position }] = await cluster.sql('SELECT max(position) AS position FROM coppice_log')

    absent.line.goDown()
    await leader.add(`/${longName}`)
    await leader.session.removeItem('/doomed')
    await leader.session.save()
    typist.text('body').insert(1, 'b')
    await typist.flush()
    const older = () =>
      cluster.sql('SELECT FROM coppice_log WHERE position <= $1::int + 1', [position])
    await becomes(older, [])
    absent.line.comeBack()

    await becomes(() => heard.lines, [`node-added /${longName}`, 'node-removed /doomed'])
    await becomes(() => reader.text('body').toJSON(), 'ab')
    reader.text('body').insert(2, 'c')
    await becomes(() => typist.text('body').toJSON(), 'abc')
    await absent.session.refresh(false)
    assert.equal(await childSteps(absent.root), ['page', longName])
    assert.equal(await collect(absent.session.checkRepository()), [])
  },
  { cluster: { timeoutSeconds: 2, logSeconds: 1 } },
)

test('folded keys are what the log has left, also after a fold that failed', async (cluster) => {
  const [leader, other] = [await cluster.embed(), await cluster.embed()]
  const isFolded = async () => {
    const behind = 'SELECT FROM coppice_log, coppice_repositories WHERE position > folded'
    return (await cluster.sql(behind)).length === 0
  }
  const churn = async (round) => {
    await leader.add(`/kept${round}`, { round })
    await other.add('/doomed')
    await other.session.removeItem('/doomed')
    await other.session.save()
  }
  await churn(1)
  await until(isFolded)

  // A sequence counts the attempts, since no rollback undoes it.
  await cluster.sql(`CREATE SEQUENCE attempts;
    ALTER TABLE coppice_keys ADD CONSTRAINT refusing CHECK (nextval('attempts') < 0) NOT VALID`)
  await churn(2)
  await until(async () => (await cluster.sql('SELECT FROM attempts WHERE is_called')).length > 0)
  await cluster.sql('ALTER TABLE coppice_keys DROP CONSTRAINT refusing')
  await churn(3)
  await until(isFolded)
  await churn(4)
  await until(isFolded)

  const snapshot = leader.repository.queue.snapshot()
  const inReplica = await collect(snapshot.rawEntries()).finally(() => snapshot.close())
  const rows = await cluster.sql('SELECT slot, value FROM coppice_keys ORDER BY slot')
  const ofContent = (entries) => entries.filter(([key]) => /^[ncjy]/.test(key))
  assert.equal(
    ofContent(rows.map(({ slot, value }) => [String(slot), value])),
    ofContent(inReplica),
  )
  assert.equal(await childSteps(leader.root), ['kept1', 'kept2', 'kept3', 'kept4'])
})

test('if the database loses what it had confirmed, servers start from what it has, and sessions end', async (cluster) => {
  const server = await cluster.embed()
  await server.add('/kept')
  const [{ position }] = await cluster.sql('SELECT max(position) AS position FROM coppice_log')
  await server.add('/lost')
  const lostRevision = revisionOf(server.repository.state)
  let reason
  server.session.on('ended', (error) => (reason = error))
  await cluster.sql(`
    LOCK coppice_repositories;
    DELETE FROM coppice_log WHERE position > ${position};
    DELETE FROM coppice_keys;
    UPDATE coppice_repositories SET folded = 0`)

  assert.match((await until(() => reason)).message, /log in anew/)
  const session = await cluster.login(server)
  assert.equal(await childSteps(await session.getRootNode()), ['kept'])
  await (await session.getRootNode()).addNode('later')
  await session.save()
  await fails(session.observe({ after: lostRevision }), 'JOURNAL_TRUNCATED', 'failover')
})

test('a damaged replica is filled anew, while its server runs and when it starts', async (cluster) => {
  const other = await cluster.embed()
  await other.add('/page', { title: 'Whole' })
  const [server] = await cluster.serve(1)
  const replica = replicaFolderOf(join(server.dataDir, 'default', 'store'))
  const fillings = () => server.process.output.split('The replica has been filled').length - 1
  async function assertMended(count) {
    await becomes(fillings, count)
    assert.match(server.process.output, 'The replica is damaged')
    await until(async () => (await fetch(`${server.url}/health`)).ok)
    const session = await cluster.login(server)
    assert.is((await session.getNode('/page')).get('title'), 'Whole')
    assert.equal(await collect(session.checkRepository()), [])
    await session.logout()
  }

  damageText(replica, 'filter.leveldb')
  await assertMended(2)
  await server.stop()
  damageText(replica, 'filter.leveldb')
  await server.start()
  await assertMended(1)
})

test(
  'content is not taken again while a server that was struck off may still remove it',
  async (cluster) => {
    const [frozen, other] = [await cluster.embed({ isFaulty: true }), await cluster.embed()]
    const content = bytesOf('twice', 5000)
    await (await frozen.add('/file', { data: content })).remove()
    await frozen.session.save()

    const { store } = frozen.repository.features.binaries
    let wake
    cluster.afterwards(() => wake?.())
    store.remove = async (name) => {
      delete store.remove
      frozen.line.losesRequests = true
      await new Promise((resolve) => (wake = resolve))
      await store.remove(name)
    }
    const collecting = frozen.repository.features.collector.collect()
    await until(() => wake)
    await fails(other.session.createBinary(content), 'STORAGE', 'has not finished removing')

    frozen.line.cut()
    await until(() => frozen.isHealthy())
    wake()
    await collecting
    const binary = await other.session.createBinary(content)
    assert.ok(content.equals(await binary.bytes()))
  },
  { ...quick, garbageCollection: { quarantineSeconds: 0 }, history: { disabledFor: ['*'] } },
)

test(
  'a server stops at once while the database is away, and its log says what is wrong',
  async (cluster) => {
    const [server] = await cluster.serve(1)
    // A commit that is waiting would hold the server up. This one comes after those of the start.
    await (await cluster.login(server)).logout()
    await cluster.postgres.stop({ crash: true })
    try {
      await until(() => server.process.output.includes('The server is out of its cluster'))
      assert.is(await server.stop(), 0)
    } finally {
      await cluster.postgres.start()
    }
    assert.match(server.process.output, /"reason":"The cluster's database is not available: \w/)
  },
  { cluster: { timeoutSeconds: 600 } },
)

onlyIf(canBreakDisk, 'needs prlimit and a C compiler', test)(
  'a server whose replica meets a full disk is not ready, and comes back with every write',
  async (cluster) => {
    const [[server], other] = [await cluster.serve(1), await cluster.embed()]
    const health = async () => (await fetch(`${server.url}/health`)).status
    const session = await cluster.login(server)
    const root = await session.getRootNode()
    limitFileSize(server.process, 0)
    const names = []
    await until(async () => {
      names.push((await other.add(`/item${names.length}`)).name)
      return (await health()) === 503
    })
    await root.addNode('own')
    await fails(session.save(), 'STORAGE')

    limitFileSize(server.process, 'unlimited')
    await becomes(health, 200)
    await session.save()
    await server.stop('SIGKILL')
    await server.start()
    const later = await cluster.login(server)
    assert.equal(await childSteps(await later.getRootNode()), [...names, 'own'])
    assert.equal(await collect(later.checkRepository()), [])
  },
  quick,
)

test.run()
