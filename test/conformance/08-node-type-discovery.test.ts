import * as assert from 'uvu/assert'
import { fails } from '../support/expect.ts'
import { chapter, exampleUri } from './chapter.ts'

const test = chapter('8 Node type discovery')

const types = `
[ex:item] > mix:title abstract orderable primaryitem ex:body
  - ex:body (string) mandatory
[ex:article] > ex:item
  - ex:words (long) = '1' autocreated < '[1,]'
  - * (string) multiple
  + ex:figure (nt:folder) = nt:folder sns
[ex:tagged] mixin
`

const namesOf = (items) => items.map(({ name }) => name)

test('8.1 the types are listed, as primary types and mixins', async (world) => {
  await world.register(types)
  const { nodeTypes } = (await world.as('reader')).workspace
  const own = (list) => namesOf(list).filter((name) => name.startsWith('ex:'))
  assert.equal(own(nodeTypes.getPrimaryNodeTypes()), ['ex:item', 'ex:article'])
  assert.equal(own(nodeTypes.getMixinNodeTypes()), ['ex:tagged'])
  assert.is(nodeTypes.hasNodeType('nt:file'), true)
  assert.is(nodeTypes.hasNodeType('__proto__'), false)
  await fails(() => nodeTypes.getNodeType('ex:none'), 'NO_SUCH_NODE_TYPE')
})

test('8.2 a type tells what it inherits and what it allows', async (world) => {
  await world.register(types)
  const { nodeTypes } = world.session.workspace
  const article = nodeTypes.getNodeType('ex:article')
  assert.equal(namesOf(article.getSupertypes()).sort(), ['ex:item', 'mix:title', 'nt:base'])
  assert.equal(namesOf(nodeTypes.getNodeType('ex:item').getSubtypes()), ['ex:article'])
  assert.equal(
    [article.isAbstract(), article.hasOrderableChildNodes(), article.getPrimaryItemName()],
    [false, true, 'ex:body'],
  )
  const settable = ['5', 'five', [5]].map((value) => article.canSetProperty('ex:words', value))
  assert.equal(settable, [true, false, false])
  assert.is(article.canSetProperty('jcr:primaryType', 'nt:file'), false)
  assert.is(article.canAddChildNode('ex:figure'), true)
  assert.is(article.canAddChildNode('ex:figure', 'nt:unstructured'), false)
  assert.is(article.canRemoveProperty('ex:body'), false)
  assert.is(article.canRemoveNode('ex:figure'), true)
})

test('8.6 an item gives its definition, in the session’s prefixes', async (world) => {
  await world.register(types)
  world.session.setNamespacePrefix('my', exampleUri)
  const node = await world.root.addNode('a', 'my:article', { 'my:body': '', tags: ['x'] })
  const declared = (name) => node.getProperty(name).getDefinition()
  assert.equal(
    [declared('my:body').declaringType, declared('my:body').mandatory],
    ['my:item', true],
  )
  assert.equal(declared('my:words').valueConstraints, ['[1,]'])
  assert.is(declared('tags').name, '*')
  const { name, sameNameSiblings } = await (await node.addNode('my:figure')).getDefinition()
  assert.equal([name, sameNameSiblings], ['my:figure', true])
  assert.equal(node.getPrimaryNodeType().definition.supertypes, ['my:item'])
})

test.run()
