import { execFileSync } from 'node:child_process'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { suite } from 'uvu'
import * as assert from 'uvu/assert'
import { FileSystemConnector } from '../../../../server/features/federation/connectors/file-system.ts'
import { digestOf, verifierOf } from '../../../../server/features/federation/source-digest.ts'
import { openEmbedded } from '../../../support/embedded.ts'
import { becomes, childSteps, fails, record, until } from '../../../support/expect.ts'
import { restOf } from '../../../support/rest.ts'
import { admin, temporaryFolder } from '../../../support/server.ts'
import { textOf } from '../../../support/xml.ts'

const tests = suite('a folder as a source')
const big = Buffer.alloc(20_000, 'big ')

function test(name, body) {
  tests(name, async () => {
    const outer = temporaryFolder()
    const at = (...names) => join(outer, 'shown', ...names)
    fs.mkdirSync(at('docs'), { recursive: true })
    fs.writeFileSync(at('docs', 'a.txt'), 'first')
    fs.writeFileSync(at('big: [1].bin'), big)
    fs.writeFileSync(join(outer, 'secret.txt'), 'secret')
    const source = { classname: 'filesystem', directoryPath: at() }
    const config = {
      externalSources: {
        files: { ...source, projections: ['default:/files => /'] },
        shelf: { ...source, readonly: true, projections: ['/site/shelf => /docs'] },
      },
    }
    const world = await openEmbedded(config)
    const fresh = () => world.engine.getRepository().login(admin)
    try {
      await body({ ...world, at, outer, config, fresh })
    } finally {
      await world.engine.close()
    }
  })
}

const contentAt = async (session, path) =>
  Buffer.from(await (await session.getProperty(`${path}/jcr:content/jcr:data`)).getBinary().bytes())
const listing = (folder) => fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort()

test('a path to a file that nobody has read yet is expanded', async ({ engine, session }) => {
  const root = await session.getRootNode()
  await session.transact(() => root.setProperty('cover', '/files/docs/a.txt', 'Path'))
  const server = await engine.listen({ port: 0 })
  const { json } = await restOf({ server, workspace: 'default' }).get('items?expand=cover&limit=0')
  assert.is(json.expanded.cover.path, '/files/docs/a.txt')
})

test('its files are nodes, which can be read, exported and copied', async ({ session }) => {
  assert.is(String(await contentAt(session, '/files/docs/a.txt')), 'first')

  const files = await session.getNode('/files', { depth: 3 })
  const page = await (await session.getNode('/site/shelf/a.txt')).getChildPage()
  assert.is(page.children[0].node.get('jcr:mimeType'), 'text/plain')
  const [odd, docs] = await childSteps(files)
  assert.equal([files.primaryType, odd, docs], ['nt:folder', 'big\uf03a \uf05b1\uf05d.bin', 'docs'])

  await session.workspace.copy('/files', '/copy')
  assert.ok(big.equals(await contentAt(session, `/copy/${odd}`)))
  assert.match(await textOf(session.exportSystemView('/')), btoa('first'))
})

test('a save adds, changes, moves and removes files', async ({ session, at, fresh }) => {
  const files = await session.getNode('/files')
  const folder = await files.addNode('new', 'nt:folder')
  await folder.addFile('b.bin', big)
  ;(await session.getNode('/files/docs/a.txt/jcr:content')).setProperty(
    'jcr:data',
    Buffer.from('second'),
  )
  await session.save()
  assert.ok(big.equals(fs.readFileSync(at('new', 'b.bin'))))
  assert.is(fs.readFileSync(at('docs', 'a.txt'), 'utf8'), 'second')

  await session.workspace.move('/files/new', '/files/docs/moved')
  assert.is((await (await fresh()).getNode('/files/docs/moved')).identifier, folder.identifier)
  assert.equal(listing(at('docs')), ['a.txt', 'moved', 'moved/b.bin'])
  await session.transact(() => session.removeItem('/files/docs'))
  assert.equal(listing(at()), ['big: [1].bin'])
})

