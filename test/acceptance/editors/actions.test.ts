import { newElement } from './bindings/dom.ts'
import { createElement } from 'react'
import { createRoot } from 'react-dom/client'
import * as assert from 'uvu/assert'
import { runAction } from '../../../client-sdk/react/action-queue.ts'
import { CoppiceProvider, useAction, useNode } from '../../../client-sdk/react/index.ts'
import { Session } from '../../../client-sdk/session/session.ts'
import { becomes, fails, until } from '../../support/expect.ts'
import { serverSuite } from '../../support/world.ts'

const test = serverSuite('actions')

/** A page, a folder, and a change that only the server refuses. */
async function furnish({ session, root }) {
  const page = await root.addNode('page', 'nt:unstructured', { title: 'Old' })
  const folder = await root.addNode('folder')
  await session.save()
  return {
    page,
    folder,
    act: (work) => runAction(Session.stateOf(session), work),
    spoil: () => page.setProperty('link', 'no-such-node', 'Reference'),
    pending: () => session.getPendingChanges().map(({ path }) => path),
  }
}

test('the hook shows an action at once, and takes it back with the error', async (world) => {
  const { page, spoil, pending } = await furnish(world)
  const shown = []
  let action
  function Title() {
    const { node } = useNode('/page')
    action = useAction((title) => {
      node.setProperty('title', title)
      if (title === 'Bad') spoil()
      return title.length
    })
    shown.push(node?.get('title'))
    return `${shown.at(-1)} ${action.running} ${action.error?.code}`
  }
  const element = newElement()
  const app = createRoot(element)
  app.render(createElement(CoppiceProvider, { session: world.session }, createElement(Title)))
  await becomes(() => element.textContent, 'Old false undefined')

  const { run } = action
  const refused = run('Bad')
  assert.is(page.get('title'), 'Bad')
  assert.is((await refused).saved, false)
  await becomes(() => element.textContent, 'Old false REFERENTIAL_INTEGRITY')
  assert.ok(shown.includes('Bad'))
  assert.equal(pending(), [])

  assert.is(action.run, run)
  assert.equal(await run('Good'), { saved: true, value: 4 })
  await becomes(() => element.textContent, 'Good false undefined')
  assert.is(await world.saved('/page', 'title'), 'Good')
  app.unmount()
})

test('other pending changes are neither saved nor dropped, and save afterwards', async (world) => {
  const { page, folder, act, spoil, pending } = await furnish(world)
  page.setProperty('title', 'Draft')
  const refused = act(async () => {
    page.setProperty('title', 'Bad')
    await world.session.move('/page', '/folder/page')
    spoil()
  })
  folder.setProperty('note', 'Meanwhile')
  await fails(refused, 'REFERENTIAL_INTEGRITY')
  await act(() => page.setProperty('size', 1))
  assert.equal(pending(), ['/page/title', '/folder/note'])
  assert.equal(
    [await world.saved('/page', 'title'), await world.saved('/page', 'size')],
    ['Old', 1],
  )
  await world.session.save()
  assert.is(await world.saved('/page', 'title'), 'Draft')
})

test('a plain save leaves out an action that is under way, which may yet throw', async (world) => {
  const { page, folder, act, pending } = await furnish(world)
  let giveUp, added
  const running = act(async () => {
    added = await folder.addNode('half')
    await new Promise((_resolve, reject) => (giveUp = reject))
  })
  await becomes(() => typeof giveUp, 'function')
  await fails(() => added.setProperty('a', 1), 'INVALID_ITEM_STATE', 'An action is still adding it')
  page.setProperty('title', 'Saved')
  await world.session.save()
  assert.equal(pending(), ['/folder/half'])
  giveUp(Object.assign(new Error('No'), { code: 'MINE' }))
  await fails(running, 'MINE')
  assert.equal([pending(), await folder.hasNodes()], [[], false])
})

test('actions in quick succession show at once, and each has its own outcome', async (world) => {
  const { page, act, spoil, pending } = await furnish(world)
  const runs = ['A', 'Bad', 'B', 'C'].map((title) =>
    act(() => {
      page.setProperty('title', title)
      if (title === 'Bad') spoil()
    }),
  )
  assert.is(page.get('title'), 'C')
  const outcomes = (await Promise.allSettled(runs)).map(({ status }) => status)
  assert.equal(outcomes, ['fulfilled', 'rejected', 'fulfilled', 'fulfilled'])
  assert.equal([await world.saved('/page', 'title'), pending()], ['C', []])
})

test('an action that rests on a refused one, or on an unsaved node, stores nothing', async (world) => {
  const { page, folder, act, spoil, pending } = await furnish(world)
  let added
  const first = act(async () => {
    added = await folder.addNode('new')
    spoil()
  })
  const second = act(() => {
    added.setProperty('a', 1)
    page.setProperty('title', 'Half')
  })
  await Promise.all([fails(first, 'REFERENTIAL_INTEGRITY'), fails(second, 'INVALID_ITEM_STATE')])

  const draft = await folder.addNode('draft')
  await fails(
    act(() => draft.setProperty('a', 1)),
    'INVALID_ITEM_STATE',
    '/folder/draft: The action rests',
  )
  assert.equal([await world.saved('/page', 'title'), pending()], ['Old', ['/folder/draft']])
})

test('a removal takes the changes to its nodes along, and no node that was moved out', async (world) => {
  const { page, folder, act, pending } = await furnish(world)
  const kept = await folder.addNode('kept')
  await world.session.save()
  await world.session.move(kept.path, '/kept')
  await fails(
    act(() => folder.remove()),
    'INVALID_ITEM_STATE',
    '/kept: The action rests',
  )
  await world.session.save()

  await folder.addNode('draft')
  folder.setProperty('note', 'Draft')
  page.setProperty('title', 'Draft')
  await act(() => folder.remove())
  assert.equal(pending(), ['/page/title'])
  await world.session.save()
  assert.is(kept.path, '/kept')
})

for (const [lost, title] of [
  ['losesReplies', 'New'],
  ['losesRequests', 'Old'],
]) {
  test(`an action in doubt ends as the server has it (${lost})`, async (world) => {
    await furnish(world)
    const proxy = await world.proxy()
    const session = await world.login(undefined, { via: proxy, timeoutSeconds: 0.2 })
    const page = await session.getNode('/page')
    const chunks = proxy.requestChunks
    proxy[lost] = true
    const running = runAction(Session.stateOf(session), () => page.setProperty('title', 'New'))
    await until(() => proxy.requestChunks > chunks)
    await becomes(() => world.saved('/page', 'title'), title)
    proxy.goDown()
    await fails(running, 'CONNECTION', 'may have been stored')
    assert.is(page.get('title'), 'New')

    proxy.comeBack()
    await becomes(() => [session.hasPendingChanges(), page.get('title')], [false, title])
  })
}

test.run()
