// Escapes for text that goes into XML, HTML or an XPath search.
import { checkString } from './check-text.ts'

const xmlEntities: Record<string, string> = {
  '<': '&lt;',
  '>': '&gt;',
  '&': '&amp;',
  '"': '&quot;',
  "'": '&apos;',
}

/** Makes a text safe as XML content or as a quoted attribute value. */
export function encodeIllegalXMLCharacters(text: string): string {
  checkString(text, 'The text to encode')
  return text.replace(/[<>&"']/g, (character) => xmlEntities[character] ?? character)
}

/** Makes a text safe as HTML content or as a quoted attribute value. */
export function encodeIllegalHTMLCharacters(text: string): string {
  // HTML 4 has no name for the apostrophe.
  return encodeIllegalXMLCharacters(text).replaceAll('&apos;', '&#39;')
}

/** Puts a backslash before the last character, if an XPath search must not end in it. */
export function escapeIllegalXpathSearchChars(search: string): string {
  checkString(search, 'A search')
  return search.replace(/[!(:^[\]{}?]$/, '\\$&')
}
