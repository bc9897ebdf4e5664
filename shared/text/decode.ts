import { InvalidSerializedDataError } from '../errors.ts'

type UnicodeEncoding = 'UTF-8' | 'UTF-16LE' | 'UTF-16BE'

const byteOrderMarks: [UnicodeEncoding, number[]][] = [
  ['UTF-8', [0xef, 0xbb, 0xbf]],
  ['UTF-16LE', [0xff, 0xfe]],
  ['UTF-16BE', [0xfe, 0xff]],
]

/** Bytes 0x80 to 0x9f, the only ones where Windows-1252 differs from Latin-1. */
const windows1252Specials = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'

/** In text with one character for each byte: a UTF-8 sequence, or else a lone byte above ASCII. */
const nonAscii =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g

const sampleSize = 4096
const chunkSize = 8192

/**
 * Turns a user's file into text without a byte-order mark. Reads UTF-8 and UTF-16, marked or not,
 * and takes anything else for Windows-1252, as it does stray bytes in unmarked UTF-8. Line ends and
 * spaces stay as they are.
 *
 * @throws InvalidSerializedDataError if the bytes contradict their own byte-order mark.
 */
export function decodeText(source: string | Uint8Array): string {
  const text = typeof source === 'string' ? source : decodeBytes(source)
  return text.replace(/^\ufeff+/, '')
}

function decodeBytes(bytes: Uint8Array): string {
  const marked = markedEncoding(bytes)
  if (marked === undefined) {
    return tryDecode(bytes, guessEncoding(bytes)) ?? decodeLegacy(bytes)
  }

  const text = tryDecode(bytes, marked)
  if (text === undefined) {
    throw new InvalidSerializedDataError(
      `The file is marked as ${marked} but is not valid ${marked}. It may be cut short or damaged.`,
    )
  }
  return text
}

function markedEncoding(bytes: Uint8Array): UnicodeEncoding | undefined {
  const match = byteOrderMarks.find(([, mark]) => mark.every((byte, at) => bytes[at] === byte))
  return match?.[0]
}

/**
 * Text in other encodings has no zero bytes, whereas UTF-16 has one beside every ASCII character,
 * always on the same side. Even a text in another script has enough spaces and markup to show it.
 */
function guessEncoding(bytes: Uint8Array): UnicodeEncoding {
  if (bytes.length % 2 !== 0) return 'UTF-8'

  const sampled = Math.min(bytes.length, sampleSize)
  let leadingZeros = 0
  let trailingZeros = 0
  for (let at = 0; at < sampled; at += 2) {
    if (bytes[at] === 0) leadingZeros += 1
    if (bytes[at + 1] === 0) trailingZeros += 1
  }

  const surplus = trailingZeros - leadingZeros
  const strayZerosAllowed = sampled > 2 ? Math.ceil(sampled / 64) : 0
  if (Math.abs(surplus) <= strayZerosAllowed) return 'UTF-8'
  return surplus > 0 ? 'UTF-16LE' : 'UTF-16BE'
}

function tryDecode(bytes: Uint8Array, encoding: UnicodeEncoding): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch (error) {
    if (error instanceof TypeError) return undefined
    throw error
  }
}

/**
 * One letter pasted into a UTF-8 file by an old editor must not garble all the others. Windows-1252
 * forms a UTF-8 sequence only by rare accident, so the majority tells the two cases apart.
 */
function decodeLegacy(bytes: Uint8Array): string {
  const latin1 = decodeLatin1(bytes)
  let sequenceSurplus = 0
  for (const [match] of latin1.matchAll(nonAscii)) sequenceSurplus += match.length > 1 ? 1 : -1
  if (sequenceSurplus <= 0) return latin1ToWindows1252(latin1)

  const utf8 = new TextDecoder('utf-8', { ignoreBOM: true })
  return latin1.replace(nonAscii, (match: string, at: number) =>
    match.length > 1
      ? utf8.decode(bytes.subarray(at, at + match.length))
      : latin1ToWindows1252(match),
  )
}

/** Text with one character for each byte. */
export function decodeLatin1(bytes: Uint8Array): string {
  let text = ''
  for (let at = 0; at < bytes.length; at += chunkSize) {
    text += String.fromCharCode(...bytes.subarray(at, at + chunkSize))
  }
  return text
}

/** Node 20's `TextDecoder` takes Windows-1252 for Latin-1, which loses the euro sign and quotes. */
export function latin1ToWindows1252(latin1: string): string {
  return latin1.replace(/[\x80-\x9f]/g, (character) =>
    windows1252Specials.charAt(character.charCodeAt(0) - 0x80),
  )
}
