import { decodeFile } from '../formats/decode-file.ts'
import { htmlDeclaration } from '../formats/html-declaration.ts'
import { textOfHtml } from '../formats/html-text.ts'
import { longestText } from '../formats/text-size.ts'
import { matchesMimeType } from '../mime-patterns.ts'
import type { TextExtractor } from '../sequencer.ts'

/** The visible text of a page, with its title. */
export const extract: TextExtractor['extract'] = (input, { limits }) => {
  const { text } = decodeFile(input, { declaration: htmlDeclaration })
  const isXml = matchesMimeType(['*+xml'], input.mimeType ?? '')
  return textOfHtml(text.slice(0, longestText(limits)), { isXml })
}
