// Character sets as Java names and treats them. The web's labels differ: to a `TextDecoder`,
// ISO-8859-1 and US-ASCII mean Windows-1252, and UTF-16 is little-endian.
import { concatBytes } from '@noble/hashes/utils.js'
import { InvalidArgumentError } from '../errors.ts'
import { toUtf8 } from '../values/utf8.ts'
import { checkString } from './check-text.ts'
import { decodeLatin1, latin1ToWindows1252 } from './decode.ts'

/** Turns the next bytes of a text into characters. It holds back those that are not complete. */
export type ChunkDecoder = (bytes: Uint8Array, isLast: boolean) => string

interface Charset {
  encode(text: string): Uint8Array
  createDecoder(): ChunkDecoder
}

const utf8: Charset = {
  encode: (text) => toUtf8(replaceLoneSurrogates(text)),
  createDecoder: () => platformDecoder('utf-8'),
}

const utf16: Charset = {
  encode: (text) => encodeUtf16(text === '' ? '' : `\ufeff${text}`, 'big'),
  createDecoder: markedUtf16Decoder,
}

const utf16be: Charset = {
  encode: (text) => encodeUtf16(text, 'big'),
  createDecoder: () => platformDecoder('utf-16be'),
}

const utf16le: Charset = {
  encode: (text) => encodeUtf16(text, 'little'),
  createDecoder: () => platformDecoder('utf-16le'),
}

const latin1 = singleByteCharset(decodeLatin1)
const ascii = singleByteCharset((bytes) => decodeLatin1(bytes).replace(/\P{ASCII}/gu, '\ufffd'))
const windows1252 = singleByteCharset((bytes) => latin1ToWindows1252(decodeLatin1(bytes)))

/** By name in lower case, without punctuation. */
const charsets = new Map([
  ['utf8', utf8],
  ['utf16', utf16],
  ['utf16be', utf16be],
  ['utf16le', utf16le],
  ['iso88591', latin1],
  ['latin1', latin1],
  ['usascii', ascii],
  ['ascii', ascii],
  ['windows1252', windows1252],
  ['cp1252', windows1252],
])

/** The text as bytes. A character that the encoding lacks becomes a question mark. */
export function encodeText(text: string, encoding: string): Uint8Array {
  const charset = findCharset(encoding)
  if (charset) return charset.encode(text)
  const supported = 'UTF-8, UTF-16, UTF-16BE, UTF-16LE, ISO-8859-1, US-ASCII and windows-1252'
  throw new InvalidArgumentError(`The encoding "${encoding}" is not supported, only ${supported}`)
}

/** A decoder for one text, or undefined for an unknown encoding. Bad bytes become U+FFFD. */
export function createDecoder(encoding: string): ChunkDecoder | undefined {
  try {
    return findCharset(encoding)?.createDecoder() ?? platformDecoder(encoding)
  } catch (error) {
    if (error instanceof RangeError) return undefined
    throw error
  }
}

/** Puts a question mark for each half of a surrogate pair, as Java does on the way to UTF-8. */
export function replaceLoneSurrogates(text: string): string {
  return text.replace(/\p{Surrogate}/gu, '?')
}

function findCharset(encoding: string): Charset | undefined {
  checkString(encoding, 'An encoding')
  return charsets.get(encoding.toLowerCase().replace(/[-_]/g, ''))
}

function singleByteCharset(decode: (bytes: Uint8Array) => string): Charset {
  const encode = (text: string): Uint8Array => {
    const repertoire = decode(Uint8Array.from({ length: 256 }, (_, byte) => byte))
    return Uint8Array.from(Array.from(text), (character) => {
      const isKnown = character !== '\ufffd' && repertoire.includes(character)
      return repertoire.indexOf(isKnown ? character : '?')
    })
  }
  return { encode, createDecoder: () => decode }
}

function encodeUtf16(text: string, endian: 'big' | 'little'): Uint8Array {
  const units = text.toWellFormed()
  const view = new DataView(new ArrayBuffer(units.length * 2))
  for (let at = 0; at < units.length; at += 1) {
    view.setUint16(at * 2, units.charCodeAt(at), endian === 'little')
  }
  return new Uint8Array(view.buffer)
}

function platformDecoder(label: string, { dropsMark = false } = {}): ChunkDecoder {
  const decoder = new TextDecoder(label, { ignoreBOM: !dropsMark })
  return (bytes, isLast) => decoder.decode(bytes, { stream: !isLast })
}

/** Big-endian, unless the first two bytes mark the text as little-endian. */
function markedUtf16Decoder(): ChunkDecoder {
  let start: Uint8Array = new Uint8Array()
  let decode: ChunkDecoder | undefined
  return (bytes, isLast) => {
    if (decode) return decode(bytes, isLast)
    start = concatBytes(start, bytes)
    if (start.length < 2 && !isLast) return ''
    const isLittleEndian = start[0] === 0xff && start[1] === 0xfe
    decode = platformDecoder(isLittleEndian ? 'utf-16le' : 'utf-16be', { dropsMark: true })
    return decode(start, isLast)
  }
}
