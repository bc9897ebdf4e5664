import fc from 'fast-check'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { InvalidSerializedDataError } from '../../shared/errors.ts'
import { decodeText } from '../../shared/text/decode.ts'

const sample = 'Crème brûlée, 5 €\r\n日本語\u00a0🌳'

const utf8 = (text) => Buffer.from(text, 'utf8')
const utf16le = (text) => Buffer.from(text, 'utf16le')
const utf16be = (text) => utf16le(text).swap16()

for (const [name, encode] of Object.entries({ utf8, utf16le, utf16be })) {
  test(`${name} is read with and without a byte-order mark`, () => {
    assert.is(decodeText(encode(`\ufeff${sample}`)), sample)
    assert.is(decodeText(encode(sample)), sample)
  })

  test(`${name} without a mark is recognised when little of it is ASCII`, () => {
    for (const text of ['Съешь ещё этих мягких булок', '<名前>一番上の文書です</名前>', 'a']) {
      assert.is(decodeText(encode(text)), text)
    }
  })
}

test('a string loses its leading byte-order marks and nothing else', () => {
  assert.is(decodeText(`\ufeff\ufeff${sample}\ufeff`), `${sample}\ufeff`)
})

test('an empty file and a bare mark are empty text', () => {
  for (const bytes of [[], [0xef, 0xbb, 0xbf], [0xff, 0xfe], [0xfe, 0xff]]) {
    assert.is(decodeText(Uint8Array.from(bytes)), '')
  }
})

test('bytes that are not UTF-8 are read as Windows-1252', () => {
  const bytes = Buffer.from('\x93caf\xe9\x94 \x96 5 \x80\x85 \x8cuvre\x99 \x9f', 'latin1')
  assert.is(decodeText(bytes), '“café” – 5 €… Œuvre™ Ÿ')
})

test('a stray Windows-1252 byte in UTF-8 leaves the other letters whole', () => {
  const bytes = Buffer.concat([utf8('Grüße 🌳 5 '), Buffer.of(0x80), utf8(' 日本')])
  assert.is(decodeText(bytes), 'Grüße 🌳 5 € 日本')
})

test('Windows-1252 that looks like UTF-8 in one place stays Windows-1252', () => {
  assert.is(decodeText(Buffer.from('\x84Spa\xdf\x93', 'latin1')), '„Spaß“')
})

test('a Windows-1252 file of a megabyte is read whole', () => {
  assert.ok(decodeText(new Uint8Array(2 ** 20).fill(0x80)) === '€'.repeat(2 ** 20))
})

test('a stray zero byte does not make a file UTF-16', () => {
  for (const text of [`${'word '.repeat(39)}\0`, '[a:b] > c\0', 'padded\0\0\0\0']) {
    assert.is(decodeText(utf8(text)), text)
  }
})

test('only the bytes of a view are read, wherever it starts', () => {
  const padded = Buffer.concat([Buffer.of(1), utf16be(sample), Buffer.of(1)])
  assert.is(decodeText(padded.subarray(1, -1)), sample)
})

test('a file that contradicts its byte-order mark is refused', () => {
  for (const encode of [utf8, utf16le, utf16be]) {
    assert.throws(
      () => decodeText(encode('\ufeffcafé').subarray(0, -1)),
      (error) =>
        error instanceof InvalidSerializedDataError && /marked as UTF-/.test(error.message),
    )
  }
})

test('any text is read back from every marked encoding', () => {
  const texts = fc.string({ unit: 'grapheme' })
  const encodings = fc.constantFrom(utf8, utf16le, utf16be)
  fc.assert(
    fc.property(texts, encodings, (text, encode) => decodeText(encode(`\ufeff${text}`)) === text),
    { seed: 1252, numRuns: 500 },
  )
})

test.run()
