// An application with sessions: a shop whose stock and orders always agree.
import { readFile } from 'node:fs/promises'
import {
  connect,
  ConstraintViolationError,
  InvalidItemStateError,
  LockError,
  type Session,
} from 'coppice/client'

const {
  COPPICE_URL = 'http://127.0.0.1:4710',
  COPPICE_PASSWORD = '',
  COPPICE_WORKSPACE,
} = process.env
const hatPath = '/shop/products/hat'

/** Makes the shop anew. All of it is stored by one save, or none of it. */
async function openShop(session: Session): Promise<void> {
  await session.workspace.nodeTypes.register(await readFile(new URL('shop.cnd', import.meta.url)))
  if (await session.nodeExists('/shop')) await session.removeItem('/shop')
  const root = await session.getRootNode()
  const shop = await root.addNode('shop')
  await shop.addNode('orders')
  const products = await shop.addNode('products')
  await products.addNode('hat', 'shop:product', { 'shop:name': 'Hat', 'shop:stock': 5 })
  await session.save()
}

/** If another sale comes between the read and the save, `transact` runs this one again. */
function sell(session: Session, quantity: number): Promise<void> {
  return session.transact(async () => {
    const hat = await session.getNode(hatPath)
    hat.setProperty('shop:stock', Number(hat.get('shop:stock')) - quantity)
    const orders = await session.getNode('/shop/orders')
    await orders.addNode('order', 'shop:order', { 'shop:product': hat, 'shop:quantity': quantity })
  })
}

/** Runs work that must be refused in a certain way, and prints why it was. */
async function showRefusal(kind: new (message: string) => Error, work: Promise<unknown>) {
  try {
    await work
  } catch (error) {
    if (!(error instanceof kind)) throw error
    console.log(`${error.name}: ${error.message}`)
  }
}

const repository = await connect(COPPICE_URL)
try {
  const credentials = { user: 'admin', password: COPPICE_PASSWORD }
  const till = await repository.login(credentials, COPPICE_WORKSPACE)
  const office = await repository.login(credentials, COPPICE_WORKSPACE)
  await openShop(till)

  // Two sales at once both count. A third would break the node type, and leaves no order behind.
  await Promise.all([sell(till, 1), sell(office, 2)])
  await showRefusal(ConstraintViolationError, sell(till, 10))

  // Nobody overwrites a change that they have not seen. Here the office has the last word.
  await Promise.all([till.refresh(false), office.refresh(false)])
  const [tillsHat, officesHat] = await Promise.all([till.getNode(hatPath), office.getNode(hatPath)])
  tillsHat.setProperty('shop:name', 'Straw hat')
  officesHat.setProperty('shop:name', 'Sun hat')
  await till.save()
  await showRefusal(InvalidItemStateError, office.save())
  await office.refresh(true)
  await office.save()

  // A lock holds off every other session.
  await officesHat.lock()
  await showRefusal(LockError, sell(till, 1))
  await officesHat.unlock()

  await till.refresh(false)
  for await (const order of (await till.getNode('/shop/orders')).getNodes()) {
    console.log(`Sold ${order.getProperty('shop:quantity').getString()}`)
  }
  const [name, stock] = ['shop:name', 'shop:stock'].map((one) =>
    tillsHat.getProperty(one).getString(),
  )
  console.log(`${name}: ${stock} left`)
} finally {
  await repository.close()
}
