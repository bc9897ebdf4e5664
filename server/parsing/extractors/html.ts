import { decodeFile } from '../formats/decode-file.ts'
import { textOfHtml } from '../formats/html-text.ts'
import { matchesMimeType } from '../mime-patterns.ts'
import type { TextExtractor } from '../sequencer.ts'

const declaration = /<(?:meta\s[^>]*?charset|\?xml\s[^>]*?encoding)\s*=\s*["']?([\w.:-]+)/i
const headSize = 8192

/** The visible text of a page, with its title. */
export const extract: TextExtractor['extract'] = ({ bytes, encoding, mimeType = '' }) => {
  const head = Buffer.from(bytes.subarray(0, headSize)).toString('latin1')
  const declared = declaration.exec(head.replace(/<!--.*?-->/gs, ''))?.[1]
  const { text } = decodeFile(bytes, { stated: encoding, declared })
  return textOfHtml(text, { isXml: matchesMimeType(['*+xml'], mimeType) })
}
