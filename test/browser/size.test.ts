import { createHash } from 'node:crypto'
import { runInNewContext } from 'node:vm'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { bundle } from './support/bundle.ts'
import { bundleSdk, gzippedSize } from './support/sdk-size.ts'

const sourcesOf = (files) => files.flatMap(({ inputs }) => Object.keys(inputs))

// The bundler has no stand-ins for Node's modules, so an import of one would fail the build.
const { atOnce, onDemand } = await bundleSdk('coppice/client')

test('all that the SDK loads at once is at most 60,000 bytes gzipped', () => {
  assert.ok(sourcesOf(atOnce).includes('dist/client-sdk/live/live-node.js'))
  assert.ok(gzippedSize(atOnce) <= 60_000, `It is ${gzippedSize(atOnce)} bytes`)
})

test('what waits until it is used is only what the manual lists', () => {
  const isForThose =
    /\/(transfer|offline|comments|history|versions|binaries|json|text|saxes|xmlchars|@exodus|y-indexeddb|lib0)\/|offline-copy|on-demand|change-set|tagged-json|load-step|nodes\/(lock|lifecycle|remove-for-now)|live\/presence|query\/watch|observation\/(subscription|webhooks)|wire-event|session\/operations|references|permissions|transactions|read-set|read-checks|request-reads|work-scope|shared\/(actions|shares)/
  assert.equal(
    sourcesOf(onDemand).filter((path) => !isForThose.test(path)),
    [],
  )
})

test('the SDK and the hooks import nothing but their peers', async () => {
  const peersOf = (files) => {
    const imports = files.flatMap((file) => file.imports).filter(({ external }) => external)
    const paths = new Set(imports.map(({ path }) => path))
    return [...paths].toSorted((left, right) => left.localeCompare(right))
  }
  assert.equal(peersOf([...atOnce, ...onDemand]), ['yjs'])
  assert.equal(peersOf((await bundleSdk('coppice/react')).atOnce), ['react', 'yjs'])
})

test('the conversions of rich text are a bundle of their own, which needs no DOM and no Node', async () => {
  const isOfConversions = (path) => /rich-text|marked|parse5|\/diff\//.test(path)
  assert.equal(sourcesOf([...atOnce, ...onDemand]).filter(isOfConversions), [])

  const [{ text }] = (
    await bundle({ entryPoints: ['coppice/rich-text'], format: 'iife', globalName: 'richText' })
  ).outputFiles
  const html = runInNewContext(`${text}; richText.toHtml(richText.fromMarkdown('# a &eacute;'))`, {
    atob,
    TextEncoder,
    TextDecoder,
  })
  assert.is(html, '<h1>a é</h1>')
})

test("a binary's key in a browser bundle is its SHA-256, at every length around a block", async () => {
  const { outputFiles } = await bundle({ entryPoints: ['dist/client-sdk/nodes/binary.js'] })
  const { Binary } = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`)
  for (const length of [...Array(200).keys(), 65_537]) {
    const bytes = Uint8Array.from({ length }, (_, index) => index * 131 + length)
    assert.is(
      new Binary(bytes).key,
      createHash('sha256').update(bytes).digest('hex'),
      `${length} bytes`,
    )
  }
})

test.run()
