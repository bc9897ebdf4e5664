import * as assert from 'uvu/assert'
import { clusterSuite } from '../../../support/cluster.ts'
import { childSteps, collect, until } from '../../../support/expect.ts'
import { metricsOf } from '../../../support/inspect.ts'
import { addChildren, addFolder, checkSound, many } from '../../features/saves/support.ts'

const test = clusterSuite('Large saves in a cluster')
const quick = { cluster: { timeoutSeconds: 2 } }

const troubleOf = ({ process }) =>
  process.output.match(/.*(struck off|out of its cluster).*/g) ?? []

test(
  'a save that takes longer than the timeout gets no server struck off, nor does its repeat',
  async (cluster) => {
    const servers = await cluster.serve(2)
    const balancer = await cluster.balance(servers)
    const session = await cluster.login(balancer)
    const root = await session.getRootNode()
    const children = []
    for (let at = 0; at < 20_000; at += 1)
      children.push(await root.addNode(`n${at}`, undefined, { at }))
    // An order among them makes it one commit.
    await root.orderBefore('n1', 'n0')

    const saving = session.save()
    const holdsLock = `SELECT FROM pg_stat_activity WHERE state = 'idle in transaction' AND now() - xact_start > '0.5 s'`
    await until(async () => (await cluster.sql(holdsLock)).length > 0)
    balancer.passOver(servers[0])
    await saving

    assert.equal(servers.flatMap(troubleOf), [])
    assert.is(balancer.connections, 2)
    const reader = await cluster.login(servers[1])
    assert.is((await collect((await reader.getRootNode()).getNodes())).length, children.length)
  },
  quick,
)

test(
  'a staged save happens once when its socket is lost, and when its server is killed',
  async (cluster) => {
    const servers = await cluster.serve(2)
    const balancer = await cluster.balance(servers)
    const session = await cluster.login(balancer)
    const root = await session.getRootNode()
    const token = await session.createToken()
    const saveThrough = async (server, mishap) => {
      const commits = async () => (await metricsOf(server, token)).coppice_commits_total
      const before = await commits()
      const saving = session.save()
      await until(async () => (await commits()) > before + 5)
      await mishap()
      await saving
    }

    const second = await root.addNode('second')
    await session.save()
    await addFolder(root, 'first')
    await saveThrough(servers[0], () => balancer.passOver(servers[0]))
    assert.equal(servers.flatMap(troubleOf), [])
    balancer.takeBack(servers[0])
    await addChildren(second)
    await saveThrough(servers[1], () => servers[1].stop('SIGKILL'))

    await session.refresh(false)
    assert.equal(await childSteps(root), ['second', 'first'])
    assert.is((await collect((await root.getNode('second')).getNodes())).length, many)
    await checkSound(session)
  },
  quick,
)

test.run()
