const encoder = new TextEncoder()
const decoder = new TextDecoder('utf-8', { ignoreBOM: true })

/** The text as UTF-8. */
export function toUtf8(text: string): Uint8Array {
  return encoder.encode(text)
}

/** UTF-8 as text, with a leading byte-order mark kept as the character that it is. */
export function fromUtf8(bytes: Uint8Array): string {
  return decoder.decode(bytes)
}

/** Whether a position lies within a surrogate pair, where a text must not be cut before encoding. */
export function isSecondHalf(text: string, position: number): boolean {
  const code = text.charCodeAt(position)
  return code >= 0xdc00 && code <= 0xdfff
}
