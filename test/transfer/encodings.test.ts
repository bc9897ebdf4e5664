import fc from 'fast-check'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { decodeStream } from '../../shared/text/decode-stream.ts'
import { decodeText } from '../../shared/text/decode.ts'
import { collect, fails } from '../support/expect.ts'
import { contentOf, fromXml, inPieces } from './formats.ts'

const utf8 = (text) => Buffer.from(text)
const utf16le = (text) => Buffer.from(text, 'utf16le')
const utf16be = (text) => utf16le(text).swap16()
const latin1 = (text) => Buffer.from(text, 'latin1')
const declaring = (encoding, value) =>
  `<?xml version="1.0" encoding="${encoding}"?><a p="${value}"/>`

async function streamed(bytes, size) {
  const refuse = (cause) => new Error(cause)
  return (await collect(decodeStream(inPieces(bytes, size), { refuse }))).join('')
}

test('a stream gives the text of decodeText, wherever its chunks end', async () => {
  const files = fc
    .tuple(
      fc.constantFrom('', '\ufeff'),
      fc.constantFrom('plain ', 'plain '.repeat(700)),
      fc.string({ unit: 'grapheme' }),
      fc.constantFrom(utf8, utf16le, utf16be),
    )
    .map(([mark, start, rest, encode]) => encode(mark + start.repeat(10).slice(0, 4200) + rest))
  const legacy = fc.uint8Array({ min: 1 }).map((bytes) => Buffer.concat([utf8('a'), bytes]))
  const sizes = fc.integer({ min: 3, max: 99 })
  await fc.assert(
    fc.asyncProperty(fc.oneof(files, legacy), sizes, async (bytes, size) => {
      assert.is(await streamed(bytes, size), decodeText(bytes))
    }),
    { seed: 16, numRuns: 200 },
  )
})

test('a long file keeps its encoding past the bytes that decided it', async () => {
  const mixed = Buffer.concat([utf8('é🌳 '.repeat(170_000)), Buffer.of(0x80), utf8('é')])
  assert.ok((await streamed(mixed, 10_001)) === `${'é🌳 '.repeat(170_000)}€é`)
  const late = latin1(`${'a'.repeat(1_200_000)}\x80`)
  assert.ok((await streamed(late, 10_001)) === `${'a'.repeat(1_200_000)}€`)
})

test('a declared encoding is used where it is true, and not where it is stale', async () => {
  const files = [
    [latin1(declaring('ISO-8859-2', '\xb3')), 'ł'],
    [latin1(declaring('Shift_JIS', '\x93\xfa\x96\x7b')), '日本'],
    [latin1(declaring('ISO-8859-1', '\xe9\x80')), 'é€'],
    [latin1(declaring('UTF-8', '\xe9\x80')), 'é€'],
    [utf16le(declaring('UTF-8', 'é€')), 'é€'],
    [utf8(declaring('ISO-8859-2', 'é€')), 'é€'],
    [utf8(declaring('UTF-16', 'é€')), 'é€'],
  ]
  for (const [bytes, value] of files) {
    assert.equal(contentOf((await fromXml(bytes))[0]), { p: ['String', value] })
  }
})

test('bytes that cannot be read give a position and a cause', async () => {
  const damaged = Buffer.concat([utf8('\ufeff<a>\n\nab'), Buffer.of(0xff), utf8('</a>')])
  await fails(fromXml(damaged), 'INVALID_SERIALIZED_DATA', /line 3, column 2: .*not valid UTF-8/)
  await fails(fromXml(latin1(declaring('cp437', '\x82'))), 'INVALID_SERIALIZED_DATA', /"cp437"/)
})

test.run()
