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
