import * as assert from 'uvu/assert'
import { system } from '../../../../server/core/commit/author.ts'
import { textDocuments } from '../../../../server/features/query/text/tables.ts'
import { unindexedChanges } from '../../../../server/features/query/text/text-changes.ts'
import { analyse } from '../../../../server/features/query/text/text-document.ts'
import { chapter } from '../../../conformance/chapter.ts'
import { becomes, collect } from '../../../support/expect.ts'
import { indexProblems } from './support.ts'

const test = chapter('full text')

const search = ({ session }, words, { from = 'nt:base', where = '*' } = {}) =>
  session
    .query(`SELECT * FROM [${from}] WHERE CONTAINS(${where}, $words)`, { bind: { words } })
    .toArray()
const found = async (...given) =>
  (await search(...given))
    .map(({ path }) => path.slice(1))
    .sort()
    .join(' ')
const indexed = ({ repository }) => becomes(() => collect(unindexedChanges(repository.state)), [])

/** Keeps back the commits that write the index. Returns what lets them go. */
function holdIndexing({ repository: { queue } }) {
  let release
  const released = new Promise((resolve) => (release = resolve))
  queue.submit = async (request) => {
    if (request.author.userId === '<system>') await released
    return queue.takeTurn((turn) => turn.commit(request))
  }
  return () => {
    delete queue.submit
    release()
  }
}

test('a search gives the same before and after the index has taken a save in', async (world) => {
  const texts = {
    fox: { title: 'The Quick Brown Fox', body: 'It was running happily over the hills.' },
    dog: { title: 'A brown dog', body: 'The dog runs, quick as ever.' },
    cafe: { body: 'Crème brûlée at the CAFÉ in der Straße, ﬁne ＡＢＣ' },
    tokyo: { body: '東京は日本の首都です。コーヒーを飲みます' },
    beijing: { body: '我们在北京大学学习中文' },
    rich: {
      body: '<paragraph>Salt &amp; pep<bold>per</bold></paragraph><paragraph>mill</paragraph>',
    },
    list: { tags: ['left one', 'two right'] },
  }
  const cases = [
    ['BROWN', 'dog fox'],
    ['brown fox', 'fox'],
    ['"quick brown"', 'fox'],
    ['"brown quick"', ''],
    ['brown -fox', 'dog'],
    ['brown -"quick brown" OR cafe', 'cafe dog'],
    ['run', 'dog fox'],
    ['hill', 'fox'],
    ['runn*', 'fox'],
    ['"quick bro*"', 'fox'],
    ['creme brulee cafe strasse fine abc', 'cafe'],
    ['cafe\u0301', 'cafe'],
    ['首都', 'tokyo'],
    ['コーヒー 東京', 'tokyo'],
    ['京都', ''],
    ['学习中文', 'beijing'],
    ['"pepper mill"', 'rich'],
    ['paragraph OR amp', ''],
    ['one two', 'list'],
    ['"one two"', ''],
    ['"quick  brown', 'fox'],
    ['', ''],
    ['OR - ! "" *', ''],
  ]
  const release = holdIndexing(world)
  for (const [name, properties] of Object.entries(texts)) await world.add(`/${name}`, properties)
  const scores = async () => (await search(world, 'brown OR run*')).map(({ score }) => score)
  for (const [words, expected] of cases) assert.is(await found(world, words), expected, words)
  const unindexedScores = await scores()
  assert.not.equal(await collect(unindexedChanges(world.repository.state)), [])
  release()
  await indexed(world)
  for (const [words, expected] of cases) assert.is(await found(world, words), expected, words)
  assert.equal(await scores(), unindexedScores)
  assert.is(await found(world, 'quick', { where: 'title' }), 'fox')
})

test('scores are those of BM25 for a usual length, and the best come first', async (world) => {
  await world.add('/once', { body: 'oak elm elm elm' })
  await world.add('/twice', { body: 'oak oak elm elm' })
  await world.add('/short', { body: 'oak' })
  await world.add('/none', { body: 'elm ash yew' })
  const bm25 = (count, length) => (count * 2.2) / (count + 1.2 * (0.25 + (0.75 * length) / 100))
  const scored = async (words) =>
    (await search(world, words)).map(({ path, score }) => [path, score.toFixed(9)])
  assert.equal(await scored('oak'), [
    ['/twice', bm25(2, 4).toFixed(9)],
    ['/short', bm25(1, 1).toFixed(9)],
    ['/once', bm25(1, 4).toFixed(9)],
  ])
  const rarity = (nodes) => Math.log(1 + (2000 - nodes + 0.5) / (nodes + 0.5))
  assert.equal(await scored('oak elm OR yew'), [
    ['/twice', (rarity(2) * 2 * bm25(2, 4)).toFixed(9)],
    ['/once', (rarity(2) * (bm25(1, 4) + bm25(3, 4))).toFixed(9)],
    ['/none', (rarity(1) * bm25(1, 3)).toFixed(9)],
  ])
  const rising = world.session.query(
    "SELECT SCORE() AS s FROM [nt:base] WHERE CONTAINS(body, 'oak') AND SCORE() < 1.7 ORDER BY s",
  )
  assert.equal(
    (await rising.toArray()).map(({ path }) => path),
    ['/once', '/short'],
  )
})

