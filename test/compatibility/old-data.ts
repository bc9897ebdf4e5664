// The sample of format 1 cannot have every case. These write further ones as format 1 did.
import * as assert from 'uvu/assert'
import { system } from '../../server/core/commit/author.ts'
import { Table } from '../../server/core/store/table.ts'
import { policyOf } from '../../server/model/access/policy.ts'
import { storedEntryOf } from '../../server/model/access/set-policy.ts'
import { upgrade } from '../../server/repository/upgrades.ts'
import { openEmbedded } from '../support/embedded.ts'
import { collect } from '../support/expect.ts'
import { outsideSecurity } from '../support/outside.ts'

export const password = 'a password'

/** `writeOld` is a commit that stores things as format 1 did, and `upgradeNow` takes the store for one. */
export async function withOldData(work) {
  const embedded = await openEmbedded({ security: outsideSecurity })
  const { repository, engine, session } = embedded
  const writeOld = (run) => repository.queue.submit({ author: system, mode: 'unguarded', run })
  const setOldPolicy = ({ identifier }, ...entries) =>
    writeOld((commit) =>
      commit.tree('default').attach(identifier, policyOf, entries.map(storedEntryOf)),
    )
  const upgradeNow = async () => {
    await writeOld(async ({ state }) => {
      for (const table of [new Table('upgrades'), new Table('usedNames')]) {
        for (const { parts } of await collect(state.scan(table.under())))
          state.delete(table.at(...parts))
      }
    })
    await upgrade(repository.queue)
    assert.equal(await collect(session.checkRepository()), [])
  }
  const login = (credentials) => engine.getRepository().login(credentials)
  try {
    await session.users.create('ann', { password, roles: [] })
    await session.users.create('sales', { password, roles: ['Editors.default', 'sales'] })
    await work({ ...embedded, writeOld, setOldPolicy, upgradeNow, login })
  } finally {
    await engine.close()
  }
}
