import { fromBase64 } from 'lib0/buffer'
import { ValueFormatError } from '../errors.ts'

/** The bytes of base64 text, which may be broken into lines. Throws for any other text. */
export function readBase64(text: string): Uint8Array {
  const digits = text.replace(/[ \t\r\n]+/g, '').replace(/={1,2}$/, '')
  if (/[^A-Za-z0-9+/]/.test(digits) || digits.length % 4 === 1) {
    throw new ValueFormatError(`The value ${JSON.stringify(text.slice(0, 40))} is not valid base64`)
  }
  return fromBase64(digits)
}
