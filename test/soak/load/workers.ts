// The kinds of work in the mixed load. Each takes a folder of its own and a way to log in, and returns
// `step`, which does one round, and `verify`, which compares a fresh session's view with its ledger.
// All are bounded, so that the repository stops growing.
import assert from 'node:assert/strict'
import { becomes, collect, fails } from '../../support/expect.ts'
import { bytesOf } from '../../support/furnish.ts'

const kept = 20

/** More than one commit takes, so that a copy is staged and a removal is swept. */
const largeShape = { branches: 51, leaves: 100 }

const byText = (one, other) => one.localeCompare(other)
const childrenOf = async (session, path) => collect((await session.getNode(path)).getNodes())
const lastOf = (count, length) =>
  Array.from({ length: Math.min(count, length) }, (_, at) => Math.max(0, count - length) + at)

/** Same-name siblings would show a save that happened twice, and a lone one half a save. */
async function saves({ session, folder, acknowledge }) {
  const pairs = []
  const revisions = []
  let count = 0
  return {
    async step() {
      const pair = [
        await folder.addNode('left', undefined, { number: count }),
        await folder.addNode('right', undefined, { number: count }),
      ]
      if (pairs.push(pair) > kept) for (const node of pairs.shift()) await node.remove()
      folder.setProperty('count', count + 1)
      const saved = await session.save()
      acknowledge(saved)
      revisions.push(saved.revision)
      count += 1
    },
    async verify(fresh) {
      for (let number = 0; number < count; number += Math.ceil(count / 200)) {
        const then = await childrenOf(await fresh.at(revisions[number]), folder.path)
        assert.deepEqual(
          then.map((child) => child.get('number')),
          lastOf(number + 1, kept).flatMap((one) => [one, one]),
        )
      }
      const children = await childrenOf(fresh, folder.path)
      assert.deepEqual(
        children.map((child) => `${child.name} ${child.get('number')}`),
        lastOf(count, kept).flatMap((number) => [`left ${number}`, `right ${number}`]),
      )
      assert.equal((await fresh.getNode(folder.path)).get('count') ?? 0, count)
    },
  }
}

async function moves({ session, folder, random, acknowledge }) {
  const shelves = [[], [], []]
  for (const at of shelves.keys()) await folder.addNode(`shelf${at}`)
  for (let number = 0; number < kept; number += 1) {
    await (await folder.addNode(`shelf0/box${number}`)).addNode('content')
    shelves[0].push(`box${number}`)
  }
  await session.save()
  const pathOf = (shelf) => `${folder.path}/shelf${shelves.indexOf(shelf)}`
  return {
    async step() {
      const from = random.pick(shelves.filter((shelf) => shelf.length > 0))
      const to = random.pick(shelves.filter((shelf) => shelf !== from))
      const [box] = from.splice(random.below(from.length), 1)
      await session.move(`${pathOf(from)}/${box}`, `${pathOf(to)}/${box}`)
      acknowledge(await session.save())
      to.push(box)
    },
    async verify(fresh) {
      for (const shelf of shelves) {
        const boxes = await childrenOf(fresh, pathOf(shelf))
        assert.deepEqual(
          boxes.map(({ name }) => name),
          shelf,
        )
        for (const box of boxes) await box.getNode('content')
      }
    },
  }
}

async function largeSubtrees({ session, folder, acknowledge }) {
  const { branches, leaves } = largeShape
  const source = await folder.addNode('source')
  for (let number = 0; number < branches; number += 1) {
    const branch = await source.addNode(`branch${number}`)
    for (let leaf = 0; leaf < leaves; leaf += 1) await branch.addNode(`leaf${leaf}`)
  }
  await session.save()
  const copy = `${folder.path}/copy`
  const sizeOfCopy = (reader) =>
    reader.query(`SELECT * FROM [nt:base] WHERE ISDESCENDANTNODE([${copy}])`).count()
  let hasCopy = false
  const verify = async (reader) => {
    const names = (await childrenOf(reader, folder.path)).map(({ name }) => name)
    assert.deepEqual(names, hasCopy ? ['source', 'copy'] : ['source'])
    if (hasCopy) assert.equal(await sizeOfCopy(reader), branches * (leaves + 1))
  }
  return {
    restFactor: 200,
    async step() {
      if (hasCopy) {
        await session.removeItem(copy)
        acknowledge(await session.save())
      } else {
        await session.workspace.copy(source.path, copy)
      }
      hasCopy = !hasCopy
      await session.refresh(false)
      await verify(session)
    },
    verify,
  }
}

async function locks({ session, folder, logIn, random }) {
  folder.addMixin('mix:lockable')
  await session.save()
  const rival = await logIn()
  let isLocked = false
  let writes = 0
  return {
    async step() {
      if (isLocked) await folder.unlock()
      else await folder.lock({ deep: random.chance(0.5), sessionScoped: random.chance(0.5) })
      isLocked = !isLocked

      await rival.refresh(false)
      const rivals = await rival.getNode(folder.path)
      rivals.setProperty('writes', writes + 1)
      await (isLocked ? fails(rival.save(), 'LOCK') : rival.save())
      if (!isLocked) writes += 1
    },
    async verify(fresh) {
      const node = await fresh.getNode(folder.path)
      assert.deepEqual([await node.isLocked(), node.get('writes') ?? 0], [isLocked, writes])
    },
  }
}

