import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import * as assert from 'uvu/assert'
import { clusterSuite } from '../support/cluster.ts'
import { becomes, collect } from '../support/expect.ts'
import { bytesOf } from '../support/furnish.ts'

const test = clusterSuite("A cluster's database of an earlier release")
const folder = 'test/compatibility/cluster-samples'

async function load(cluster, name) {
  const { tables, rows, binaries } = JSON.parse(gunzipSync(readFileSync(join(folder, name))))
  await cluster.sql(tables.join(';'))
  for (const [table, list] of Object.entries(rows)) {
    const insert = `INSERT INTO ${table} SELECT * FROM json_populate_recordset(null::${table}, $1)`
    await cluster.sql(insert, [JSON.stringify(list)])
  }
  for (const [path, content] of binaries) {
    const file = join(cluster.config.storage.binaryStorage.directory, path)
    mkdirSync(dirname(file), { recursive: true })
    writeFileSync(file, content, 'base64')
  }
}

for (const name of readdirSync(folder)) {
  test(
    `${name} opens whole, with the end of its log, and its dead server is struck off`,
    async (cluster) => {
      await load(cluster, name)
      const server = await cluster.embed()
      const { session, repository } = server
      assert.is((await session.getNode('/unfolded')).get('body'), 'saved and typed')
      assert.is((await session.getNode('/list/item[150]')).get('number'), 149)
      assert.ok(await session.nodeExists(`/${'long'.repeat(200)}`))
      const photo = await session.getProperty('/photo/data')
      assert.equal(Buffer.from(await photo.getBinary().bytes()), bytesOf('photo', 5000))

      await becomes(() => repository.cluster.isClaimed(repository.state, 'backup'), false)
      await server.add('/later')
      assert.equal(await collect(session.checkRepository()), [])
    },
    { cluster: { timeoutSeconds: 2 } },
  )
}

test.run()
