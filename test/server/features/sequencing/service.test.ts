import * as assert from 'uvu/assert'
import { StreamSequencerAdapter } from '../../../../server/index.ts'
import { chapter } from '../../../conformance/chapter.ts'
import { childSteps, collect, fails, until } from '../../../support/expect.ts'

const runs = []
let gate = Promise.resolve()

const sequencers = {
  lines: {
    pathExpressions: [
      '//(*.lines)/jcr:content[@jcr:data]',
      '/mirrored/(*)/jcr:content[@jcr:data] => /out/$1',
    ],
    sequencer: new StreamSequencerAdapter({
      nodeTypes:
        "<ex = 'http://example.com/ns/1.0'> [ex:lines] > nt:unstructured - ex:count (long)",
      async sequence(input, output, { problems, progress, signal }) {
        progress(1, 4)
        await Promise.race([
          gate,
          new Promise((resolve) => signal.addEventListener('abort', resolve)),
        ])
        const lines = input.text().split('\n')
        if (lines[0] === 'broken') throw new Error('The first line is broken')
        if (lines.includes('')) problems.warning('A line is empty')
        if (lines[0] === 'many tops')
          for (let at = 0; at < 5000; at += 1) output.addNode(`top${at}`)
        const top = output.addNode('lines', 'ex:lines', { 'ex:count': String(lines.length) })
        for (const text of lines) top.addNode('line', undefined, { text })
      },
    }),
  },
  watcher: {
    pathExpressions: ['/watched[flag]/@a', '/watched[flag]/@b => /elsewhere'],
    sequencer: {
      execute({ input, propertyName, changes, outputPaths }) {
        runs.push({ propertyName, changes, paths: outputPaths.map(({ path }) => path) })
        input.setProperty('a', input.get('a') + 1)
      },
    },
  },
  ping: {
    pathExpressions: ['/ring/@ping'],
    sequencer: { execute: ({ input }) => input.setProperty('pong', input.get('ping') + 1) },
  },
  pong: {
    pathExpressions: ['/ring/@pong'],
    sequencer: { execute: ({ input }) => input.setProperty('ping', input.get('pong') + 1) },
  },
  outline: {
    classname: 'markdown',
    pathExpressions: ['/notes/@body', '/*.md/jcr:content[@jcr:data]'],
  },
}
const test = chapter('sequencing', { sequencing: { sequencers } })

const sequenced = async (world, path, scope) =>
  (await world.session.jobs.wait(path, scope)).filter(({ sequencer }) => sequencer)
const setData = (world, path, text) =>
  world.session.transact(async () =>
    (await world.session.getNode(`${path}/jcr:content`)).setProperty('jcr:data', Buffer.from(text)),
  )

async function addFile(world, path, text) {
  const file = await world.root.addFile(path.slice(1), text)
  await world.session.save()
  return file
}

function holdJobs() {
  let release
  gate = new Promise((resolve) => (release = resolve))
  return release
}

test('output goes below its file, is marked with its source, and replaces earlier output', async (world) => {
  const file = await addFile(world, '/a.lines', 'one\n')
  const [job] = await sequenced(world, '/a.lines')
  assert.equal(
    [job.path, job.state, job.problems],
    [
      '/a.lines/jcr:content/jcr:data',
      'done',
      [{ severity: 'warning', message: 'A line is empty' }],
    ],
  )
  const output = await file.getNode('lines')
  assert.equal(
    ['ex:count', 'mode:derivedFrom', 'coppice:sequencer'].map((name) => output.get(name)),
    [2, '/a.lines', 'lines'],
  )

  await setData(world, '/a.lines', 'one\ntwo\nthree')
  await sequenced(world, '/a.lines')
  assert.equal(
    [await childSteps(file), (await file.getNode('lines')).get('ex:count')],
    [['jcr:content', 'lines'], 3],
  )
})

test('output elsewhere is removed with the original, and a copy gets output of its own', async (world) => {
  await world.add('/mirrored')
  const file = await addFile(world, '/mirrored/b.lines', 'one')
  await sequenced(world, file.path)
  await world.session.workspace.copy(file.path, '/copy.lines')
  await sequenced(world, '/copy.lines')
  assert.equal(await childSteps(await world.fresh('/copy.lines')), ['jcr:content', 'lines'])
  assert.is(await world.saved('/copy.lines/lines', 'mode:derivedFrom'), '/copy.lines')

  assert.equal(await world.savedPaths('/out'), [
    '/out/b.lines',
    '/out/b.lines/lines',
    '/out/b.lines/lines/line',
  ])
  await world.session.transact(() => file.remove())
  await world.session.jobs.wait('/', { deep: true })
  assert.equal(await world.savedPaths('/out'), ['/out/b.lines'])
})

