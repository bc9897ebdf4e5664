import { join } from 'node:path'
import * as assert from 'uvu/assert'
import { chapter } from '../../../conformance/chapter.ts'
import { childSteps, until } from '../../../support/expect.ts'
import { runCli } from '../../../support/server.ts'
import { folderWith } from '../../operations/config/support.ts'
import { reviewPolicy } from '../../../support/world.ts'

const test = chapter('the commands for daily work')

/** Starts a command in the test's workspace. `chunks` collects its standard output alone. */
function launch(world, args, env = {}) {
  const where = ['--url', world.server.url, '--workspace', world.workspace]
  const running = runCli([...args, ...where], { COPPICE_TOKEN: world.credentials.token, ...env })
  running.chunks = []
  running.child.stdout.on('data', (chunk) => running.chunks.push(chunk))
  running.printed = () => Buffer.concat(running.chunks).toString()
  return running
}

async function coppice(world, args, env) {
  const running = launch(world, args, env)
  assert.is(await running.exited, 0, running.output)
  return running.printed()
}

const json = async (world, args) => JSON.parse(await coppice(world, [...args, '--json']))

/** Expects a command to fail with a code, and to print nothing but that. */
async function refused(world, args, code, env) {
  const running = launch(world, [...args, '--json'], env)
  assert.equal([await running.exited, running.printed()], [1, ''], running.output)
  assert.is(JSON.parse(running.output).error.code, code, running.output)
}

test('ls lists children in their order, or a subtree', async (world) => {
  for (const path of ['/b', '/a', '/a/deep', '/b']) await world.add(path)
  const { identifier } = await world.fresh('/a/deep')
  assert.is(await coppice(world, ['ls']), '/b\n/a\n/b[2]\n')
  assert.is(
    await coppice(world, ['ls', '-rl', '--name', 'a']).then((text) => text.split('\n')[1]),
    `/a/deep\tnt:unstructured\t${identifier}`,
  )
  assert.equal(await json(world, ['ls', '/a']), [
    { name: 'deep', path: '/a/deep', identifier, primaryType: 'nt:unstructured', mixinTypes: [] },
  ])
  assert.equal(await json(world, ['ls', '/b']), [])
  await refused(world, ['ls', '/missing'], 'PATH_NOT_FOUND')
})

test('what set writes, get gives back with its type', async (world) => {
  const bytes = Buffer.from(Array.from({ length: 70_000 }, (_, at) => at % 251))
  const file = join(folderWith({ 'a.bin': bytes }), 'a.bin')
  const values = ['title=a=b\n\u001b[2J', 'code=007', 'big:=9007199254740993', 'tags:=["x","y"]']
  const { created } = await json(world, [
    'set',
    '/a/page',
    '-c',
    ...values,
    '--binary',
    `data=${file}`,
  ])
  assert.is(created, true)
  await coppice(world, ['set', '/a/page', 'due=2030-01-31T12:00:00.000+01:00', '--type', 'date'])

  const { data, ...others } = (await json(world, ['get', '/a/page'])).properties
  assert.equal(others, {
    'jcr:primaryType': { type: 'Name', value: 'nt:unstructured' },
    title: { type: 'String', value: 'a=b\n\u001b[2J' },
    code: { type: 'String', value: '007' },
    big: { type: 'Long', value: '9007199254740993' },
    tags: { type: 'String', value: ['x', 'y'] },
    due: { type: 'Date', value: '2030-01-31T12:00:00.000+01:00' },
  })
  assert.is(data.value.size, bytes.length)
  assert.match(await coppice(world, ['get', '/a/page']), 'title\tString\t"a=b\\n\\u001b[2J"\n')
  assert.is(await coppice(world, ['get', '/a/page', 'tags']), 'x\ny\n')
  const download = launch(world, ['get', '/a/page/data'])
  assert.is(await download.exited, 0)
  assert.ok(bytes.equals(Buffer.concat(download.chunks)))
})

test('set keeps the type of what it replaces, and sets all or nothing', async (world) => {
  await world.add('/page', { count: 1, isDraft: true, tags: ['a'], price: 1.5, old: 'x' })
  await coppice(world, ['set', '/page', 'count=2', 'tags=b', 'price:=2', 'old:=null'])
  await refused(world, ['set', '/page', 'count=3', 'isDraft=yes'], 'VALUE_FORMAT')
  await refused(world, ['set', '/pgae', 'count=3'], 'PATH_NOT_FOUND')
  await refused(world, ['set', '/page', 'count', '3'], 'INVALID_ARGUMENT')
  const page = await world.fresh('/page')
  const values = ['count', 'isDraft', 'tags', 'old'].map((name) => page.get(name))
  assert.equal([...values, page.getProperty('price').type], [2, true, ['b'], undefined, 'Double'])
})