test('a file can be moved before anyone has read it', async ({ session, at, fresh }) => {
  await session.transact(() => session.move('/files/docs/a.txt', '/files/docs/renamed.txt'))
  await session.workspace.move('/files/docs/renamed.txt', '/files/moved.txt')
  assert.equal(listing(at()), ['big: [1].bin', 'docs', 'moved.txt'])
  assert.is(String(await contentAt(await fresh(), '/files/moved.txt')), 'first')
})

test('a refused save changes nothing, and a change outside is a conflict', async ({
  session,
  root,
  at,
}) => {
  const before = listing(at())
  const docs = await session.getNode('/files/docs')
  const refusals = [
    [() => root.addNode('local'), 'A save cannot span sources'],
    [
      async () => (await docs.addNode('titled', 'nt:folder')).addMixin('mix:lockable'),
      'cannot have the type mix:lockable',
    ],
    [
      async () => (await docs.addFile('titled', big)).addMixin('mix:title'),
      'cannot keep jcr:mixinTypes',
    ],
    [
      async () => (await session.getNode('/site/shelf')).addFile('c.txt', big),
      'shelf is read-only',
    ],
    [
      async () => {
        const [odd] = await childSteps(await session.getNode('/files'))
        ;(await session.getNode(`/files/${odd}/jcr:content`)).setProperty('jcr:mimeType', 'a/b')
      },
      'cannot keep jcr:mimeType',
    ],
    [() => session.move('/files/docs', '/out'), 'moved into or out of'],
    [() => session.removeItem('/site'), 'projects a source here'],
  ]
  for (const [change, message] of refusals) {
    const work = async () => {
      await session.removeItem('/files/docs/a.txt')
      await docs.addFile('b.txt', big)
      await change()
    }
    await fails(session.transact(work), 'UNSUPPORTED_OPERATION', message)
    assert.equal(listing(at()), before)
  }

  const content = await session.getNode('/files/docs/a.txt/jcr:content')
  content.setProperty('jcr:data', Buffer.from('mine'))
  fs.writeFileSync(at('docs', 'a.txt'), 'theirs')
  await fails(session.save(), 'INVALID_ITEM_STATE', 'jcr:data')
  assert.is(fs.readFileSync(at('docs', 'a.txt'), 'utf8'), 'theirs')
})

const outsideChanges = {
  'a file is added': (at) => fs.writeFileSync(at('docs', 'theirs.txt'), 'theirs'),
  'a deep file is added': (at) => fs.writeFileSync(at('docs', 'deep', 'theirs.txt'), 'theirs'),
  'a deep file is changed': (at) => fs.writeFileSync(at('docs', 'deep', 'b.txt'), 'theirs'),
}

test('a removal conflicts with any outside change below it, listed or not', async ({
  at,
  fresh,
}) => {
  for (const isListed of [false, true]) {
    for (const [what, change] of Object.entries(outsideChanges)) {
      fs.rmSync(at('docs', 'theirs.txt'), { force: true })
      fs.rmSync(at('docs', 'deep'), { force: true, recursive: true })
      fs.mkdirSync(at('docs', 'deep'))
      fs.writeFileSync(at('docs', 'deep', 'b.txt'), 'second')
      const session = await fresh()
      if (isListed) await until(() => session.nodeExists('/files/docs/deep/b.txt/jcr:content'))
      await session.removeItem('/files/docs')
      change(at)
      const before = listing(at())
      await fails(session.save(), 'INVALID_ITEM_STATE', '/files/docs')
      assert.equal(listing(at()), before, what)
    }
  }
})

test('a removal that has conflicted can be made to win', async ({ session, at }) => {
  await session.removeItem('/files/docs/a.txt')
  fs.writeFileSync(at('docs', 'a.txt'), 'later')
  await fails(session.save(), 'INVALID_ITEM_STATE')
  await session.refresh(true)
  await session.save()
  assert.equal(listing(at('docs')), [])
})

test('a session can remove what it has just added or changed', async ({ session, at }) => {
  const folder = await (await session.getNode('/files')).addNode('new', 'nt:folder')
  await folder.addFile('b.txt', big)
  await session.save()
  await folder.remove()
  await session.save()
  assert.not.ok(fs.existsSync(at('new')))

  const content = await session.getNode('/files/docs/a.txt/jcr:content')
  await session.transact(() => content.setProperty('jcr:data', big))
  await session.transact(() => session.removeItem('/files/docs'))
  assert.not.ok(fs.existsSync(at('docs')))
})