test('a file is removed or moved without a conflict, whatever its jobs are doing', async (world) => {
  const release = holdJobs()
  const [removed, moved] = [
    await addFile(world, '/a.lines', 'one'),
    await addFile(world, '/b.lines', 'one'),
  ]
  await moved.rename('c.lines')
  await world.session.save()
  await removed.remove()
  release()
  await (await world.login()).jobs.wait('/', { deep: true })
  await world.session.save()
  assert.equal(await world.savedPaths(), [
    '/c.lines',
    '/c.lines/jcr:content',
    '/c.lines/lines',
    '/c.lines/lines/line',
  ])
})

test('a sequencer runs once for a node and a commit, if its criteria hold, and never for its own save', async (world) => {
  const node = await world.add('/watched', { a: 0, gone: 0 })
  await world.session.transact(async () => {
    await node.addNode('flag')
    for (const [name, value] of Object.entries({ a: 10, b: 0, gone: null }))
      node.setProperty(name, value)
  })
  await sequenced(world, '/watched')
  assert.is(runs.length, 1)
  const [{ propertyName, changes, paths }] = runs
  assert.equal([propertyName, paths, node.get('a')], ['a', ['/watched', '/elsewhere'], 11])
  assert.equal(
    [changes.added, changes.changed, changes.removed, changes.userId],
    [['b'], ['a'], ['gone'], 'admin'],
  )
})

test('two sequencers cannot set each other off for ever', async (world) => {
  const ring = await world.add('/ring', { ping: 0 })
  const jobs = await sequenced(world, '/ring')
  assert.equal([jobs.map(({ sequencer }) => sequencer), ring.get('ping')], [['ping', 'pong'], 2])
})

test('a fault is a recorded problem, the upload stays, and the output of the former content goes', async (world) => {
  const file = await addFile(world, '/a.lines', 'one')
  await sequenced(world, '/a.lines')
  await setData(world, '/a.lines', 'broken')
  const [, job] = await sequenced(world, '/a.lines')
  assert.equal(
    [job.state, job.problems],
    [
      'failed',
      [{ severity: 'error', message: '"a.lines" cannot be read: The first line is broken' }],
    ],
  )
  assert.equal(await childSteps(file), ['jcr:content'])
  assert.is((await world.saved('/a.lines/jcr:content', 'jcr:data')).size, 'broken'.length)
})

test('content of a type that the sequencer does not take leaves no output of the former', async (world) => {
  const file = await world.session.transact(() => world.root.addFile('a.md', '# One'))
  await sequenced(world, '/a.md')
  assert.equal(await childSteps(file), ['jcr:content', 'markdown:document'])
  const content = await file.getNode('jcr:content')
  content.setProperty('jcr:mimeType', 'application/x-other')
  content.setProperty('jcr:data', Buffer.from('Something else'))
  await world.session.save()
  await sequenced(world, '/a.md')
  assert.equal(await childSteps(file), ['jcr:content'])
})

const hide = ({ session }, path) =>
  session.accessControl.setPolicy(path, [{ principal: 'reader', deny: ['jcr:read'] }])

test('no output of a hidden file is written where it could be read', async (world) => {
  const reader = await world.as('reader')
  await world.add('/mirrored')
  await hide(world, '/mirrored')
  await addFile(world, '/mirrored/secret.lines', 'one')
  const [job] = await sequenced(world, '/mirrored/secret.lines')
  assert.equal([job.state, await reader.nodeExists('/out')], ['failed', false])
  assert.match(job.problems[0].message, 'A policy hides the source')

  await world.add('/out')
  await hide(world, '/out')
  await world.session.jobs.retry(job.id)
  await sequenced(world, '/mirrored/secret.lines')
  assert.is(await world.saved('/out/secret.lines/lines/line', 'text'), 'one')
})

const hidings = {
  'its folder is hidden': (world) => hide(world, '/mirrored'),
  'its content alone is hidden': (world) => hide(world, '/mirrored/a.lines/jcr:content'),
  'a folder of many nodes is hidden': async (world) => {
    const folder = await world.session.getNode('/mirrored')
    for (let count = 0; count < 1000; count += 1) await folder.addNode(`filler${count}`)
    await folder.orderBefore('a.lines', null)
    await world.session.save()
    await hide(world, '/mirrored')
  },
  'it is moved out of sight': ({ session }) => session.workspace.move('/mirrored', '/shut/moved'),
}