test('rm removes what its paths meant at the start, all or nothing', async (world) => {
  for (const n of [1, 2, 3]) await world.add('/item', { n, note: 'x' })
  for (const path of ['/tree', '/tree/leaf']) await world.add(path)
  await refused(world, ['rm', '/item', '/missing'], 'PATH_NOT_FOUND')
  await refused(world, ['rm', '/item', '/tree'], 'INVALID_ARGUMENT')
  const paths = ['/item', '/item[2]', '/item[3]/note', '/tree', '/tree/leaf']
  assert.equal(await json(world, ['rm', '-rf', ...paths, '/missing']), { removed: paths })
  assert.equal(await world.savedPaths(), ['/item'])
  assert.equal(
    [await world.saved('/item', 'n'), await world.saved('/item', 'note')],
    [3, undefined],
  )
})

test('mv renames in place, moves into a node, and makes no twin', async (world) => {
  for (const path of ['/a', '/b', '/folder', '/folder/b']) await world.add(path)
  await coppice(world, ['mv', '/a', '/z'])
  assert.equal(await childSteps(await world.fresh('/')), ['z', 'b', 'folder'])
  const { from, to } = await json(world, ['mv', '/z', '/folder'])
  assert.equal([from, to], ['/z', '/folder/z'])
  await refused(world, ['mv', '/b', '/folder'], 'ITEM_EXISTS')
  await refused(world, ['mv', '/b', '/none/'], 'PATH_NOT_FOUND')
})

test('a lock outlives its command, and is held through its token', async (world) => {
  await coppice(world, ['set', '/page', '--create', '--mixin', 'mix:lockable'])
  const token = (await coppice(world, ['lock', '/page', '--deep', '--owner', 'night job'])).trim()
  const lock = await (await world.fresh('/page')).getLock()
  assert.equal([lock.owner, lock.isDeep()], ['night job', true])
  await refused(world, ['set', '/page', 'a=1'], 'LOCK')

  const asWriter = { COPPICE_TOKEN: await (await world.as('writer')).createToken() }
  await refused(world, ['unlock', '/page'], 'LOCK', asWriter)
  await coppice(world, ['set', '/page', 'a=1'], { ...asWriter, COPPICE_LOCK_TOKEN: token })
  await coppice(world, ['unlock', '/page', '--lock-token', token], asWriter)
  await coppice(world, ['set', '/page', 'a=2'], { COPPICE_LOCK_TOKEN: token })
  assert.is(await world.saved('/page', 'a'), '2')
})

test('transition lists what is allowed, and follows it', async (world) => {
  const policy = await world.session.workspace.defineLifecycle('/review', {
    initial: 'draft',
    states: { draft: {}, review: {} },
    transitions: [{ from: 'draft', to: 'review', name: 'submit' }],
  })
  await (await world.add('/page')).assignLifecycle(policy)
  assert.is(await coppice(world, ['transition', '/page']), 'submit\n')
  assert.equal(await json(world, ['transition', '/page', 'submit']), {
    path: '/page',
    transition: 'submit',
    from: 'draft',
    to: 'review',
  })
  await refused(world, ['transition', '/page', 'submit'], 'INVALID_LIFECYCLE_TRANSITION')
})

test('schedule puts a transition off until a date, lists it and cancels it', async (world) => {
  const policy = await world.session.workspace.defineLifecycle('/review', reviewPolicy)
  await (await world.add('/page')).assignLifecycle(policy)
  const id = (
    await coppice(world, ['schedule', '/page', 'submit', '2999-05-01T09:00:00+02:00'])
  ).trim()
  assert.is(
    await coppice(world, ['schedule']),
    `${id}\t2999-05-01T07:00:00.000Z\tsubmit\tadmin\t/page\twaiting\n`,
  )
  const zoneless = launch(world, ['schedule', '/page', 'submit', '2999-05-01T09:00:00'])
  assert.equal([await zoneless.exited, /zone/.test(zoneless.output)], [1, true])
  await coppice(world, ['schedule', '/page', '--cancel', id])
  assert.equal(await world.session.workspace.getScheduledTransitions(), [])
})

test('watch prints events until it is interrupted, and a named one goes on from there', async (world) => {
  await world.add('/in')
  const args = ['watch', '/in', '--types', 'node-added', '--name', 'mirror']
  const watcher = launch(world, args)
  await until(() => watcher.output.includes('watching /in'))
  for (const path of ['/out', '/in/first']) await world.add(path)
  await until(() => watcher.printed().endsWith('\n'))
  watcher.child.kill('SIGINT')
  assert.is(await watcher.exited, 0)
  assert.match(watcher.printed(), /^\d+\t\S+Z\tadmin\tnode-added\t\/in\/first\n$/)

  await world.add('/in/second')
  const { events } = await json(world, [...args, '--count', '1'])
  assert.equal(
    events.map(({ path }) => path),
    ['/in/second'],
  )
})

test('a watcher whose login ends says so, and exits with 1', async (world) => {
  const { id, token } = await world.session.tokens.create('watcher')
  const watcher = launch(world, ['watch'], { COPPICE_TOKEN: token })
  await until(() => watcher.output.includes('watching /'))
  await world.session.tokens.revoke(id)
  assert.is(await watcher.exited, 1)
  assert.match(watcher.output, /coppice: .*revoked/)
})

test.run()
