// An editor types while a copying renewal is on its way to it, and gets that before its letters are carried over.
import * as assert from 'uvu/assert'
import { leastRenewer } from '../../../server/features/live/renewal/clients.ts'
import { becomes, until } from '../../support/expect.ts'
import { serverSuite } from '../../support/world.ts'
import { Quill } from './bindings/quill.ts'
import { Slate } from './bindings/slate.ts'
import { Tiptap } from './bindings/tiptap.ts'

const mostItems = 200
const test = serverSuite('renewal in editors', { limits: { maxDocumentItems: mostItems } })

const isRenewed = ({ doc }) => [...doc.store.clients.keys()].some((id) => id >= leastRenewer)

/** Each holds back what the typist sends during `type`, and returns what lets it through. */
const hindrances = {
  async slow(via, type) {
    const { requestChunks } = via
    via.delayMs = () => 300
    type()
    await until(() => via.requestChunks > requestChunks)
    via.delayMs = undefined
    return () => undefined
  },
  async lost(via, type) {
    via.losesRequests = true
    type()
    return () => via.cut()
  },
}

for (const { Editor, how } of [
  { Editor: Quill, how: 'slow' },
  { Editor: Tiptap, how: 'slow' },
  { Editor: Slate, how: 'slow' },
  { Editor: Tiptap, how: 'lost' },
]) {
  test(`${Editor.title}: ${how} typing that crosses a renewal is there once, in its place`, async (world) => {
    await world.add('/page', Editor.properties)
    const via = await world.proxy()
    const [own, others] = [await world.live('/page', undefined, { via }), await world.live('/page')]
    const [typist, scribbler] = [new Editor(own), new Editor(others)]
    world.afterwards(() => [typist, scribbler].forEach((editor) => editor.destroy()))
    scribbler.writeParagraphs(['Herons wade here.', 'Scribbles.'])
    await becomes(() => typist.lines(), ['Herons wade here.', 'Scribbles.'])
    const watcher = await world.stock('page')

    via.stall()
    for (let round = 0; !isRenewed(watcher); round += 1) {
      assert.ok(round < mostItems, 'There was no renewal')
      for (const words of ['Sc', 'Scri', 'Scribb', 'Scribble']) {
        scribbler.typeAfter(words, '#')
        scribbler.erase('#')
      }
      await others.flush()
    }
    await until(() => isRenewed(others))
    const letThrough = await hindrances[how](via, () => {
      typist.typeAfter('wade', ' slowly')
      typist.makeBold('Herons')
      typist.erase(' here')
    })
    via.resume()
    await until(() => isRenewed(own))
    letThrough()

    const lines = ['Herons wade slowly.', 'Scribbles.']
    for (const editor of [scribbler, typist]) await becomes(() => editor.lines(), lines)
    await becomes(() => typist.model(), scribbler.model())
    assert.match(JSON.stringify(typist.model()), 'bold')
  })
}

test.run()
