import * as assert from 'uvu/assert'
import { leastRenewer } from '../../../../server/features/live/renewal/clients.ts'
import { clusterSuite } from '../../../support/cluster.ts'
import { becomes, until } from '../../../support/expect.ts'
import { prose } from '../../../support/large-documents.ts'
import { hocuspocus } from '../../../support/providers.ts'
import { seeded } from '../../../support/random.ts'
import { checkSound } from '../../features/saves/support.ts'

const test = clusterSuite('Large and old documents in a cluster')

test('a long text is saved where nobody has it open, pasted into at one server, and typed in at the other', async (cluster) => {
  const [one, other] = [await cluster.embed(), await cluster.embed()]
  const [first, pasted] = [prose(seeded(1), 150_000), prose(seeded(2), 50_000)]
  const page = await one.add('/page', { body: first })
  const far = await (await other.session.getNode('/page')).live()

  page.setProperty('body', `Saved. ${first}`)
  await one.session.save()
  await until(() => far.text('body').toJSON().startsWith('Saved. '))

  const near = await page.live()
  near.text('body').insert(0, pasted)
  await until(() => far.text('body').toJSON().startsWith(pasted))
  far.text('body').insert(pasted.length, 'Typed. ')
  await far.flush()

  const expected = `${pasted}Typed. Saved. ${first}`
  await until(() => near.text('body').toJSON() === expected)
  await one.session.refresh(false)
  assert.ok(page.get('body') === expected)
  for (const { session } of [one, other]) await checkSound(session)
})

test('stateless messages reach the other server in order, after the edits before them', async (cluster) => {
  const servers = [await cluster.embed(), await cluster.embed()]
  await servers[0].add('/page', { body: '' })
  const open = (server) => {
    const afterwards = (cleanUp) => cluster.afterwards(cleanUp)
    return hocuspocus({ server, session: server.session, workspace: 'default', afterwards }, 'page')
  }
  const [sender, far] = [await open(servers[0]), await open(servers[1])]
  const lengths = []
  far.on('stateless', () => lengths.push(far.doc.getText('body').length))
  const messages = ['First', 'Same', 'Same', 'é\0'.repeat(20_000)]
  for (const message of messages) {
    sender.doc.getText('body').insert(0, 'x')
    sender.sendStateless(message)
  }
  await becomes(() => far.messages, messages)
  assert.ok(lengths.every((length, at) => length > at))
  assert.equal(sender.messages, [])
})

test(
  'a board is renewed while it is dragged at two servers',
  async (cluster) => {
    const servers = [await cluster.embed(), await cluster.embed()]
    const page = await servers[0].add('/page')
    const editors = []
    for (const { session } of servers) editors.push(await (await session.getNode('/page')).live())

    const expected = {}
    for (let frame = 0; frame < 120; frame += 1) {
      for (const [number, { doc }] of editors.entries()) {
        for (let shape = 0; shape < 10; shape += 1) {
          expected[`${number}.${shape}`] = doc.getMap('shapes').set(`${number}.${shape}`, frame)
        }
      }
      if (frame % 5 === 4) await Promise.all(editors.map((live) => live.flush()))
    }

    for (const { doc } of editors) {
      await becomes(() => doc.getMap('shapes').toJSON(), expected)
      assert.ok([...doc.store.clients.keys()].some((client) => client >= leastRenewer))
    }
    await servers[0].session.refresh(false)
    assert.equal(JSON.parse(page.get('shapes')), expected)
    for (const { session } of servers) await checkSound(session)
  },
  { limits: { maxDocumentItems: 2000 } },
)

test.run()
