// A subscriber that keeps another system in step: a LevelDB with a row for each product.
//
// Each change counts exactly once, wherever the process dies, because the rows and the revision
// that they reflect go into the other system in one atomic write. In SQL, use one transaction.
import { randomUUID } from 'node:crypto'
import { connect, ItemNotFoundError, type ChangeSet, type Node } from 'coppice/client'
import { Level, type ChainedBatch } from 'level'

interface Row {
  name: string
  stock: number
  /** How many saves had an event for the product. A repeated or a missed one would show here. */
  saves: number
}

interface Cursor {
  /** The server keeps a cursor under this name too. A new database must not inherit an old one. */
  subscriber: string
  revision: number
}

const {
  COPPICE_URL = 'http://127.0.0.1:4710',
  COPPICE_PASSWORD = '',
  COPPICE_WORKSPACE,
} = process.env
const database = new Level(process.argv[2] ?? 'mirror')
const rows = database.sublevel<string, Row>('products', { valueEncoding: 'json' })
const cursors = database.sublevel<string, Cursor>('cursors', { valueEncoding: 'json' })

const repository = await connect(COPPICE_URL)
const session = await repository.login(
  { user: 'admin', password: COPPICE_PASSWORD },
  COPPICE_WORKSPACE,
)

async function findProduct(id: string): Promise<Node | undefined> {
  try {
    const node = await session.getNodeByIdentifier(id)
    return node.isNodeType('shop:product') ? node : undefined
  } catch (error) {
    if (error instanceof ItemNotFoundError) return undefined
    throw error
  }
}

function rowOf(product: Node, saves: number): Row {
  const name = product.getProperty('shop:name').getString()
  return { name, stock: Number(product.get('shop:stock')), saves }
}

/** A very large import or removal has one event, for its top, so its products must be looked for. */
async function compareAll(batch: ChainedBatch<Level, string, string>): Promise<void> {
  const gone = new Set(await rows.keys().all())
  for await (const { identifier } of session.query('SELECT * FROM [shop:product]')) {
    const product = gone.delete(identifier) ? undefined : await findProduct(identifier)
    if (product) batch.put(identifier, rowOf(product, 0), { sublevel: rows })
  }
  for (const id of gone) batch.del(id, { sublevel: rows })
}

/** Events say what changed, and the session gives the values, which may be newer still. */
async function apply({ revision, events }: ChangeSet, subscriber: string): Promise<void> {
  await session.refresh(false)
  const batch = database.batch()
  if (events.some(({ info }) => info && 'subtree' in info)) await compareAll(batch)
  for (const id of new Set(events.map((event) => event.identifier))) {
    const product = await findProduct(id)
    if (!product) {
      batch.del(id, { sublevel: rows })
      continue
    }
    batch.put(id, rowOf(product, ((await rows.get(id))?.saves ?? 0) + 1), { sublevel: rows })
  }
  batch.put('coppice', { subscriber, revision }, { sublevel: cursors })
  await batch.write({ sync: true })
}

try {
  const cursor = (await cursors.get('coppice')) ?? { subscriber: randomUUID(), revision: 0 }
  await cursors.put('coppice', cursor)

  // It resumes by itself after a lost connection. If it has been away for longer than the journal
  // keeps events, it fails with JOURNAL_TRUNCATED instead of leaving a gap.
  const subscription = await session.observe({
    nodeTypes: ['shop:product'],
    name: cursor.subscriber,
    after: cursor.revision,
  })
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => void subscription.close())

  for await (const changeSet of subscription) {
    await apply(changeSet, cursor.subscriber)
    console.log(`In step with revision ${changeSet.revision}`)
    // With this the server can move its cursor through quiet times, so that it never gets too old.
    await subscription.ack(changeSet.revision)
  }
} finally {
  await repository.close()
  await database.close()
}
