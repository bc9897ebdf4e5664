// Typing is not dropped in silence. test/acceptance/editors has the same with real editors.
import * as assert from 'uvu/assert'
import * as Y from 'yjs'
import { createProvider } from '../../../../client-sdk/y-websocket.ts'
import { becomes, until } from '../../../support/expect.ts'
import { readRichText } from '../../../support/rich-text.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('rescued typing')

const first = '<paragraph>Marsh birds.</paragraph>'
const inList = (text) =>
  `<bulletList><listItem><paragraph>${text}</paragraph></listItem></bulletList>`

function element(name, ...children) {
  const made = new Y.XmlElement(name)
  made.insert(
    0,
    children.map((child) => (typeof child === 'string' ? new Y.XmlText(child) : child)),
  )
  return made
}

/** Does what a binding does when the second block changes its type. */
function replaceSecond(body, ...blocks) {
  body.doc.transact(() => {
    body.delete(1)
    body.insert(1, blocks)
  })
}

const secondText = (body) => body.get(1).get(0)

/** Each gives a client whose `told` lists the texts that it has been handed back. */
const clients = {
  async 'the SDK'(world, via, user) {
    const live = await world.live('/page', user, { via })
    const told = []
    live.on('unsent-edits', ({ content }) => told.push(...Object.values(content)))
    return { body: live.richText('body'), told: () => told }
  },
  async 'a stock client'(world, via, user) {
    const token = await (await world.login(user)).createToken()
    const { doc, denials } = await world.stock('page', { via, token })
    const told = () =>
      denials.map((denial) => /^INVALID_ITEM_STATE: .*?place: (.*)/s.exec(denial)[1])
    return { body: doc.getXmlFragment('body'), told, denials }
  },
  async createProvider(world, via, user) {
    const told = []
    const provider = createProvider({
      url: via.url,
      workspace: world.workspace,
      path: '/page',
      token: await (await world.login(user)).createToken(),
      onRefused() {},
      onUnsentEdits: ({ content }) => told.push(content.body),
    })
    world.afterwards(() => provider.destroy())
    await until(() => provider.synced)
    return { body: provider.doc.getXmlFragment('body'), told: () => told }
  },
}

/** A page of two paragraphs, with a writer behind a proxy and another user's editor. */
async function setUp(world, openClient, second = '<paragraph>Herons wade.</paragraph>') {
  const node = await world.add('/page', { body: first + second }, { mixins: ['mix:versionable'] })
  const live = await node.live()
  const other = live.richText('body')
  const toldOther = []
  live.on('unsent-edits', ({ content }) => toldOther.push(content.body))
  await becomes(() => readRichText(other), first + second)
  await live.flush()
  const proxy = await world.proxy()
  const writer = await openClient(world, proxy, await world.writer())

  const allShow = async (xml) => {
    for (const body of [other, writer.body]) await becomes(() => readRichText(body), xml)
    await live.flush()
    assert.is(await world.saved('/page', 'body'), xml)
  }
  const save = async (xml) => {
    await world.session.refresh(false)
    node.setProperty('body', xml)
    await world.session.save()
  }
  return { live, other, toldOther, proxy, writer, allShow, save }
}

