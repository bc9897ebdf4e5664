import iconv from 'iconv-lite'
import { test } from 'uvu'
import * as assert from 'uvu/assert'
import { findBuiltInExtractor } from '../../../../server/features/parsing/extractors/built-in.ts'
import { runExtractor } from '../../../../server/features/parsing/run-parser.ts'
import { fails } from '../../../support/expect.ts'
import { docx, docxType, pdf } from './samples.ts'
import { fileOf, limitsWith } from './support.ts'

async function textOf(content, mimeType, limits, encoding) {
  const extractor = await findBuiltInExtractor(mimeType).load()
  return runExtractor(extractor, { ...fileOf(content, mimeType), encoding }, limitsWith(limits))
}

const russian = 'Это простой текст на русском языке, который нужно прочитать без ошибок.'
const japanese = 'これは日本語で書かれた短い文章です。文字化けせずに読めるはずです。'
const polish =
  'Wczoraj późnym wieczorem poszliśmy na spacer, ale nie było już nikogo, więc się rozeszliśmy. ' +
  'Książka, którą dostałem od przyjaciela, jest bardzo ciekawa i można ją przeczytać w jeden dzień.'
const texts = [
  ['windows-1252', 'Grüße, “Zoë”: 3 €'],
  ['windows-1252', 'À côté de l’hôtel, le garçon a préféré dîner très tôt près de la forêt.'],
  ['windows-1250', polish],
  ['iso-8859-2', polish],
  ['windows-1251', russian],
  ['koi8-r', russian],
  ['iso-8859-7', 'Αυτό είναι ένα απλό κείμενο στα ελληνικά που πρέπει να διαβαστεί σωστά.'],
  ['shift_jis', japanese],
  ['euc-jp', japanese],
  ['gbk', '这是一个用中文写的简单文本，我们应该能够正确地读出它的内容。'],
  ['big5', '這是一個用中文寫的簡單文本，我們應該能夠正確地讀出它的內容。'],
  ['euc-kr', '이것은 한국어로 쓴 간단한 글입니다. 글자가 깨지지 않고 읽혀야 합니다.'],
  ['utf-16be', russian],
  ['cp850', 'Grüße'],
]

for (const [encoding, text] of texts) {
  test(`plain text in ${encoding} is read once that is stated: ${text.slice(0, 6)}`, async () => {
    const bytes = iconv.encode(text, encoding)
    await fails(textOf(bytes, 'text/plain'), 'INVALID_SERIALIZED_DATA', 'jcr:encoding')
    assert.is(await textOf(bytes, 'text/plain', {}, encoding), text)
  })
}

test('plain text is read by its byte-order mark', async () => {
  for (const encoding of ['utf-16', 'utf-32', 'utf-32be']) {
    assert.is(
      await textOf(iconv.encode(japanese, encoding, { addBOM: true }), 'text/plain'),
      japanese,
    )
  }
})

test('text is cut at the limit, and never inside a character', async () => {
  const text = 'a😀語é '.repeat(40)
  for (const encoding of ['utf-8', 'utf-16', 'utf-16le', 'utf-32']) {
    const bytes = iconv.encode(text, encoding)
    for (let textCharacters = 1; textCharacters < 30; textCharacters += 1) {
      const cut = await textOf(bytes, 'text/plain', { textCharacters }, encoding)
      assert.ok(text.startsWith(cut), `${encoding} at ${textCharacters}`)
      assert.is(cut.length, textCharacters % 6 === 2 ? textCharacters - 1 : textCharacters)
    }
  }
})

test('HTML loses scripts and styles, and is read in its declared charset', async () => {
  const page = `<meta charset="koi8-r"><title>Да</title><style>p {}</style><script>a < b</script>
    <p>W<b>or</b>d&nbsp;&amp;\n more<p>Next<br>line`
  const expected = 'Да\nWord & more\nNext\nline'
  assert.is(await textOf(iconv.encode(page, 'koi8-r'), 'text/html'), expected)
  await fails(textOf(page, 'text/html'), 'INVALID_SERIALIZED_DATA', 'are valid UTF-8')
  assert.is(await textOf(page, 'text/html', {}, 'utf-8'), expected)
  for (const stated of ['koi8-r', 'cp850']) {
    await fails(textOf(page, 'text/html', {}, stated), 'INVALID_SERIALIZED_DATA', 'are valid UTF-8')
  }
})

test('Markdown and XML lose their markup', async () => {
  const markdown = '---\ntitle: T\n---\n# Head\n\n*Some* [link](other.md)'
  assert.is(await textOf(markdown, 'text/markdown'), 'title: T\nHead\nSome link')
  const xml = '<?xml version="1.0" encoding="ISO-8859-5"?><a x="y"><b>Да</b><!-- no -->&lt;</a>'
  assert.is(await textOf(iconv.encode(xml, 'iso-8859-5'), 'application/atom+xml'), 'Да\n<')
})

test('PDF and DOCX give their text, within the limit on expansion', async () => {
  assert.is(await textOf(pdf('Hello there'), 'application/pdf'), 'Hello there')
  assert.is(await textOf(docx(['One', 'Twö']), docxType), 'One\n\nTwö')

  const long = ['x'.repeat(50_000)]
  const limits = { expandedBytes: 10_000 }
  await fails(textOf(docx(long), docxType, limits), 'LIMIT_EXCEEDED', '"expandedBytes"')
  const lying = docx(long, { size: 10 })
  await fails(textOf(lying, docxType, limits), 'INVALID_SERIALIZED_DATA', 'too many bytes')
})

test.run()
