import { runInNewContext } from 'node:vm'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import * as util from '../../../client-sdk/util/index.ts'
import { bundle } from '../../browser/support/bundle.ts'

const words = (text) => text.trim().split(/\s+/)

const textMembers = words(`
  hexTable URISave URISaveEx digest encodeIllegalHTMLCharacters encodeIllegalXMLCharacters escape
  escapeIllegalJcr10Chars escapeIllegalJcrChars escapeIllegalXpathSearchChars escapePath explode
  getAbsoluteParent getLocalName getName getNamespacePrefix getRelativeParent implode isDescendant
  isDescendantOrEqual isSibling md5 replace replaceVariables unescape unescapeIllegalJcrChars`)

const jcrUtilMembers = words(`
  HYPHEN_LABEL_CHAR_MAPPING NON_VALID_CHARS STANDARD_LABEL_CHAR_MAPPING copy copyResource createPath
  createUniqueNode createUniquePath createValidChildName createValidName createValue
  escapeIllegalJcrChars isValidName setChildNodeOrder setProperty unescapeIllegalJcrChars`)

test('the entry has each helper, in its group and alone, and nothing else', () => {
  const { Text, JcrUtil, ...alone } = util
  assert.equal(Object.keys(Text).toSorted(), textMembers.toSorted())
  assert.equal(Object.keys(JcrUtil).toSorted(), jcrUtilMembers.toSorted())
  const { parseCnd, writeCnd, pathOfRoom } = util
  const expected = { ...JcrUtil, ...Text, parseCnd, writeCnd, pathOfRoom }
  assert.equal(Object.keys(alone).toSorted(), Object.keys(expected).toSorted())
  for (const name of Object.keys(expected)) assert.is(alone[name], expected[name], name)
})

test("the entry bundles for a browser, and runs without Node's modules and globals", async () => {
  const { outputFiles, metafile } = await bundle({
    entryPoints: ['client-sdk/util/index.ts'],
    external: ['node:*'],
    format: 'iife',
    globalName: 'util',
    metafile: true,
  })
  const imported = Object.values(metafile.inputs).flatMap(({ imports }) => imports)
  const unwanted = imported.filter(({ path }) => /^node:|\/yjs\/|\/session\//.test(path))
  assert.equal(unwanted, [])

  const page = { TextEncoder, TextDecoder, Uint8Array }
  runInNewContext(outputFiles[0].text, page)
  assert.is(page.util.md5('abc'), '900150983cd24fb0d6963f7d28e17f72')
  assert.is(page.util.Text.unescape('%c3%a9'), 'é')
  assert.is(page.util.JcrUtil.createValidName('A b'), 'a_b')
})

test.run()
