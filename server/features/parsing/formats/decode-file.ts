import { isAscii, isUtf8 } from 'node:buffer'
import { createRequire } from 'node:module'
import { getBOMEncoding, labelToName } from '@exodus/bytes/encoding-browser.js'
import { InvalidSerializedDataError } from '../../../../shared/errors.ts'
import { decodeBytes, type EncodingHints } from '../../../../shared/text/decode.ts'
import type { FileInput } from '../sequencer.ts'

const statedIn = "the file's jcr:encoding"

// `text()` is synchronous for plug-ins, so the library cannot wait for an `import()`.
const require = createRequire(import.meta.url)

/** The text of a stored file or of its first bytes. Throws if its encoding does not fit or is unknown. */
export function decodeFile(
  { bytes, encoding }: Pick<FileInput, 'bytes' | 'encoding'>,
  { mostBytes = Infinity, ...hints }: EncodingHints & { mostBytes?: number } = {},
): { text: string; encoding: string } {
  const start = bytes.subarray(0, mostBytes)
  const isWhole = start.length === bytes.length
  const label = utf32MarkOf(bytes) ?? getBOMEncoding(bytes) ?? encoding
  if (!label || labelToName(label) !== null) {
    return decodeBytes(start, { stated: label, statedIn, isStored: true, ...hints }, { isWhole })
  }
  const text = decodeBeyondTheWeb(start, label, { isWhole })
  if (isUtf8(bytes) && !isAscii(bytes)) {
    throw new InvalidSerializedDataError(
      `The text cannot be read: the file is stated as ${label}, but its bytes are valid UTF-8. State UTF-8 with ${hints.statedIn ?? statedIn}`,
    )
  }
  return { text, encoding: label }
}

/** For the encodings that the web's standard leaves out, such as UTF-32 and the code pages of DOS. */
export function decodeBeyondTheWeb(
  bytes: Uint8Array,
  encoding: string,
  { isWhole = true } = {},
): string {
  const iconv: typeof import('iconv-lite') = require('iconv-lite')
  const refuse = (cause: string): Error =>
    new InvalidSerializedDataError(
      `The text cannot be read: ${cause}. Correct ${statedIn}, or the sequencer's option "encoding"`,
    )
  const unknown = `the encoding "${encoding}" is not known`
  if (!iconv.encodingExists(encoding)) throw refuse(unknown)
  const decoder = iconv.getDecoder(encoding)
  const text = decoder.write(Buffer.from(bytes)) + ((isWhole && decoder.end()) || '')
  if (text.includes('\ufffd')) throw refuse(`it is not valid ${encoding}`)
  return text
}

function utf32MarkOf(bytes: Uint8Array): string | undefined {
  const mark = Buffer.from(bytes.subarray(0, 4)).toString('hex')
  return mark === 'fffe0000' ? 'UTF-32LE' : mark === '0000feff' ? 'UTF-32BE' : undefined
}
