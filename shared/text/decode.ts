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

/** How many bytes at the start of a file tell whether it is UTF-16. */
export const sampleSize = 4096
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
  return withoutMarks(text)
}

/** The text without the byte-order marks at its start. */
export function withoutMarks(text: string): string {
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

/** The encoding that a byte-order mark names, if the bytes start with one. */
export function markedEncoding(bytes: Uint8Array): UnicodeEncoding | undefined {
  const match = byteOrderMarks.find(([, mark]) => mark.every((byte, at) => bytes[at] === byte))
  return match?.[0]
}

/**
 * Text in other encodings has no zero bytes, whereas UTF-16 has one beside every ASCII character,
 * always on the same side. Even a text in another script has enough spaces and markup to show it.
 */
export function guessEncoding(bytes: Uint8Array): UnicodeEncoding {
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

/** The text with any byte-order mark, or undefined if the bytes are not in that encoding. */
export function tryDecode(bytes: Uint8Array, encoding: UnicodeEncoding): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes)
  } catch (error) {
    if (error instanceof TypeError) return undefined
    throw error
  }
}

function decodeLegacy(bytes: Uint8Array): string {
  return isMostlyUtf8(bytes) ? decodeMixed(bytes) : decodeWindows1252(bytes)
}

/**
 * One letter pasted into a UTF-8 file by an old editor must not garble all the others. Windows-1252
 * forms a UTF-8 sequence only by rare accident, so the majority tells the two cases apart.
 */
export function isMostlyUtf8(bytes: Uint8Array): boolean {
  let sequenceSurplus = 0
  for (const [match] of decodeLatin1(bytes).matchAll(nonAscii)) {
    sequenceSurplus += match.length > 1 ? 1 : -1
  }
  return sequenceSurplus > 0
}

/** Reads UTF-8 in which a stray byte is a Windows-1252 character. */
export function decodeMixed(bytes: Uint8Array): string {
  const utf8 = new TextDecoder('utf-8', { ignoreBOM: true })
  return decodeLatin1(bytes).replace(nonAscii, (match: string, at: number) =>
    match.length > 1
      ? utf8.decode(bytes.subarray(at, at + match.length))
      : latin1ToWindows1252(match),
  )
}

/** Reads Windows-1252, in which every byte is a character. */
export function decodeWindows1252(bytes: Uint8Array): string {
  return latin1ToWindows1252(decodeLatin1(bytes))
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