for (const [name, openClient] of Object.entries(clients)) {
  test(`${name}: offline typing goes into the block that has replaced its own`, async (world) => {
    const { live, other, proxy, writer, allShow } = await setUp(world, openClient)
    proxy.goDown()
    secondText(writer.body).insert(6, ' often', { bold: {} })
    replaceSecond(other, element('heading', 'Herons wade.'))
    await live.flush()
    proxy.comeBack()
    await allShow(`${first}<heading>Herons<bold> often</bold> wade.</heading>`)
    assert.equal(writer.told(), [])
  })

  test(`${name}: letters in flight arrive in their order`, async (world) => {
    const { live, other, proxy, writer, allShow } = await setUp(world, openClient)
    proxy.stall()
    replaceSecond(other, element('heading', 'Herons wade.'))
    await live.flush()
    let word = ''
    for (const letter of ' often') {
      secondText(writer.body).insert(6 + word.length, letter)
      word += letter
      await becomes(() => readRichText(other), `${first}<heading>Herons${word} wade.</heading>`)
    }
    proxy.resume()
    await allShow(`${first}<heading>Herons often wade.</heading>`)
  })

  test(`${name}: corrections in flight follow too, and a reconnect deletes no more`, async (world) => {
    const { live, other, proxy, writer, allShow } = await setUp(world, openClient)
    proxy.stall()
    replaceSecond(other, element('heading', 'Herons wade.'))
    await live.flush()
    for (const { edit, shown } of [
      { edit: (text) => text.insert(6, ' ofxen'), shown: 'Herons ofxen wade.' },
      { edit: (text) => text.delete(9, 1), shown: 'Herons ofen wade.' },
      { edit: (text) => text.insert(9, 't'), shown: 'Herons often wade.' },
      { edit: (text) => text.delete(12, 5), shown: 'Herons often.' },
    ]) {
      edit(secondText(writer.body))
      await becomes(() => world.saved('/page', 'body'), `${first}<heading>${shown}</heading>`)
    }
    proxy.resume()
    await allShow(`${first}<heading>Herons often.</heading>`)
    proxy.goDown()
    writer.body.get(0).get(0).insert(0, 'Shy ')
    proxy.comeBack()
    await allShow('<paragraph>Shy Marsh birds.</paragraph><heading>Herons often.</heading>')
  })

  test(`${name}: typing follows a block that a save has wrapped`, async (world) => {
    const { proxy, writer, allShow, save } = await setUp(world, openClient)
    proxy.goDown()
    secondText(writer.body).insert(12, ' So do egrets.')
    await save(first + inList('Herons wade.'))
    proxy.comeBack()
    await allShow(first + inList('Herons wade. So do egrets.'))
  })

  test(`${name}: typing in a removed block is handed to its writer alone, once`, async (world) => {
    const { live, other, toldOther, proxy, writer, allShow } = await setUp(world, openClient)
    const otherTab = await openClient(world, world.server, await world.writer())
    proxy.goDown()
    secondText(writer.body).insert(12, ' So do egrets.')
    other.delete(1)
    await live.flush()
    proxy.comeBack()
    await becomes(writer.told, [' So do egrets.'])

    proxy.cut()
    writer.body.get(0).get(0).insert(0, 'Shy ')
    await allShow('<paragraph>Shy Marsh birds.</paragraph>')
    await until(() => readRichText(otherTab.body).includes('Shy'))
    assert.equal([writer.told(), otherTab.told(), toldOther], [[' So do egrets.'], [], []])
  })

  test(`${name}: a writer who has reconnected hears of typing that another removes unseen`, async (world) => {
    const { other, proxy, writer, allShow } = await setUp(world, openClient)
    const removerProxy = await world.proxy()
    const remover = await clients['the SDK'](world, removerProxy)
    removerProxy.goDown()
    remover.body.delete(1)
    secondText(writer.body).insert(12, ' So do egrets.')
    await until(() => readRichText(other).includes('egrets'))
    proxy.cut()
    other.get(0).get(0).insert(0, 'Shy ')
    await until(() => readRichText(writer.body).includes('Shy'))
    removerProxy.comeBack()
    await allShow('<paragraph>Shy Marsh birds.</paragraph>')
    await becomes(writer.told, [' So do egrets.'])
    assert.equal(remover.told(), [])
  })
}

const sdk = clients['the SDK']

test('typing that is stored survives a replacement by someone who had not seen it', async (world) => {
  const { live, other, proxy, writer, allShow } = await setUp(world, sdk)
  proxy.goDown()
  replaceSecond(writer.body, element('heading', 'Herons wade.'))
  secondText(other).insert(0, 'Grey ')
  secondText(other).insert(17, ' So do egrets.')
  await live.flush()
  proxy.comeBack()
  await allShow(`${first}<heading>Grey Herons wade. So do egrets.</heading>`)
})

for (const [name, openClient] of Object.entries(clients)) {
  test(`${name}: what was deleted stays so in a block that is replaced offline`, async (world) => {
    const second = '<paragraph>Grey herons often wade.</paragraph>'
    const { live, other, proxy, writer, allShow, save } = await setUp(world, openClient, second)
    proxy.goDown()
    replaceSecond(writer.body, element('heading', 'Grey herons often wade here.'))
    for (let index = 16; index > 10; index -= 1) {
      secondText(other).delete(index, 1)
      await live.flush()
    }
    await save(`${first}<paragraph>herons wade.</paragraph>`)
    proxy.comeBack()
    await allShow(`${first}<heading>herons wade here.</heading>`)
    assert.equal(writer.told(), [])
  })
}

for (const { name, second, deleted, typedSince = false, replaced } of [
  {
    name: 'the same word beside it',
    second: 'Herons wade wade.',
    deleted: [6, 5],
    replaced: 'Herons wade.',
  },
  {
    name: 'typing that begins like it',
    second: 'Herons wade in reeds',
    deleted: [11, 9],
    replaced: 'Herons wade in mud',
  },
  {
    name: 'the same words, typed again later',
    second: 'Herons wade here.',
    deleted: [11, 5],
    typedSince: true,
    replaced: 'Herons wade here.',
  },
]) {
  test(`a deletion that the replacer has seen does not take ${name}`, async (world) => {
    const paragraph = `<paragraph>${second}</paragraph>`
    const { live, other, proxy, writer, allShow } = await setUp(world, sdk, paragraph)
    secondText(other).delete(...deleted)
    await live.flush()
    if (typedSince) live.text('title').insert(0, 'Birds')
    await until(() => Y.equalSnapshots(Y.snapshot(writer.body.doc), Y.snapshot(live.doc)))
    proxy.goDown()
    replaceSecond(writer.body, element('heading', replaced))
    proxy.comeBack()
    await allShow(`${first}<heading>${replaced}</heading>`)
  })
}

