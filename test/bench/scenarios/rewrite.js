// Whether the server goes on answering others while every paragraph of a long document is changed.
import assert from 'node:assert/strict'
import * as Y from 'yjs'
import { startBystander } from '../clients/bystander.js'
import { logIn } from '../clients/coppice.js'
import { sameJobFor } from '../harness/bench.js'
import { coppice } from '../harness/servers.js'
import { proseWriter } from '../load/prose.js'
import { until } from '../load/timing.js'

const notice = { path: '/notice', title: 'Open as usual' }
const prose = proseWriter()

const works = {
  openMs: 'the first opening of 10,000 paragraphs',
  saveMs: 'a find-and-replace in them, by a save',
  editMs: 'the same by an editor',
}

export const rewrite = {
  name: 'rewrite',
  sides: sameJobFor([coppice], import.meta.url, replaceEverywhere, ({ quick }) => ({
    size: quick ? 2000 : 10_000,
  })),
  rows: Object.entries(works).map(([figure, work]) => ({
    title: `Longest wait of others during ${work}`,
    figure,
    unit: 'ms',
    under: 1000,
  })),
}

/** Each work lasts until both the property and the editor's copy show it. */
export async function replaceEverywhere({ server, size }) {
  const session = await logIn(server)
  const root = await session.getRootNode()
  await root.addNode(notice.path.slice(1), 'nt:unstructured', { title: notice.title })
  await session.workspace.nodeTypes.register(
    `<b = 'urn:bench'> [b:story] > nt:unstructured - body (string) {coppice:live xml}`,
  )
  const paragraph = () => `<paragraph>heron ${prose(60)}<bold>${prose(30)}</bold></paragraph>`
  const xml = Array.from({ length: size }, paragraph).join('')
  const page = await root.addNode('page', 'b:story', { body: xml })
  await session.save()

  const longestWaitDuring = async (work) => {
    const stopBystander = await startBystander(server, notice)
    await work()
    const { pingMs, readMs } = await stopBystander()
    return Math.max(pingMs, readMs)
  }
  let live
  const openMs = await longestWaitDuring(async () => (live = await page.live()))
  const texts = () => Array.from(live.richText('body').createTreeWalker(isText))
  const saveMs = await longestWaitDuring(async () => {
    page.setProperty('body', xml.replaceAll('>heron ', '>stork '))
    await session.save()
    await until(() => texts().at(-1).toString().startsWith('stork '), 'the editor has the save')
  })
  const editMs = await longestWaitDuring(async () => {
    live.doc.transact(() => {
      for (const text of texts()) text.applyDelta([{ delete: 5 }, { insert: 'crane' }])
    })
    await live.close()
  })

  const stored = await (await logIn(server)).getNode('/page')
  assert.ok(stored.get('body') === xml.replaceAll('>heron ', '>crane '), 'The text differs')
  return { openMs, saveMs, editMs }
}

function isText(type) {
  return type instanceof Y.XmlText
}
