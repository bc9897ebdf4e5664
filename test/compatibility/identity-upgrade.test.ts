// The sample of format 1 has few kinds of principal. Here every kind is written as format 1 did.
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { tombstones } from '../../server/model/access/policy.ts'
import { storedEntryOf } from '../../server/model/access/set-policy.ts'
import { tokens } from '../../server/model/access/token-table.ts'
import { grantIdOf } from '../../server/model/access/tokens.ts'
import { cursors } from '../../server/model/observation/cursors.ts'
import { collect, fails } from '../support/expect.ts'
import { outsider } from '../support/outside.ts'
import { password, withOldData } from './old-data.ts'

const [allow, deny] = [['jcr:read'], ['jcr:write']]

test('each grant goes to whom its name stood for, and each denial binds as before', () =>
  withOldData(async ({ session, root, setOldPolicy, upgradeNow, login }) => {
    const meanings = {
      everyone: ['everyone'],
      ann: ['user:ann'],
      'user:ann': ['user:ann'],
      editors: ['role:editors'],
      'role:Org': ['role:Org'],
      sales: ['user:sales', 'role:sales'],
      stranger: ['role:stranger', 'outside:stranger'],
      'user:guest': ['outside:guest'],
      '<anonymous>': ['outside:<anonymous>'],
    }
    const page = await root.addNode('page')
    await session.save()
    await setOldPolicy(
      page,
      ...Object.keys(meanings).map((principal) => ({ principal, allow })),
      { principal: 'ann', allow, deny },
      { principal: 'user:guest', deny },
      { principal: 'outside:x', deny },
    )
    await upgradeNow()

    const { accessControl } = session
    const expected = [
      ...Object.values(meanings).flatMap((all) => all.map((principal) => ({ principal, allow }))),
      { principal: 'user:ann', allow },
      ...['ann', 'user:guest', 'user:outside:x', 'role:outside:x'].map((principal) => ({
        principal,
        deny,
      })),
    ]
    assert.equal(await accessControl.getPolicy('/page'), expected)
    await accessControl.setPolicy('/page', expected)
    assert.equal(await accessControl.getPolicy('/page'), expected)
    assert.ok(await (await login({ user: 'ann', password })).nodeExists('/page'))
  }))

test('grants hold in versions and for the events of removed nodes, however many', () =>
  withOldData(async ({ session, root, repository, setOldPolicy, writeOld, upgradeNow, login }) => {
    const page = await root.addNode('page')
    page.addMixin('mix:versionable')
    const child = await page.addNode('child')
    await session.save()
    await setOldPolicy(page, { principal: 'ann', allow })
    await setOldPolicy(child, { principal: 'everyone', deny: allow }, { principal: 'ann', allow })
    await setOldPolicy(root, { principal: 'everyone', allow: ['jcr:lockManagement'] })
    const frozenPath = `${(await (await page.checkpoint()).getFrozenNode()).path}/child`
    const childKey = tombstones.at('default', child.identifier)
    await page.remove()
    await session.save()
    await writeOld(({ state }) => {
      state.delete(childKey)
      const policy = [storedEntryOf({ principal: 'user:guest', allow })]
      for (let id = 0; id < 2001; id += 1)
        state.put(tombstones.at('gone', String(id)), { parent: '', policy, expiresAt: Infinity })
    })
    await upgradeNow()

    assert.ok(await (await login({ user: 'ann', password })).nodeExists(frozenPath))
    assert.not(await (await login(await outsider('ann'))).nodeExists(frozenPath))
    const all = await collect(repository.state.scan(tombstones.under('gone')))
    const principals = all.map(({ value }) =>
      value.policy.map(({ given }) => given.principal).join(),
    )
    assert.equal(principals, Array(2001).fill('outside:guest'))
  }))

test("cursors go to their accounts, and an outside user's token loses admin", () =>
  withOldData(async ({ writeOld, upgradeNow, login, session, root }) => {
    await root.addNode('page')
    await session.save()
    await writeOld(({ state }) => {
      for (const user of ['admin', 'guest']) state.put(cursors.at('default', user, 'index'), 0)
      state.put(tokens.at(grantIdOf('cpc_old')), {
        userId: 'guest',
        accountId: 'outside:guest',
        outsideRoles: ['admin', 'readonly'],
        expiresAt: Date.now() + 60_000,
        passwordVersion: 0,
      })
    })
    await upgradeNow()

    const guest = await login({ token: 'cpc_old' })
    await fails(guest.users.list(), 'ACCESS_DENIED')
    const subscriptions = [
      await session.observe({ name: 'index' }),
      await guest.observe({ name: 'index' }),
    ]
    await root.addNode('later')
    await session.save()
    for (const subscription of subscriptions) {
      const { value } = await subscription[Symbol.asyncIterator]().next()
      assert.is(value.events[0].path, '/page')
    }
  }))

test.run()