test('an item that was emptied and removed stays out of a list that is replaced in flight', async (world) => {
  const item = (text) => `<listItem><paragraph>${text}</paragraph></listItem>`
  const list = `<bulletList>${item('Reeds')}${item('Tall rushes')}</bulletList>`
  const { live, other, proxy, writer, allShow } = await setUp(world, sdk, list)
  proxy.stall()
  other.get(1).get(1).get(0).get(0).delete(4, 7)
  await live.flush()
  other.get(1).delete(1)
  await live.flush()
  const items = ['Reeds', 'Tall rushes'].map((text) =>
    element('listItem', element('paragraph', text)),
  )
  replaceSecond(writer.body, element('orderedList', ...items))
  await until(() => other.get(1).nodeName === 'orderedList')
  proxy.resume()
  await allShow(`${first}<orderedList>${item('Reeds')}</orderedList>`)
})

for (const name of ['the SDK', 'createProvider']) {
  test(`${name} sends typing that is lost on its way again, after its block has gone`, async (world) => {
    const { live, other, proxy, writer, allShow } = await setUp(world, clients[name])
    proxy.losesRequests = true
    secondText(writer.body).insert(6, ' often')
    replaceSecond(other, element('heading', 'Herons wade.'))
    await live.flush()
    await until(() => writer.body.get(1).nodeName === 'heading')
    proxy.cut()
    await allShow(`${first}<heading>Herons often wade.</heading>`)
  })
}

test('a split leaves its tail once in a replacement that has to change sides with it', async (world) => {
  const { live, other, proxy, writer, allShow } = await setUp(world, sdk)
  writer.body.doc.clientID = 2 ** 32 - 1
  proxy.goDown()
  writer.body.insert(2, [element('heading', 'Herons wade.')])
  writer.body.delete(1)
  secondText(other).delete(6, 6)
  other.insert(2, [element('paragraph', ' wade.')])
  await live.flush()
  proxy.comeBack()
  await allShow(`${first}<heading>Herons</heading><paragraph> wade.</paragraph>`)
})

test('changes of an attribute in flight follow one another', async (world) => {
  const { live, other, proxy, writer, allShow } = await setUp(world, sdk)
  proxy.stall()
  replaceSecond(other, element('heading', 'Herons wade.'))
  await live.flush()
  for (const align of ['center', 'right']) {
    writer.body.get(1).setAttribute('align', align)
    await becomes(() => other.get(1).getAttribute('align'), align)
  }
  writer.body.get(1).removeAttribute('align')
  await becomes(() => other.get(1).getAttributes(), {})
  proxy.resume()
  await allShow(`${first}<heading>Herons wade.</heading>`)
})

test('a replacer is told if more has been deleted than the document remembers', async (world) => {
  const { live, other, proxy, writer } = await setUp(world, clients['a stock client'])
  proxy.goDown()
  replaceSecond(writer.body, element('heading', 'Herons wade.'))
  secondText(other).delete(6, 5)
  other.get(0).get(0).insert(0, 'x'.repeat(300_000))
  await live.flush()
  other.get(0).get(0).delete(0, 300_000)
  await live.flush()
  proxy.comeBack()
  await until(() => writer.denials.some((denial) => denial.includes('may show text again')))
})

test('blocks that were replaced offline are found again in whatever order that was done', async (world) => {
  const { live, other, proxy, writer, allShow } = await setUp(world, sdk)
  proxy.goDown()
  replaceSecond(writer.body, element('heading', 'Herons wade.'))
  writer.body.delete(0)
  writer.body.insert(0, [element('heading', 'Marsh birds.')])
  other.get(0).get(0).insert(5, ' and shore')
  secondText(other).insert(6, ' often')
  await live.flush()
  proxy.comeBack()
  await allShow('<heading>Marsh and shore birds.</heading><heading>Herons often wade.</heading>')
})

test('typing follows a block that was joined to another and then replaced, both offline', async (world) => {
  const { live, other, proxy, writer, allShow } = await setUp(world, sdk)
  // An editor's undo history keeps what is deleted, so that is sent too.
  const history = new Y.UndoManager(writer.body)
  world.afterwards(() => history.destroy())
  proxy.goDown()
  writer.body.get(0).get(0).insert(12, 'Herons wade.')
  writer.body.delete(0, 2)
  writer.body.insert(0, [element('heading', 'Marsh birds.Herons wade.')])
  secondText(other).insert(6, ' often')
  await live.flush()
  proxy.comeBack()
  await allShow('<heading>Marsh birds.Herons often wade.</heading>')
})

