// Each line that ends in "wrong" must fail to compile, and no other. The rest is run too.
import { deepStrictEqual as same } from 'node:assert'
import type { Binary, Event, Node, Session, TypedNode, Value } from 'coppice/client'

type Equal<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false

/** Compiles only if a value has exactly this type. */
function typed<Expected>() {
  return <Actual>(value: Actual, ..._proof: Equal<Actual, Expected> extends true ? [] : [never]) =>
    value
}

const hat = { 'shop:name': 'Hat', 'shop:price': 9.5 }

export async function right(session: Session): Promise<void> {
  const root = await session.getRootNode()
  const product = await root.addNode('hat', 'shop:product', { ...hat, 'shop:size': 'M' })
  product.setProperty('shop:sold', 2n ** 60n)
  product.setProperty('shop:stars', 3)
  product.setProperty('shop:tags', ['wool'])
  product.setProperty('shop:channels', ['web', "it's v1.0"])
  product.setProperty('shop:code', 'ABC')
  product.setProperty('shop:cost', 4.25)
  product.setProperty('shop:since', '2030-01-02T03:04:05.000+01:00')
  product.setProperty('shop:onSale', null)
  product.setProperty('shop:photo', new Uint8Array(3))
  product.setProperty('shop:similar', [product.identifier])
  product.setProperty('shop:similar', [product])
  product.setProperty('shop:either', 'one')
  product.setProperty('shop:either', [1, 2])
  product.addMixin('shop:seasonal')
  const seasonal = product.asType('shop:product', 'shop:seasonal')
  seasonal.setProperty('shop:season', 'shop:winter')
  seasonal.setProperty('shop:price', 10)
  const labels = await root.addNode('labels', 'shop:labels', { 'shop:count': 1, colour: 'red' })
  labels.setProperty('anything', 'text')
  const tent = await root.addNode('tent', 'shop:tent', { 'shop:name': 'Tent', 'shop:size': 'XL' })
  await session.save()

  same(typed<string>()(product.get('shop:name')), 'Hat')
  same(typed<number>()(product.get('shop:stock')), 0)
  same(typed<number | bigint | undefined>()(product.get('shop:sold')), 2n ** 60n)
  same(typed<1 | 2 | 3 | undefined>()(product.get('shop:stars')), 3)
  same(typed<'S' | 'M' | 'L' | undefined>()(product.get('shop:size')), 'M')
  same(typed<string[] | undefined>()(product.get('shop:tags')), ['wool'])
  same(typed<string | undefined>()(product.get('shop:code')), 'ABC')
  same(typed<string | undefined>()(product.get('shop:cost')), '4.25')
  same(typed<Date | undefined>()(product.get('shop:since')), new Date('2030-01-02T02:04:05Z'))
  same(typed<boolean | undefined>()(product.get('shop:onSale')), undefined)
  same(typed<Binary | undefined>()(product.get('shop:photo'))?.size, 3)
  same(typed<string[] | undefined>()(product.get('shop:similar'))?.[0], product.identifier)
  same(typed<string>()(product.get('jcr:uuid')), product.identifier)
  same(typed<string | undefined>()(labels.get('colour')), 'red')
  same(typed<'XL'>()(tent.get('shop:size')), 'XL')
  const item = tent.asType('shop:item')
  same(typed<'S' | 'M' | 'L' | 'XL' | undefined>()(item.get('shop:size')), 'XL')
  same(product.getProperty('shop:price').getString(), '10')

  const nameOf = (node: TypedNode<'shop:item'>) => node.get('shop:name')
  same([nameOf(product), nameOf(tent), nameOf(seasonal)], ['Hat', 'Tent', 'Hat'])
  const plain: Node[] = [product, labels, seasonal]
  same(plain[0]?.get('undeclared'), undefined)

  const anything: Record<string, Value | Value[]> = { list: [1, 2] }
  const loose = await root.addNode('loose', 'nt:unstructured', anything)
  loose.setProperty(String(Date.now()), [new Date()])
  typed<Node>()(await root.addNode('untyped'))
  typed<Node>()(await root.addNode('untyped', undefined, { any: true }))
  typed<Node>()(await root.addNode('computed', loose.primaryType, { any: true }))
  await root.addNode('folder', 'nt:folder')
  await session.save()
}

