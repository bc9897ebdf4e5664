// The same edits in a huge folder and in a modest one, in one repository.
import assert from 'node:assert/strict'
import * as prng from 'lib0/prng'
import { freshSessions, logIn } from '../clients/coppice.js'
import { coppice } from '../harness/servers.js'
import { median } from '../harness/statistics.js'
import { times } from '../load/times.js'
import { timed } from '../load/timing.js'
import {
  addFolder,
  checkChild,
  childName,
  childProperties,
  repositorySizes,
  sharedRepository,
} from './write-nodes.js'

const narrowSize = 1000
const pageSize = 100
const titles = {
  addMs: 'Add',
  moveMs: 'Move',
  reorderMs: 'Reorder',
  removeMs: 'Remove',
  firstPageMs: 'First page of children',
}

export const siblings = {
  name: 'siblings',
  prepare: (bench) => inLargeRepository(bench, addNarrow, {}),
  sides: [
    side('among 1,000,000', '/wide', (bench) => repositorySizes(bench).large),
    side('among 1,000', '/narrow', () => narrowSize),
  ],
  rows: Object.entries(titles).map(([figure, title]) => ({
    title: `${title}, among 1,000,000 siblings`,
    figure,
    unit: 'ms',
    atMost: 1.5,
  })),
}

function side(name, path, sizeFor) {
  const run = (bench) => {
    const counts = bench.quick ? { warmUpRounds: 2, rounds: 10 } : { warmUpRounds: 40, rounds: 120 }
    const parameters = { path, size: sizeFor(bench), seed: bench.run, ...counts }
    return inLargeRepository(bench, editSiblings, parameters)
  }
  return { name, run }
}

async function inLargeRepository(bench, job, parameters) {
  const folder = await sharedRepository(bench, repositorySizes(bench).large)
  return bench.against(coppice, import.meta.url, job, parameters, folder)
}

/** Adds the modest folder. */
export async function addNarrow({ server }) {
  await addFolder(await logIn(server), 'narrow', narrowSize)
}

/** The median time of each edit, on children picked at random. A round keeps the set of names. */
export async function editSiblings({ server, path, size, seed, warmUpRounds, rounds }) {
  const folder = new FolderUnderTest(await freshSessions(server), path)
  const random = prng.create(seed)
  const below = (limit) => Math.floor(random.next() * limit)
  const playRound = async () => {
    const replaced = below(size)
    const removeMs = await folder.remove(replaced)
    const addMs = await folder.add(replaced)
    const moveMs = await folder.move(below(size))
    const reorderMs = await folder.reorder(below(size), below(pageSize - 1))
    const firstPageMs = await folder.listFirstPage()
    return { addMs, moveMs, reorderMs, removeMs, firstPageMs }
  }

  await times(warmUpRounds, playRound)
  const played = await times(rounds, playRound)
  const medianOf = (figure) => median(played.map((round) => round[figure]))
  return Object.fromEntries(Object.keys(titles).map((figure) => [figure, medianOf(figure)]))
}

/**
 * Each method gives the time of one operation, with its look-ups and its save, and checks the
 * outcome. Each has a new session, or the client would soon have all of the modest folder cached.
 */
class FolderUnderTest {
  #inFreshSession
  #path

  constructor(inFreshSession, path) {
    this.#inFreshSession = inFreshSession
    this.#path = path
  }

  async remove(index) {
    const path = `${this.#path}/${childName(index)}`
    const ms = await this.#timeSave((session) => session.removeItem(path))
    await this.#checkAbsent(path)
    return ms
  }

  async add(index) {
    const ms = await this.#timeSave((_session, folder) =>
      folder.addNode(childName(index), 'nt:unstructured', childProperties(index)),
    )
    await this.#inFreshSession((session) => checkChild(session, this.#path, index))
    return ms
  }

  /** The mean of a move out of the folder and the move back. */
  async move(index) {
    const outMs = await this.#moveBetween(this.#path, '', index)
    const backMs = await this.#moveBetween('', this.#path, index)
    return (outMs + backMs) / 2
  }

  /** Puts a child at a place on the first page, where the new order can be seen. */
  async reorder(index, place) {
    const name = childName(index)
    const others = (await this.#firstNames()).filter((other) => other !== name)
    const next = others[place]
    const ms = await this.#timeSave((_session, folder) => folder.orderBefore(name, next))
    const expected = others.toSpliced(place, 0, name).slice(0, pageSize)
    assert.deepEqual(await this.#firstNames(), expected)
    return ms
  }

  listFirstPage() {
    return this.#withFolder((_session, folder) => timed(() => firstPage(folder)))
  }

  async #moveBetween(source, target, index) {
    const from = `${source}/${childName(index)}`
    const to = `${target}/${childName(index)}`
    const ms = await this.#timeSave((session) => session.move(from, to))
    await this.#checkAbsent(from)
    await this.#inFreshSession((session) => checkChild(session, target, index))
    return ms
  }

  async #checkAbsent(path) {
    const exists = await this.#inFreshSession((session) => session.nodeExists(path))
    assert.ok(!exists, `${path} is still there`)
  }

  #firstNames() {
    return this.#withFolder((_session, folder) => firstPage(folder))
  }

  #timeSave(edit) {
    return this.#withFolder((session, folder) =>
      timed(async () => {
        await edit(session, folder)
        await session.save()
      }),
    )
  }

  #withFolder(work) {
    return this.#inFreshSession(async (session) => work(session, await session.getNode(this.#path)))
  }
}

async function firstPage(folder) {
  const names = []
  for await (const child of folder.getNodes()) {
    names.push(child.name)
    if (names.length === pageSize) return names
  }
  throw new Error(`${folder.path} listed only ${names.length} children`)
}