test('a folder is not removed with a link in it, which nobody has been shown', async ({
  session,
  at,
  outer,
}) => {
  fs.symlinkSync(join(outer, 'secret.txt'), at('docs', 'link'))
  await session.removeItem('/files/docs')
  await fails(session.save(), 'UNSUPPORTED_OPERATION', 'not shown')
  assert.equal(listing(at('docs')), ['a.txt', 'link'])
})

test('a name that is too long for a file is not there, and is refused as such', async ({
  session,
  at,
}) => {
  const before = listing(at())
  const name = 'é'.repeat(200)
  const docs = await session.getNode('/files/docs')
  assert.not.ok(await session.nodeExists(`/files/docs/${name}`))
  const changes = [
    () => docs.addFile(name, big),
    () => docs.addNode(name, 'nt:folder'),
    () => session.move('/files/docs/a.txt', `/files/docs/${name}`),
  ]
  for (const change of changes)
    await fails(session.transact(change), 'INVALID_ARGUMENT', 'too long')
  assert.equal(listing(at()), before)
})

test('no link and no name leads out of it', async ({ session, at, outer }) => {
  fs.symlinkSync(join(outer, 'secret.txt'), at('docs', 'link.txt'))
  fs.symlinkSync(outer, at('docs', 'out'))
  execFileSync('mkfifo', [at('docs', 'pipe')])
  const docs = await session.getNode('/files/docs')
  assert.equal(await childSteps(docs), ['a.txt'])
  assert.not.ok(await session.nodeExists('/files/docs/out/secret.txt'))
  await fails(
    session.transact(() => docs.addFile('link.txt', big)),
    'ITEM_EXISTS',
  )
  await session.transact(() => docs.addFile('..\uf02fsecret.txt', big))

  // A folder that the repository knows becomes a link.
  await docs.addFile('secret.txt', big)
  fs.rmSync(at('docs'), { recursive: true })
  fs.symlinkSync(outer, at('docs'))
  await fails(session.save(), 'INVALID_ITEM_STATE')
  assert.is(fs.readFileSync(join(outer, 'secret.txt'), 'utf8'), 'secret')
})

test('outside changes arrive as events, and a first look gives none', async ({ session, at }) => {
  await session.getNode('/files/docs/a.txt')
  const log = record(await session.observe({ path: '/files' }))
  await contentAt(session, '/files/docs/a.txt')
  fs.mkdirSync(at('docs', 'later'))
  await until(() => log.lines.includes('node-added /files/docs/later'))
  assert.equal(
    log.lines.filter((line) => line.startsWith('node-')),
    ['node-added /files/docs/later'],
  )
  fs.writeFileSync(at('docs', 'a.txt'), 'changed outside')
  await until(() => log.lines.includes('property-changed /files/docs/a.txt/jcr:content/jcr:data'))
  fs.rmSync(at('docs', 'a.txt'))
  await until(() => log.lines.includes('node-removed /files/docs/a.txt'))
})

test('policies bind it, and the features that it lacks say so', async ({ session, engine }) => {
  for (const where of ['ISCHILDNODE([/files/docs])', 'NOT ISCHILDNODE([/files])']) {
    const query = session.query(`SELECT * FROM [nt:file] WHERE ${where}`)
    await fails(query.count(), 'UNSUPPORTED_OPERATION')
  }
  const file = await session.getNode('/files/docs/a.txt')
  const attempts = [
    () => file.live(),
    () => file.lock(),
    () => file.checkin(),
    () => session.retention.addHold(file.path, 'audit'),
    () => session.accessControl.setPolicy('/files/docs', []),
    () => session.workspace.copy('/files/docs', '/files/again'),
    () => session.workspace.importXML('/files', '<a/>'),
    () => session.query('SELECT * FROM [nt:file] WHERE ISDESCENDANTNODE([/files])').count(),
  ]
  for (const attempt of attempts) await fails(attempt, 'UNSUPPORTED_OPERATION')
  assert.is(await session.query('SELECT * FROM [nt:file]').count(), 0)

  await session.users.create('writer', { password: 'secret', roles: ['readwrite'] })
  const writer = await (await engine.getRepository().login(admin)).impersonate({ user: 'writer' })
  await session.accessControl.setPolicy('/files', [{ principal: 'writer', deny: ['jcr:write'] }])
  await fails(
    writer.transact(() => writer.removeItem('/files/docs')),
    'ACCESS_DENIED',
  )
  await session.accessControl.setPolicy('/files', [{ principal: 'writer', deny: ['jcr:read'] }])
  await becomes(async () => (await writer.refresh(false), writer.nodeExists('/files/docs')), false)
})