export async function wrong(root: Node, product: TypedNode<'shop:product'>): Promise<void> {
  const labels = root.asType('shop:labels')
  const price = (node: TypedNode<'shop:product'>) => node.get('shop:price')
  product.get('shop:nmae') // wrong
  product.getProperty('shop:nmae') // wrong
  product.get('shop:season') // wrong
  product.get('shop:tags').join() // wrong
  product.get('shop:price').toUpperCase() // wrong
  product.setProperty('shop:nmae', 'Hat') // wrong
  product.setProperty('shop:name', 7) // wrong
  product.setProperty('shop:name', ['Hat']) // wrong
  product.setProperty('shop:name', null) // wrong
  product.setProperty('shop:price', '9.5') // wrong
  product.setProperty('shop:tags', 'wool') // wrong
  product.setProperty('shop:tags', [1]) // wrong
  product.setProperty('shop:size', 'XL') // wrong
  product.setProperty('shop:stars', 4) // wrong
  product.setProperty('shop:channels', ['phone']) // wrong
  product.setProperty('shop:since', 'tomorrow') // wrong
  product.setProperty('shop:onSale', 'true') // wrong
  product.setProperty('shop:photo', 'photo.jpg') // wrong
  product.setProperty('shop:either', 1) // wrong
  product.setProperty('shop:similar', [product, product.identifier]) // wrong
  product.setProperty('shop:audit', 'me') // wrong
  product.setProperty('jcr:created', new Date()) // wrong
  product.asType('shop:seasonal').setProperty('shop:season', 'shop:spring') // wrong
  root.asType('shop:tent').setProperty('shop:size', 'S') // wrong
  labels.setProperty('colour', 7) // wrong
  labels.setProperty('shop:count', 'seven') // wrong
  labels.setProperty('jcr:primaryType', 'nt:folder') // wrong
  root.asType('shop:prodcut') // wrong
  price(root) // wrong
  price(labels) // wrong
  price(root.asType('nt:unstructured')) // wrong
  price(root.asType('shop:item')) // wrong
  await root.addNode('a', 'shop:prodcut') // wrong
  await root.addNode('a', 'shop:item', { 'shop:name': 'Hat' }) // wrong
  await root.addNode('a', 'shop:seasonal') // wrong
  await root.addNode('a', 'shop:product') // wrong
  await root.addNode('a', 'shop:product', { 'shop:name': 'Hat' }) // wrong
  await root.addNode('a', 'shop:product', { ...hat, 'shop:nmae': 'Hat' }) // wrong
  await root.addNode('a', 'shop:product', { ...hat, 'shop:sold': 'many' }) // wrong
  await root.addNode('a', 'shop:product', { ...hat, 'shop:audit': 'me' }) // wrong
  await root.addNode('a', 'shop:labels', { 'shop:count': 'one' }) // wrong
  await root.addNode('a', 'shop:labels', { colour: true }) // wrong
}

export async function liveNames(product: TypedNode<'shop:product'>): Promise<void> {
  await using live = await product.live()
  live.text('shop:name')
  live.richText('shop:code')
  live.values.set('shop:onSale', true)
  live.text('shop:nmae') // wrong
  live.richText('shop:price') // wrong
  live.text('shop:tags') // wrong
  live.values.get('shop:prize') // wrong
  live.values.set('shop:audit', 'me') // wrong
  const labels = await product.asType('shop:labels').live()
  labels.text('colour')
}

export async function rows(session: Session): Promise<void> {
  const query = session.query<'shop:product'>('SELECT * FROM [shop:product]')
  for await (const row of query) {
    typed<number>()(row.get('shop:price'))
    typed<string>()((await row.getNode()).get('shop:name'))
    row.get('shop:prize') // wrong
  }
  await query.watch(([row]) => typed<string[] | undefined>()(row.get('shop:tags')))
  for (const row of await session.query('SELECT 1').toArray()) row.get('anything')
  session.query<'shop:prodcut'>('') // wrong
}

export function infoOf(event: Event): void {
  if (event.type === 'node-moved') typed<string>()(event.info.srcAbsPath)
  if (event.type === 'node-added') typed<number | undefined>()(event.info?.newChildren)
  if (event.type === 'comment-added') typed<string[]>()(event.info.notified)
  if (event.type === 'property-changed') typed<string[] | undefined>()(event.info?.users)
  if (event.type === 'node-added') console.log(event.info.subtree) // wrong
  if (event.type === 'locked') console.log(event.info.version) // wrong
  if (event.type === 'thread-resolved') console.log(event.info.comment) // wrong
}
