// One folder of nodes in and out as system view XML, while another session saves.
import assert from 'node:assert/strict'
import { setTimeout as sleep } from 'node:timers/promises'
import { createPages, logIn } from '../clients/coppice.js'
import { residentMemory } from '../harness/processes.js'
import { coppice } from '../harness/servers.js'
import { timed } from '../load/timing.js'
import { checkChild, childName, childProperties, repositorySizes } from './write-nodes.js'

const nodesPerChunk = 200
const pauseBetweenSavesMs = 50

export const importExport = {
  name: 'import-export',
  sides: [side('1,000,000 nodes', 'large'), side('100,000 nodes', 'small')],
  rows: [
    { title: 'Importing 1,000,000 nodes', figure: 'importSeconds', unit: 's', atMost: 12 },
    { title: 'Exporting 1,000,000 nodes', figure: 'exportSeconds', unit: 's', atMost: 12 },
    {
      title: 'Peak server RSS, in that import and export',
      figure: 'rssMb',
      unit: 'MB',
      under: 500,
    },
    {
      title: "Another session's slowest save meanwhile",
      figure: 'slowestSaveMs',
      unit: 'ms',
      under: 1000,
    },
  ],
}

function side(name, sizeName) {
  const run = (bench) => {
    const sizes = { size: repositorySizes(bench)[sizeName], warmUpSize: bench.quick ? 100 : 6000 }
    return bench.against(coppice, import.meta.url, importAndExport, sizes)
  }
  return { name, run }
}

/** Times both ways. The export must have every node of the import, in order. */
export async function importAndExport({ server, size, warmUpSize }) {
  const session = await logIn(server)
  await session.workspace.importXML('/', systemView('warm-up', warmUpSize))
  await checkExport(session, '/warm-up', warmUpSize)

  const stopSaving = await keepSaving(server)
  const importMs = await timed(() => session.workspace.importXML('/', systemView('wide', size)))
  const exportMs = await timed(() => checkExport(session, '/wide', size))
  const saves = await stopSaving()
  const { now, peak } = residentMemory(server.pid)

  await checkChild(await logIn(server), '/wide', size - 1)
  return {
    importSeconds: importMs / 1000,
    exportSeconds: exportMs / 1000,
    rssMb: peak ?? now,
    ...saves,
  }
}

async function* systemView(name, size) {
  const namespaces = [
    'xmlns:sv="http://www.jcp.org/jcr/sv/1.0"',
    'xmlns:jcr="http://www.jcp.org/jcr/1.0"',
    'xmlns:nt="http://www.jcp.org/jcr/nt/1.0"',
  ]
  const type = property('jcr:primaryType', 'Name', 'nt:unstructured')
  let text = `<sv:node sv:name="${name}" ${namespaces.join(' ')}>${type}`
  for (let index = 0; index < size; index += 1) {
    const { title } = childProperties(index)
    const properties = type + property('title', 'String', title) + property('index', 'Long', index)
    text += `<sv:node sv:name="${childName(index)}">${properties}</sv:node>`
    if ((index + 1) % nodesPerChunk !== 0) continue
    yield Buffer.from(text)
    text = ''
  }
  yield Buffer.from(`${text}</sv:node>`)
}

function property(name, type, value) {
  return `<sv:property sv:name="${name}" sv:type="${type}"><sv:value>${value}</sv:value></sv:property>`
}

async function checkExport(session, path, size) {
  let index = 0
  let rest = ''
  for await (const text of session.exportSystemView(path).pipeThrough(new TextDecoderStream())) {
    const elements = (rest + text).split('</sv:node>')
    rest = elements.pop()
    for (const element of elements) {
      // The last end tag is the folder's own.
      if (index < size) checkElement(element, index)
      index += 1
    }
  }
  assert.equal(index, size + 1, 'The export must have each node once')
}

function checkElement(element, index) {
  const parts = [`"${childName(index)}"`, `>${childProperties(index).title}<`, `>${index}<`]
  const isWhole = parts.every((part) => element.includes(part))
  if (!isWhole) assert.fail(`Node ${index} was exported as ${element}`)
}

/** Saves a counter again and again. The result stops that, and tells how the saves went. */
async function keepSaving(server) {
  const session = await createPages(server, ['counter'])
  const counter = await session.getNode('/counter')
  const figures = { saves: 0, slowestSaveMs: 0 }
  let isOver = false
  const saveUntilOver = async () => {
    while (!isOver) {
      counter.setProperty('count', ++figures.saves)
      figures.slowestSaveMs = Math.max(figures.slowestSaveMs, await timed(() => session.save()))
      await sleep(pauseBetweenSavesMs)
    }
  }
  const saving = saveUntilOver()
  return async () => {
    isOver = true
    await saving
    const stored = await (await logIn(server)).getNode('/counter')
    assert.equal(stored.get('count'), figures.saves)
    return figures
  }
}