test('its nodes keep their identifiers across a restart, and leave with the configuration', async (world) => {
  const { identifier } = await world.session.getNode('/files/docs/a.txt')
  await world.engine.close()
  fs.writeFileSync(world.at('docs', 'b.txt'), 'while it was down')

  const again = await openEmbedded(world.config, world.folder)
  assert.is((await again.session.getNodeByIdentifier(identifier)).path, '/files/docs/a.txt')
  assert.equal(await childSteps(await again.session.getNode('/files/docs')), ['a.txt', 'b.txt'])
  await again.engine.close()

  const without = await openEmbedded({}, world.folder)
  assert.equal(await childSteps(without.root), ['site'])
  await without.engine.close()
  const clash = {
    externalSources: {
      files: { ...world.config.externalSources.files, projections: ['/site => /'] },
    },
  }
  await fails(
    openEmbedded(clash, world.folder),
    'CONFIGURATION',
    "default:/site is a node of the repository's own",
  )
  assert.equal(listing(world.at('docs')), ['a.txt', 'b.txt'])
})

const textFile = (open) => new Map([['jcr:data', { type: 'Binary', value: { version: '', open } }]])

test('a save that fails half way gives back what it had removed', async ({ at }) => {
  const typed = (value) => new Map([['jcr:primaryType', { type: 'Name', value }]])
  const failingSave = (meanwhile) => {
    async function* open() {
      yield big
      meanwhile()
      throw new Error('No space left')
    }
    return new FileSystemConnector({ directoryPath: at() })
      .write([
        { op: 'remove', path: '/docs' },
        { op: 'add', path: '/new', properties: typed('nt:folder') },
        { op: 'add', path: '/new/b.bin', properties: typed('nt:file') },
        { op: 'add', path: '/new/b.bin/jcr:content', properties: textFile(open) },
      ])
      .catch(({ message }) => message)
  }
  const before = listing(at())
  const reason = await failingSave(() => undefined)
  assert.equal([listing(at()), reason], [before, 'No space left'])

  // A step that cannot be undone does not stop the others, and what is not put back is not deleted.
  await failingSave(() => fs.writeFileSync(at('new', 'theirs.txt'), ''))
  assert.equal(listing(at()), [...before, 'new', 'new/theirs.txt'])
  fs.rmSync(at('new'), { recursive: true })
  await failingSave(() => fs.writeFileSync(at('docs'), 'in the way'))
  assert.match(listing(at()).join(), /\.coppice-[\w-]+\/a\.txt/)
})

test('a file that arrives while the save is being written is not removed', async ({ at }) => {
  const connector = new FileSystemConnector({ directoryPath: at() })
  const verify = verifierOf(await digestOf((path) => connector.read(path), '/docs'), '/files/docs')
  fs.writeFileSync(at('docs', 'late.txt'), '')
  const before = listing(at())
  await fails(connector.write([{ op: 'remove', path: '/docs', verify }]), 'INVALID_ITEM_STATE')
  assert.equal(listing(at()), before)
})

test('a save that changes a file and moves its folder leaves no former content', async ({ at }) => {
  await new FileSystemConnector({ directoryPath: at() }).write([
    { op: 'set', path: '/docs/a.txt/jcr:content', properties: textFile(() => [big]), removed: [] },
    { op: 'move', path: '/docs', to: '/moved' },
  ])
  assert.equal(listing(at('moved')), ['a.txt'])
})

tests.run()
