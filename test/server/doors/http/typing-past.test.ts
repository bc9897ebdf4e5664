// A PUT among typists, where the clock or the history is not as usual.
import { mock } from 'node:test'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { fromMarkdown } from '../../../../client-sdk/rich-text/index.ts'
import { openEmbedded } from '../../../support/embedded.ts'
import { orThrow, refused, restOf } from '../../../support/rest.ts'

const url = 'items/page/body'

async function afterTyping(config, work) {
  const { engine, session } = await openEmbedded(config)
  try {
    const rest = restOf({ server: await engine.listen({ port: 0 }), workspace: 'default' })
    const root = await session.getRootNode()
    const page = await root.addNode('page', undefined, { body: fromMarkdown('One\n\nTwo') })
    await session.save()
    const live = await page.live()
    live.richText('body')
    await live.flush()
    const { etag } = (await rest.get(`${url}?format=markdown`)).headers
    live.richText('body').get(1).get(0).insert(3, ' more')
    await live.close()
    const put = (text, headers) =>
      rest.upload(url, text, { 'content-type': 'text/markdown', ...headers })
    await work(put, etag)
  } finally {
    mock.restoreAll()
    await engine.close()
  }
}

test('an hour after the last keystroke a text is replaced without If-Match', () =>
  afterTyping({}, async (put) => {
    const now = Date.now()
    const clock = mock.method(Date, 'now', () => now + 59 * 60_000)
    await refused(put('New'), 428, 'INVALID_ITEM_STATE')
    clock.mock.mockImplementation(() => now + 61 * 60_000)
    assert.is((await put('New')).json, fromMarkdown('New'))
  }))

test('without a history, what cannot be merged or judged is refused', () =>
  afterTyping({ history: { disabledFor: ['*'] } }, async (put, etag) => {
    await refused(put('First\n\nTwo', { 'if-match': etag }), 412, 'INVALID_ITEM_STATE')
    await refused(put('First\n\nTwo'), 428, 'INVALID_ITEM_STATE')
    await orThrow(put('First\n\nTwo', { 'if-match': '*' }))
    await orThrow(put('Second'))
  }))

test.run()
