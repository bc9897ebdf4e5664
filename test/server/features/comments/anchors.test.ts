import * as assert from 'uvu/assert'
import { runPaced } from '../../../../server/support/pace.ts'
import { diffText } from '../../../../server/features/live/text/diff.ts'
import { visibleTextOf } from '../../../../server/features/live/text/visible-text.ts'
import { RangeFollower } from '../../../../shared/comments/follow-range.ts'
import { becomes } from '../../../support/expect.ts'
import { seeded } from '../../../support/random.ts'
import { serverSuite } from '../../../support/world.ts'

const test = serverSuite('Anchors of comments')

const bracketed = (text, { from, to }) =>
  `${text.slice(0, from)}[${text.slice(from, to)}]${text.slice(to)}`

/** Follows the range in brackets through further editions of its text. */
function followed(marked, ...editions) {
  let before = marked.replace(/[[\]]/g, '')
  let range = { from: marked.indexOf('['), to: marked.indexOf(']') - 1 }
  const quote = before.slice(range.from, range.to)
  for (const after of editions) {
    range = new RangeFollower({ before, after, edits: diffText(before, after) }).follow(
      range,
      quote,
    )
    before = after
  }
  return bracketed(before, range)
}

test('a range follows its text, is empty once that is gone, and returns when it does', () => {
  const cases = [
    ['Hello [wide] world', 'Oh! Hello [wide] world!'],
    ['Hello [wide] world', 'Hello very [wide]r world'],
    ['Hello [wide world]', 'Hello [wide green world]'],
    ['Hello [wide] world', 'Hello [wde] world'],
    ['Hello [wide] world', 'Hello []world'],
    ['Hello [wide] world', 'Hello []narrow world'],
    ['One [two three] four', 'One [two]'],
    ['Hello [wide] world', 'Hello world', 'Hello [wide] world'],
    ['Hello [wide] world', 'Hello wi world', 'Hello [wide] world'],
    ['Hello [wide] world', 'Hello world', 'Hello []world and wide'],
    ['Well, hello [wide] world', 'Well, hello world', 'Hello [wide] world'],
    ['[Hello] wide world', '', '[Hello] wide world'],
    [
      '[Hazel is cut in winter.] Oak is left to stand for a long time.',
      'Oak is left to stand for a long time. [Hazel is cut in winter.]',
    ],
    [
      '[Hazel is cut in winter.] Oak stands.',
      'Oak stands.',
      'Oak stands. [Hazel is cut in winter.]',
    ],
  ]
  for (const [marked, ...editions] of cases) {
    const plain = editions.map((text) => text.replace(/[[\]]/g, ''))
    assert.is(followed(marked, ...plain), editions.at(-1))
  }
})

test('random edits of other words never move a range off its own, nor any range out of its text', () => {
  const { below } = seeded(27)
  for (let round = 0; round < 200; round += 1) {
    const words = Array.from({ length: 12 }, () => ['ash', 'oak', 'a', 'hazel'][below(4)])
    const edited = (list) =>
      list.flatMap((word) => [[word], [word], [], [word, 'elm']][below(4)]).join(' ')
    const [head, tail] = [words.slice(0, 6), words.slice(6)]
    const marked = `${head.join(' ')} [UNIQUE] ${tail.join(' ')}`
    const [newHead, newTail] = [edited(head), edited(tail)]
    assert.is(followed(marked, `${newHead} UNIQUE ${newTail}`), `${newHead} [UNIQUE] ${newTail}`)
    assert.match(followed(marked, edited(words), edited(words)), /^[a-z ]*\[[a-z ]*\][a-z ]*$/)
  }
})

test('an anchor follows typing, saves and restores, and keeps its quote', async (world) => {
  const page = await world.add(
    '/page',
    { body: 'Hello wide world' },
    { mixins: ['mix:versionable'] },
  )
  const version = await page.checkpoint()
  const text = (await page.live()).text('body')
  text.insert(0, 'Oh! ')
  const thread = await page.comments.create({
    body: 'Why?',
    anchor: { property: 'body', from: 10, to: 14 },
  })
  assert.equal(thread.anchor, {
    property: 'body',
    from: 10,
    to: 14,
    quote: 'wide',
    isOrphaned: false,
  })
  let watched
  await (await world.fresh('/page')).comments.watch(([{ anchor }]) => (watched = anchor))
  const anchor = async () => (await page.comments.list())[0].anchor

  text.delete(0, 4)
  assert.is(bracketed(text.toString(), await anchor()), 'Hello [wide] world')
  await page.refresh(false)
  page.setProperty('body', 'Well, hello wide world')
  await world.session.save()
  await becomes(() => watched.from, 12)

  await becomes(() => text.toString(), 'Well, hello wide world')
  text.delete(12, 5)
  assert.equal(await anchor(), {
    property: 'body',
    from: 12,
    to: 12,
    quote: 'wide',
    isOrphaned: true,
  })
  await page.restore(version.name)
  assert.equal(await anchor(), {
    property: 'body',
    from: 6,
    to: 10,
    quote: 'wide',
    isOrphaned: false,
  })
})

test('in rich text the offsets are those of the authors’ runs, whatever becomes of the markup', async (world) => {
  await world.session.workspace.nodeTypes.register(
    `<t = 'urn:anchors'> [t:page] - body (string) {coppice:live xml}`,
  )
  const body =
    '<heading level="1">Ash &amp; oak</heading><paragraph></paragraph><paragraph>Cut <bold>in</bold> winter<hardBreak/>only</paragraph>'
  const page = await world.add('/page', { body }, { type: 't:page' })
  const visible = (await page.getAuthorship('body')).map(({ text }) => text).join('')
  assert.is(await runPaced(visibleTextOf(body)), visible)

  const anchor = { property: 'body', from: 0, to: 9, quote: 'in winter' }
  assert.is(
    bracketed(visible, (await page.comments.create({ body: 'When?', anchor })).anchor),
    'Ash & oak\nCut [in winter]\nonly',
  )
  page.setProperty(
    'body',
    '<bulletList><listItem><paragraph>Cut in <italic>winter</italic></paragraph></listItem></bulletList>',
  )
  await world.session.save()
  assert.is(bracketed('Cut in winter', (await page.comments.list())[0].anchor), 'Cut [in winter]')
})

test.run()