test('in a block of Lexical, characters go after the map without which they would not show', async (world) => {
  const { live, proxy, writer } = await setUp(world, sdk)
  const [root, writersRoot] = [live.doc, writer.body.doc].map((doc) => doc.get('root', Y.XmlText))
  const write = (...inserts) => {
    const block = new Y.XmlText()
    block.setAttribute('__type', 'paragraph')
    live.doc.transact(() => {
      root.delete(0, root.length)
      root.insertEmbed(0, block)
      block.applyDelta(inserts.map((insert) => ({ insert })))
    })
  }
  const run = () => new Y.Map(Object.entries({ __type: 'text', __format: 0 }))
  const blockIn = (text) => text.toDelta()[0].insert
  const partsIn = (text) =>
    blockIn(text)
      .toDelta()
      .map(({ insert }) => insert.get?.('__type') ?? insert)
  write(run(), 'Herons wade.')
  await until(() => writersRoot.length > 0)

  proxy.goDown()
  blockIn(writersRoot).insert(1, 'Grey ')
  write(run(), 'gulls fly')
  await live.flush()
  proxy.comeBack()
  await becomes(() => partsIn(writersRoot), ['text', 'Grey gulls fly'])

  proxy.goDown()
  blockIn(writersRoot).insert(6, 'sea')
  write()
  await live.flush()
  proxy.comeBack()
  await becomes(writer.told, ['sea'])
  assert.equal(partsIn(root), [])
})

test('typing follows a block through several replacements and a restart', async (world) => {
  const { live, other, proxy, writer, allShow, save } = await setUp(world, sdk)
  proxy.goDown()
  secondText(writer.body).insert(6, ' often')
  replaceSecond(other, element('heading', 'Herons wade.'))
  await live.flush()
  await save(first + inList('Herons wade.'))
  await save('<paragraph>Marsh birds. Herons wade.</paragraph>')
  await world.server.restart()
  proxy.comeBack()
  await allShow('<paragraph>Marsh birds. Herons often wade.</paragraph>')
})

test('typing in an empty paragraph goes into the empty heading that it has become', async (world) => {
  const { live, other, proxy, writer, allShow } = await setUp(world, sdk, '<paragraph></paragraph>')
  proxy.goDown()
  writer.body.get(1).insert(0, [new Y.XmlText('Herons')])
  replaceSecond(other, element('heading'))
  await live.flush()
  proxy.comeBack()
  await allShow(`${first}<heading>Herons</heading>`)
})

test('what a writer has typed and deleted again does not come back', async (world) => {
  const { live, other, proxy, writer, allShow } = await setUp(world, sdk)
  proxy.goDown()
  secondText(writer.body).insert(6, ' never often')
  secondText(writer.body).delete(6, 6)
  replaceSecond(other, element('heading', 'Herons wade.'))
  await live.flush()
  proxy.comeBack()
  await allShow(`${first}<heading>Herons often wade.</heading>`)
})

test('a block that is added beside a replaced one stays on its side of it', async (world) => {
  const { live, other, proxy, writer, allShow } = await setUp(world, sdk)
  // Of two insertions at one place, Yjs puts that of the lower client first.
  writer.body.doc.clientID = 2 ** 32 - 1
  proxy.goDown()
  writer.body.insert(1, [element('paragraph', 'Before.')])
  replaceSecond(other, element('heading', 'Herons wade.'))
  await live.flush()
  proxy.comeBack()
  await allShow(`${first}<paragraph>Before.</paragraph><heading>Herons wade.</heading>`)
})

test('text is not put into a picture that has replaced its block', async (world) => {
  const { live, other, proxy, writer, allShow } = await setUp(world, sdk)
  proxy.goDown()
  secondText(writer.body).insert(6, ' often')
  replaceSecond(other, element('image'))
  await live.flush()
  proxy.comeBack()
  await becomes(writer.told, [' often'])
  await allShow(`${first}<image></image>`)
})

test('typing loses its marks in a block of code, which allows none', async (world) => {
  const { live, other, proxy, writer, allShow } = await setUp(world, sdk)
  proxy.goDown()
  secondText(writer.body).insert(6, ' often', { bold: {} })
  replaceSecond(other, element('codeBlock', 'Herons wade.'))
  await live.flush()
  proxy.comeBack()
  await allShow(`${first}<codeBlock>Herons often wade.</codeBlock>`)
})

test('typing is handed back if a save has removed its whole property', async (world) => {
  const { proxy, writer, save } = await setUp(world, sdk)
  proxy.goDown()
  secondText(writer.body).insert(6, ' often')
  await save(null)
  proxy.comeBack()
  await becomes(writer.told, [' often'])
})

test.run()
