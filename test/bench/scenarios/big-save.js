// Whether the server goes on answering others during one very large save.
import assert from 'node:assert/strict'
import { startBystander } from '../clients/bystander.js'
import { logIn } from '../clients/coppice.js'
import { sameJobFor } from '../harness/bench.js'
import { coppice } from '../harness/servers.js'
import { timed } from '../load/timing.js'
import { childName } from './write-nodes.js'

const samples = 100
const notice = { path: '/notice', title: 'Open as usual' }
/** With a second property, the nodes would not fit into one message. */
const titleOf = (index) => `Row ${index}`

export const bigSave = {
  name: 'big-save',
  sides: sameJobFor([coppice], import.meta.url, saveAtOnce, ({ quick }) => ({
    size: quick ? 5000 : 250_000,
  })),
  rows: [
    {
      title: 'Longest wait of others during a save of 250,000 nodes',
      figure: 'waitPercent',
      unit: '%',
      under: 3,
    },
    { title: 'Slowest small save of others meanwhile', figure: 'writeMs', unit: 'ms', under: 1000 },
  ],
}

/** Gives a bystander's longest wait as a share of the save's time. */
export async function saveAtOnce({ server, size }) {
  // A server that stands still for long enough to lose the connection should still get a figure.
  const session = await logIn(server, { timeoutSeconds: 600 })
  const root = await session.getRootNode()
  await root.addNode(notice.path.slice(1), 'nt:unstructured', { title: notice.title })
  const folder = await root.addNode('wide', 'nt:unstructured')
  await session.save()
  for (let index = 0; index < size; index += 1) {
    await folder.addNode(childName(index), 'nt:unstructured', { title: titleOf(index) })
  }

  const stopBystander = await startBystander(server, notice, { writes: true })
  const saveMs = await timed(() => session.save())
  const { pingMs, readMs, writeMs } = await stopBystander()

  const reader = await logIn(server)
  for (let index = size - 1; index >= 0; index -= size / samples) {
    const node = await reader.getNode(`/wide/${childName(index)}`)
    assert.equal(node.get('title'), titleOf(index))
  }
  return { waitPercent: (100 * Math.max(pingMs, readMs)) / saveMs, pingMs, readMs, writeMs, saveMs }
}
