import * as assert from 'uvu/assert'
import { clusterSuite } from '../../../support/cluster.ts'
import { becomes, until } from '../../../support/expect.ts'
import { Receiver } from '../../../support/receiver.ts'

const test = clusterSuite('Webhooks in a cluster')

test(
  'one server delivers a webhook, and another goes on where it has left off',
  async (cluster) => {
    const [first, second] = [await cluster.embed(), await cluster.embed()]
    const receiver = await Receiver.start(cluster)
    const { webhooks } = second.session
    const { secret } = await webhooks.create('site', { url: receiver.url })
    await first.add('/a')
    await second.add('/b')
    await until(async () => (await webhooks.listAttempts('site')).length === 2)
    const sent = ({ repository }) => repository.features.webhooks.totals.attempts
    assert.equal([sent(first), sent(second)], [2, 0])

    receiver.answer = () => undefined
    await second.add('/c')
    await second.add('/d')
    await receiver.hears('/c')
    receiver.answerWith(200)
    await first.engine.close()
    await becomes(() => receiver.paths, ['/a', '/b', '/c', '/c', '/d'])
    const [, , unanswered, repeated] = receiver.requests
    assert.is(repeated.headers['webhook-id'], unanswered.headers['webhook-id'])
    assert.equal(repeated.verify(secret), unanswered.json)
  },
  { webhooks: { allowedHosts: ['127.0.0.1'] } },
)

test.run()
