// Each typist answers for their own typing, also when several share a checkpoint.
import { isDeepStrictEqual } from 'node:util'
import * as assert from 'uvu/assert'
import { openEmbedded } from '../../../support/embedded.ts'
import { becomes, record, until } from '../../../support/expect.ts'
import { runAndClose, suiteAround } from '../../../support/suite-around.ts'

const password = 'a password'
const users = ['ann', 'bob', 'cy']
let pages = 0

const test = suiteAround('typists', {
  async open() {
    const embedded = await openEmbedded()
    for (const user of users) {
      await embedded.session.users.create(user, { password, roles: ['readwrite'] })
    }
    return embedded
  },
  close: ({ engine }) => engine.close(),
  around: async (embedded, body) => runAndClose(body, await openPage(embedded)),
})

/** A page that each user has open. */
async function openPage({ engine, session, root }) {
  const page = await root.addNode(`page${++pages}`, undefined, { title: 'Title', body: 'Body' })
  page.addMixin('mix:lastModified')
  await session.save()
  const editors = []
  for (const user of users) {
    const own = await engine.getRepository().login({ user, password })
    const live = await (await own.getNode(page.path)).live()
    const told = []
    live.on('unsent-edits', ({ message, content }) => told.push({ message, content }))
    const type = async (name, text) => {
      live.text(name).insert(live.text(name).length, text)
      await until(() => live.status === 'saved')
      const typed = live.text(name).toJSON()
      await until(() => editors.every((editor) => editor.live.text(name).toJSON() === typed))
    }
    editors.push({ live, told, type })
  }
  const hooks = []
  return {
    ann: editors[0],
    bob: editors[1],
    cy: editors[2],
    log: record(await session.observe({ path: page.path })),
    addHook: (hook) => hooks.push(engine.addPreSaveHook(hook)),
    async saved(...names) {
      await session.refresh(false)
      return names.map((name) => page.get(name))
    },
    async close() {
      for (const remove of hooks) remove()
      for (const { live } of editors) await live.close()
    },
  }
}

const typingIn = ({ changeSets }, name) =>
  changeSets.flatMap(({ userId, events }) =>
    events.filter(({ path }) => path.endsWith(`/${name}`)).map(({ info }) => [userId, info.users]),
  )

test("a property's event names who typed in it, and the last typist is the last modifier", async (page) => {
  const { ann, bob, log } = page
  await ann.type('body', ' by Ann')
  await bob.type('title', ' by Bob')
  await ann.live.flush()
  await becomes(() => typingIn(log, 'title'), [['bob', ['bob']]])
  assert.equal(typingIn(log, 'body'), [['ann', ['ann']]])
  assert.equal(await page.saved('jcr:lastModifiedBy'), ['bob'])
})

test('in one property the last of its typists is the author', async (page) => {
  const { ann, bob, log } = page
  await ann.type('body', ' one')
  await bob.type('body', ' two')
  await ann.type('body', ' three')
  await bob.live.flush()
  await until(() => typingIn(log, 'body').length > 0)
  const [userId, users] = typingIn(log, 'body').at(-1)
  assert.equal([userId, users.at(-1)], ['ann', 'ann'])
  assert.equal(await page.saved('body', 'jcr:lastModifiedBy'), ['Body one two three', 'ann'])
})

function keepBobFromTitle(node, { userIds }) {
  if (userIds.includes('bob') && node.changedProperties.includes('title')) {
    throw new Error('Bob may not change titles')
  }
}

test('a hook that goes by userId keeps the second typist from a property', async (page) => {
  const { ann, bob } = page
  page.addHook((node, { userId }) => keepBobFromTitle(node, { userIds: [userId] }))
  await ann.type('body', ' by Ann')
  await bob.type('title', ' by Bob')
  await ann.live.flush()

  assert.equal(await page.saved('title', 'body'), ['Title', 'Body by Ann'])
  await until(() => bob.told.length > 0)
  assert.match(bob.told[0].message, 'Bob may not change titles')
  assert.equal([bob.told[0].content, ann.told], [{ title: 'Title by Bob' }, []])
})

for (const order of ['ann bob cy', 'bob ann cy', 'ann cy bob']) {
  test(`in one property a hook refuses only Bob's part, in the order ${order}`, async (page) => {
    const { ann, bob, cy } = page
    page.addHook((node, { userId }) => keepBobFromTitle(node, { userIds: [userId] }))
    for (const user of order.split(' ')) await page[user].type('title', ` ${user}`)
    await ann.live.flush()

    assert.equal(await page.saved('title', 'jcr:lastModifiedBy'), ['Title ann cy', 'cy'])
    await becomes(() => bob.live.text('title').toJSON(), 'Title ann cy')
    assert.equal([bob.told.length, ann.told, cy.told], [1, [], []])
  })
}

test('what one typist may do is not refused because another types elsewhere', async (page) => {
  const { ann, bob } = page
  page.addHook(keepBobFromTitle)
  await bob.type('body', ' by Bob')
  await ann.type('title', ' by Ann')
  await ann.live.flush()
  assert.equal(await page.saved('title', 'body'), ['Title by Ann', 'Body by Bob'])
  assert.equal([ann.told, bob.told], [[], []])
})

for (const [name, refused] of Object.entries({ 'a hook': 0, 'its type': { no: 'value' } })) {
  test(`a value that ${name} refuses gives way to the one that it has overwritten`, async (page) => {
    const { ann, bob, cy, log } = page
    page.addHook((_node, { userId }) => {
      if (userId !== 'ann') throw new Error(`Not ${userId}`)
    })
    const told = []
    for (const [index, [{ live }, value]] of [
      [ann, 7],
      [cy, 8],
      [bob, refused],
    ].entries()) {
      live.on('refused', () => told.push(index))
      live.values.set('price', value)
      await until(() =>
        [ann, bob, cy].every((one) => isDeepStrictEqual(one.live.values.get('price'), value)),
      )
    }
    await ann.live.flush()
    assert.equal(await page.saved('price'), [7])
    await becomes(() => [ann, bob, cy].map(({ live }) => live.values.get('price')), [7, 7, 7])
    await becomes(() => told.toSorted((a, b) => a - b), [1, 2])
    await becomes(() => typingIn(log, 'price'), [['ann', ['ann']]])
  })
}

test.run()