for (const [hiding, hideSource] of Object.entries(hidings)) {
  test(`the output of a file is hidden in the commit in which ${hiding}`, async (world) => {
    const reader = await world.as('reader')
    await world.add('/shut')
    await hide(world, '/shut')
    await world.add('/mirrored')
    await addFile(world, '/mirrored/a.lines', 'secret')
    await sequenced(world, '/', { deep: true })
    const lines = "SELECT * FROM [nt:base] WHERE text = 'secret'"
    assert.is(await reader.query(lines).count(), 2)
    // Jobs run one at a time, so none can do it.
    world.afterwards(holdJobs())
    await addFile(world, '/busy.lines', 'busy')
    await hideSource(world)
    assert.equal(
      [await reader.query(lines).count(), await world.session.query(lines).count()],
      [0, 2],
    )
    assert.equal(await collect(world.session.checkRepository()), [])
  })
}

test('output is not shown if its source has been hidden while it was being written', async (world) => {
  const { queue } = world.repository
  await world.add('/mirrored')
  let isHidden = false
  queue.submit = async (request) => {
    const isPrepared =
      request.author.userId === '<sequencer>' && (await world.session.nodeExists('/out/a.lines'))
    if (isPrepared && !isHidden) {
      isHidden = true
      await hide(world, '/mirrored')
    }
    return queue.takeTurn((turn) => turn.commit(request))
  }
  world.afterwards(() => delete queue.submit)
  await addFile(world, '/mirrored/a.lines', 'secret')
  const [job] = await sequenced(world, '/mirrored/a.lines')
  assert.equal([job.state, await world.session.nodeExists('/out/a.lines/lines')], ['failed', false])
  assert.match(job.problems[0].message, 'A policy hides the source')
})

test('a hiding that would have to hide too much output is refused until the place is protected', async (world) => {
  await world.add('/mirrored')
  await addFile(world, '/mirrored/a.lines', 'many tops')
  await sequenced(world, '/mirrored/a.lines')
  await fails(hide(world, '/mirrored'), 'LIMIT_EXCEEDED', 'First deny the place')
  await hide(world, '/out')
  await hide(world, '/mirrored')
  assert.not(await (await world.as('reader')).nodeExists('/mirrored'))
})

test('a running job shows its progress, and can be cancelled', async (world) => {
  const release = holdJobs()
  const file = await addFile(world, '/a.lines', 'one')
  const job = await until(async () =>
    (await world.session.jobs.list('/a.lines')).find(({ progress }) => progress === 0.25),
  )
  assert.is(job.state, 'running')
  await fails((await world.as('reader')).jobs.cancel(job.id), 'ACCESS_DENIED')
  await world.session.jobs.cancel(job.id)
  assert.equal(
    [(await sequenced(world, '/a.lines'))[0].state, await childSteps(file)],
    ['cancelled', ['jcr:content']],
  )
  release()
})

test('a lock, a check-in and a hold bind a sequencer, which can be tried again afterwards', async (world) => {
  const prohibitions = [
    ['locked by', (file) => file.lock(), (file) => file.unlock()],
    ['checked in', (file) => file.checkin(), (file) => file.checkout()],
    [
      'hold',
      (file) => world.session.retention.addHold(file.path, 'audit'),
      (file) => world.session.retention.removeHold(file.path, 'audit'),
    ],
  ]
  for (const [cause, impose, lift] of prohibitions) {
    const release = holdJobs()
    const file = await addFile(world, `/${String(cause)}.lines`, 'one')
    await world.session.transact(() =>
      ['mix:lockable', 'mix:versionable'].forEach((mixin) => file.addMixin(mixin)),
    )
    await impose(file)
    release()
    const [job] = await sequenced(world, file.path)
    assert.equal([job.state, job.problems[0].message.includes(cause)], ['failed', true])
    await lift(file)
    await world.session.jobs.retry(job.id)
    assert.equal(
      [(await sequenced(world, file.path))[0].state, await childSteps(file)],
      ['done', ['jcr:content', 'lines']],
    )
  }
})

test('the files of a large import are sequenced once it is there, and large output is staged', async (world) => {
  const data = { $binary: Buffer.from('x\n'.repeat(5100).trim()).toString('base64') }
  const document = {
    'a.lines': { 'jcr:content': { 'jcr:data': data } },
    filler: Array.from({ length: 5100 }, () => ({})),
  }
  await world.session.workspace.importJSON('/', JSON.stringify(document), { name: 'large' })
  assert.equal(
    (await sequenced(world, '/large', { deep: true })).map(({ state }) => state),
    ['done'],
  )
  assert.ok(await world.session.nodeExists('/large/a.lines/lines/line[5100]'))
})

test('a live text is sequenced after its checkpoint', async (world) => {
  const notes = await world.add('/notes', { body: '' })
  const live = await notes.live()
  live.text('body').insert(0, '# Typed together\n')
  await live.flush()
  await sequenced(world, '/notes')
  assert.match(
    await new Response(world.session.exportJSON(`/notes/${(await childSteps(notes))[0]}`)).text(),
    'Typed together',
  )
})

test.run()
