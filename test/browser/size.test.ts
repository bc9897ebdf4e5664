import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { bundleSdk, gzippedSize } from './support/sdk-size.ts'

const sourcesOf = (files) => files.flatMap(({ inputs }) => Object.keys(inputs))

// The bundler has no stand-ins for Node's modules, so an import of one would fail the build.
const { atOnce, onDemand } = await bundleSdk('coppice/client')

test('all that the SDK loads at once is at most 60,000 bytes gzipped', () => {
  assert.ok(sourcesOf(atOnce).includes('dist/client-sdk/live/live-node.js'))
  assert.ok(gzippedSize(atOnce) <= 60_000, `It is ${gzippedSize(atOnce)} bytes`)
})

test('only import, export and the offline store wait until they are used', () => {
  const isForThose = /\/(transfer|json|text|saxes|xmlchars|y-indexeddb|lib0)\//
  assert.equal(sourcesOf(onDemand).filter((path) => !isForThose.test(path)), [])
})

test('the SDK and the hooks import nothing but their peers', async () => {
  const peersOf = (files) => {
    const imports = files.flatMap((file) => file.imports).filter(({ external }) => external)
    return [...new Set(imports.map(({ path }) => path))].toSorted()
  }
  assert.equal(peersOf([...atOnce, ...onDemand]), ['yjs'])
  assert.equal(peersOf((await bundleSdk('coppice/react')).atOnce), ['react', 'yjs'])
})

test.run()
