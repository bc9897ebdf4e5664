import { isAscii, isUtf8 } from 'node:buffer'
import fc from 'fast-check'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { decodeStream, decodeText } from '../../../../shared/text/decode.ts'
import { collect, fails } from '../../../support/expect.ts'
import { contentOf, contextWith, fromXml, inPieces } from './formats.ts'

const utf8 = (text) => Buffer.from(text)
const utf16le = (text) => Buffer.from(text, 'utf16le')
const utf16be = (text) => utf16le(text).swap16()
const latin1 = (text) => Buffer.from(text, 'latin1')
const declaring = (encoding, value) =>
  `<?xml version="1.0" encoding="${encoding}"?><a p="${value}"/>`

async function streamed(bytes, size, stated) {
  const refuse = (cause) => new Error(cause)
  return (await collect(decodeStream(inPieces(bytes, size), { stated, refuse }))).join('')
}

test('a stream gives the text of decodeText, wherever its chunks end', async () => {
  const files = fc
    .tuple(
      fc.constantFrom('', '\ufeff'),
      fc.constantFrom('plain ', 'plain '.repeat(1400)),
      fc.string({ unit: 'grapheme' }),
      fc.constantFrom([utf8, 'UTF-8'], [utf16le, 'UTF-16LE'], [utf16be, 'UTF-16BE']),
    )
    .map(([mark, start, rest, [encode, name]]) => [
      encode(mark + start + rest),
      mark ? undefined : name,
    ])
  const legacy = fc.uint8Array().map((bytes) => [Buffer.concat([utf8('a'), bytes]), 'windows-1252'])
  const sizes = fc.integer({ min: 3, max: 99 })
  await fc.assert(
    fc.asyncProperty(fc.oneof(files, legacy), sizes, async ([bytes, stated], size) => {
      const isMislabelled = stated === 'windows-1252' && isUtf8(bytes) && !isAscii(bytes)
      if (!isMislabelled) {
        return assert.is(await streamed(bytes, size, stated), decodeText(bytes, { stated }))
      }
      assert.throws(() => decodeText(bytes, { stated }), /are valid UTF-8/)
      assert.match(await streamed(bytes, size, stated).catch(String), /are valid UTF-8/)
    }),
    { seed: 16, numRuns: 200 },
  )
})

test('a stream yields no letter of a stated code page while the bytes may be UTF-8', async () => {
  const hints = { stated: 'windows-1252', refuse: (cause) => new Error(cause) }
  const start = utf8(`${'a'.repeat(9000)}É`)
  let text = ''
  const read = async () => {
    const file = inPieces(Buffer.concat([start, utf8('b'.repeat(20_000))]), 100)
    for await (const piece of decodeStream(file, hints)) text += piece
  }
  assert.match(await read().catch(({ message }) => message), 'are valid UTF-8')
  assert.match(text, /^a+$/)

  const inCodePage = Buffer.concat([start, latin1(`${'b'.repeat(500)}\xe9!`)])
  assert.match(await streamed(inCodePage, 100, hints.stated), /^a{9000}Ã‰b{500}é!$/)
})

test('a declared encoding is used', async () => {
  const files = [
    [latin1(declaring('ISO-8859-2', '\xb3')), 'ł'],
    [latin1(declaring('Shift_JIS', '\x93\xfa\x96\x7b')), '日本'],
    [latin1(declaring('ISO-2022-JP', '\x1b$BF|\x1b(B')), '日'],
    [latin1(declaring('ISO-8859-1', '\xe9\x80')), 'é€'],
    [latin1(declaring('ISO-8859-1', 'plain')), 'plain'],
    [utf8(declaring('UTF-16', 'é€')), 'é€'],
  ]
  for (const [bytes, value] of files) {
    assert.equal(contentOf((await fromXml(bytes))[0]), { p: ['String', value] })
  }
})

test('a stale declaration is refused, however late it shows, until an encoding is stated', async () => {
  const padding = 'a'.repeat(100_000)
  const files = [
    [latin1(declaring('UTF-8', `${padding}\xe9\x80`)), 'windows-1252'],
    [utf16le(declaring('UTF-8', `${padding}é€`)), 'UTF-16LE'],
    [utf8(declaring('ISO-8859-2', `${padding}é€`)), 'UTF-8'],
  ]
  for (const [bytes, stated] of files) {
    await fails(fromXml(bytes), 'INVALID_SERIALIZED_DATA', 'the option "encoding"')
    const [node] = await fromXml(bytes, { ...contextWith(), encoding: { stated } })
    assert.ok(contentOf(node).p[1] === `${padding}é€`)
  }
})

test('bytes that cannot be read give a position and a cause', async () => {
  const damaged = Buffer.concat([utf8('\ufeff<a>\n\nab'), Buffer.of(0xff), utf8('</a>')])
  await fails(fromXml(damaged), 'INVALID_SERIALIZED_DATA', /line 3, column 2: .*not valid UTF-8/)
  await fails(fromXml(latin1(declaring('cp437', '\x82'))), 'INVALID_SERIALIZED_DATA', /"cp437"/)
})

test.run()