/** Two typists share a page for a while, and then start another. */
async function typing({ session, folder, logIn, random }) {
  const wordsPerPage = 300
  const sessions = [session, await logIn()]
  const path = `${folder.path}/page`
  let editors = []
  let words = []
  const wordsIn = (text) => text.split(' ').filter(Boolean).toSorted(byText)
  const verify = async (reader) => {
    for (const editor of editors) await editor.flush()
    await reader.refresh(false)
    const stored = (await reader.getNode(path)).get('body')
    assert.deepEqual(wordsIn(stored), words.toSorted(byText))
    for (const editor of editors) await becomes(() => editor.text('body').toJSON(), stored)
  }
  const startPage = async () => {
    await folder.addNode('page', undefined, { body: '' })
    await session.save()
    await sessions[1].refresh(false)
    editors = await Promise.all(sessions.map(async (one) => (await one.getNode(path)).live()))
    words = []
  }
  await startPage()
  return {
    restFactor: 0.5,
    async step() {
      const editor = random.pick(editors)
      const text = editor.text('body')
      words.push(`w${words.length}`)
      text.insert(random.pick([0, text.length]), `${words.at(-1)} `)
      if (words.length % 10 === 0) await editor.flush()
      if (words.length < wordsPerPage) return
      await verify(session)
      for (const one of editors) await one.close()
      await session.removeItem(path)
      await startPage()
    },
    verify,
  }
}

async function versions({ session, folder, acknowledge }) {
  folder.addMixin('mix:versionable')
  await session.save()
  const history = await folder.getVersionHistory()
  const names = []
  return {
    async step() {
      folder.setProperty('edition', names.length)
      acknowledge(await session.save())
      names.push((await folder.checkpoint()).name)
      if (names.length > kept) await history.removeVersion(names.at(-kept - 1))
    },
    async verify(fresh) {
      const stored = await (await fresh.getNode(folder.path)).getVersionHistory()
      const found = []
      for (const version of await collect(await stored.getAllVersions())) {
        if (version.name === 'jcr:rootVersion') continue
        found.push([version.name, (await version.getFrozenNode()).get('edition')])
      }
      const expected = lastOf(names.length, kept).map((edition) => [names[edition], edition])
      assert.deepEqual(found, expected)
    },
  }
}

/** Each file is a table, large enough for the binary store, which a sequencer turns into nodes. */
async function files({ session, folder, acknowledge }) {
  const keptFiles = 3
  const contentOf = (number) => `${number},${bytesOf(`${number}`, 3000).toString('hex')}\nend,0\n`
  const pathOf = (number) => `${folder.path}/${number}.csv`
  let count = 0
  const verifyFile = async (reader, number) => {
    const jobs = await reader.jobs.wait(pathOf(number))
    assert.deepEqual(new Set(jobs.map(({ state }) => state)), new Set(['done']))
    await reader.refresh(false)
    const [content, ...tables] = await childrenOf(reader, pathOf(number))
    assert.equal(Buffer.from(await content.get('jcr:data').bytes()).toString(), contentOf(number))
    assert.equal(tables.length, 1)
    assert.equal((await collect(tables[0].getNodes())).length, 2)
  }
  return {
    restFactor: 5,
    async step() {
      await folder.addFile(`${count}.csv`, contentOf(count), { mimeType: 'text/csv' })
      if (count >= keptFiles) await session.removeItem(pathOf(count - keptFiles))
      acknowledge(await session.save())
      await verifyFile(session, count++)
    },
    async verify(fresh) {
      const numbers = lastOf(count, keptFiles)
      const paths = (await childrenOf(fresh, folder.path)).map(({ path }) => path)
      assert.deepEqual(paths, numbers.map(pathOf))
      for (const number of numbers) await verifyFile(fresh, number)
    },
  }
}

async function queries({ session, folder, random, acknowledge }) {
  const cards = []
  for (let number = 0; number < kept; number += 1) {
    const node = await folder.addNode(`card${number}`, 'nt:unstructured', { 'jcr:title': 'red' })
    node.addMixin('mix:title')
    cards.push({ node, colour: 'red' })
  }
  await session.save()
  const index = { nodeType: 'mix:title', columns: ['jcr:title'] }
  await session.workspace.indexes.create('byTitle', index)
  const colours = ['red', 'green', 'blue']
  const queryFor = (reader, colour) =>
    reader.query('SELECT * FROM [mix:title] WHERE [jcr:title] = $colour', { bind: { colour } })
  assert.match(await queryFor(session, 'blue').explain(), /byTitle/)
  const verifyColour = async (reader, colour) => {
    const rows = await queryFor(reader, colour).toArray()
    const expected = cards.filter((card) => card.colour === colour).map(({ node }) => node.path)
    assert.deepEqual(rows.map(({ path }) => path).toSorted(byText), expected.toSorted(byText))
  }
  return {
    async step() {
      const card = random.pick(cards)
      card.colour = random.pick(colours.filter((colour) => colour !== card.colour))
      card.node.setProperty('jcr:title', card.colour)
      acknowledge(await session.save())
      await verifyColour(session, card.colour)
    },
    async verify(fresh) {
      for (const colour of colours) await verifyColour(fresh, colour)
    },
  }
}

export const workers = { saves, moves, largeSubtrees, locks, typing, versions, files, queries }