test('an excerpt shows the place where most of the words are', async (world) => {
  const filler = (count) => 'and so on '.repeat(count)
  await world.add('/long', {
    body: `Owls sleep. ${filler(20)}Then the Grey\n owls went hunting! ${filler(20)}`,
  })
  await world.add('/short', { body: '“Grey owl” hunts.' })
  const excerpts = (await search(world, '"grey owl" hunt')).map(({ excerpt }) =>
    excerpt.map(({ text, isMatch }) => (isMatch ? `[${text}]` : text)).join(''),
  )
  assert.equal(excerpts, [
    '“[Grey owl” hunts].',
    `…${filler(2)}Then the [Grey owls] went [hunting]! ${filler(6).trim()}…`,
  ])
})

test('it follows changes, typing and files, and leaves out what is not to be searched', async (world) => {
  const { session, root } = world
  await world.register('[ex:memo] > nt:unstructured - code (string) nofulltext')
  const memo = await world.add(
    '/memo',
    { body: 'first draft', code: 'zebra' },
    { type: 'ex:memo', mixins: ['mix:created'] },
  )
  await indexed(world)
  assert.equal(
    [await found(world, 'zebra OR admin'), await found(world, 'zebra', { where: 'code' })],
    ['', 'memo'],
  )
  await session.transact(() => memo.setProperty('body', 'second'))
  const live = await memo.live()
  live.text('body').insert(0, 'typed ')
  await live.flush()
  assert.equal([await found(world, 'draft'), await found(world, '"typed second"')], ['', 'memo'])

  const page = (word) => Buffer.from(`<!doctype html><p>${'Plain words. '.repeat(500)}${word}</p>`)
  const file = await root.addFile('page.html', page('walrus'))
  await session.save()
  await session.jobs.wait('/page.html')
  assert.is(await found(world, 'walrus'), 'page.html/jcr:content')
  const [row] = await search(world, 'walrus', { from: 'nt:file' })
  assert.equal([row.path, row.excerpt.at(-1)], ['/page.html', { text: 'walrus', isMatch: true }])

  const binary = await session.createBinary(page('narwhal'))
  await session.transact(async () =>
    (await file.getNode('jcr:content')).setProperty('jcr:data', binary),
  )
  assert.is(await found(world, 'walrus'), '')
  await session.jobs.wait('/page.html')
  assert.is(
    await found(world, 'narwhal', { from: 'nt:resource', where: '[jcr:data]' }),
    'page.html/jcr:content',
  )
  await session.transact(() => file.remove())
  await indexed(world)
  assert.equal(await indexProblems(world.repository), [])
})

test('a search after a large save waits for the index, and reads only its hits', async (world) => {
  for (let at = 0; at < 2000; at += 1)
    await world.root.addNode(`n${at}`, undefined, { body: `common w${at}` })
  await world.session.save()
  const query = world.session.query(
    "SELECT * FROM [nt:unstructured] WHERE CONTAINS(*, 'common w1999')",
  )
  assert.equal(
    (await query.toArray()).map(({ path }) => path),
    ['/n1999'],
  )
  assert.match(await query.explain(), 'from the text index (w1999)')
})

test('values beyond the searched characters take no room in the index', async (world) => {
  const { queue, state } = world.repository
  const { identifier } = await world.add('/long', {
    parts: ['owl'.padEnd(1_000_000), 'hawk', 'kite'],
  })
  await indexed(world)
  const key = textDocuments.at(world.workspace, identifier)
  const [words, stems, passages] = state.get(key)
  assert.equal([words, passages.map(([name]) => name)], [[], ['parts']])
  assert.equal([await found(world, 'owl'), await found(world, 'hawk')], ['long', ''])

  // Stored data may have an empty passage for each such value.
  const padded = [words, stems, [...passages, ['parts', []], ['parts', []]]]
  await queue.submit({ author: system, run: (commit) => commit.state.put(key, padded) })
  assert.equal(await indexProblems(world.repository), [])
})

test('others get their turn while a long text is split into words', async () => {
  let hadTurn = false
  setImmediate(() => (hadTurn = true))
  const [words] = await analyse([['body', '東京は日本の首都です。'.repeat(3000)]])
  assert.equal([hadTurn, words.includes('首都')], [true, true])
})

test.run()
