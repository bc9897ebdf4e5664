import fc from 'fast-check'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { InvalidArgumentError, InvalidSerializedDataError } from '../../shared/errors.ts'
import { decodeText } from '../../shared/text/decode.ts'

const sample = 'Crème brûlée, 5 €\r\n日本語\u00a0🌳'

const utf8 = (text) => Buffer.from(text, 'utf8')
const utf16le = (text) => Buffer.from(text, 'utf16le')
const utf16be = (text) => utf16le(text).swap16()

for (const [name, encode] of Object.entries({ utf8, utf16le, utf16be })) {
  test(`${name} is read by its byte-order mark, whatever is stated, or else as stated`, () => {
    assert.is(decodeText(encode(`\ufeff${sample}`)), sample)
    assert.is(decodeText(encode(`\ufeff${sample}`), { stated: 'koi8-r' }), sample)
    assert.is(decodeText(encode(sample), { stated: name.replace('utf', 'utf-') }), sample)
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

test('a stated code page is obeyed', () => {
  const bytes = Buffer.from('\x93caf\xe9\x94 \x96 5 \x80\x85 \x8cuvre\x99 \x9f', 'latin1')
  assert.is(decodeText(bytes, { stated: 'windows-1252' }), '“café” – 5 €… Œuvre™ Ÿ')
  assert.is(decodeText(Uint8Array.of(0xc4, 0xe0), { stated: 'windows-1251' }), 'Да')
})

test('bytes that could be several things are refused, with the way to state an encoding', () => {
  const cases = [
    [Buffer.from('a\r\nb\nSpa\xdf', 'latin1'), undefined, /line 3: .*not valid UTF-8/],
    [Buffer.concat([utf8('Grüße'), Buffer.of(0x80)]), undefined, /not valid UTF-8/],
    [Buffer.of(0xe9), 'UTF-8', /stated as UTF-8 but/],
    [utf16le('plain'), undefined, /zero bytes/],
    [utf16be('Съешь ещё'), undefined, /zero bytes/],
    [utf8('\x1b$BF|\x1b(B'), undefined, /escapes/],
    [utf16le('plain'), 'UTF-16', /UTF-16LE or UTF-16BE/],
    [utf8('Grüße'), 'windows-1252', /stated as windows-1252, but its bytes are valid UTF-8/],
    [utf8('日本'), 'GBK', /are valid UTF-8/],
  ]
  for (const [bytes, stated, cause] of cases) {
    assert.throws(
      () => decodeText(bytes, { stated }),
      (error) =>
        error instanceof InvalidSerializedDataError &&
        cause.test(error.message) &&
        error.message.endsWith('with the option "encoding"'),
    )
  }
})

test('an unknown name is a fault of the statement, and not of the file', () => {
  assert.throws(
    () => decodeText(utf8('plain'), { stated: 'runes' }),
    (error) =>
      error instanceof InvalidArgumentError &&
      error.message.startsWith('Correct the option "encoding": the encoding "runes" is not known'),
  )
})

test('a stray zero byte does not make a file UTF-16', () => {
  for (const text of [`${'word '.repeat(39)}\0`, '[a:b] > c\0', 'padded\0\0\0\0']) {
    assert.is(decodeText(utf8(text)), text)
  }
})

test('UTF-32 is not taken for UTF-16', () => {
  assert.throws(() => decodeText(Uint8Array.of(0xff, 0xfe, 0, 0, 0x61, 0, 0, 0)), /UTF-32/)
})

test('only the bytes of a view are read, wherever it starts', () => {
  const padded = Buffer.concat([Buffer.of(1), utf16be(`\ufeff${sample}`), Buffer.of(1)])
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
