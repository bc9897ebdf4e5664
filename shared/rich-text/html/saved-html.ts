// HTML that is well formed passes for rich text, but an editor erases the elements that it does not know.
import type { Markup } from '../markup.ts'
import type { AllowedNames } from '../rules.ts'
import { Vocabulary } from '../vocabulary.ts'
import { namesIn } from '../xml/names-in.ts'
import { parseXml } from '../xml/parse-xml.ts'
import { writeXml } from '../xml/write-xml.ts'
import { isHtmlName, mayHoldHtml } from './elements.ts'
import { readHtml } from './read-html.ts'

/** The elements of a string that show it to be HTML. */
export function htmlElementsIn(xml: string): string[] {
  return mayHoldHtml(xml) ? [...namesIn(xml).elements].filter(isHtmlName) : []
}

/** Rich text for well-formed XML that is HTML, and undefined for any other. Throws ValueFormatError unless it is well formed. */
export function convertSavedHtml(xml: string, allow?: AllowedNames): string | undefined {
  if (htmlElementsIn(xml).length === 0 || namesIn(xml).elements.has('paragraph')) return undefined
  const markup = inLowerCase(parseXml(xml, { keepsIndents: true }))
  return writeXml(readHtml(markup, new Vocabulary({ allow })))
}

function inLowerCase(markup: readonly Markup[]): Markup[] {
  return markup.map((child) => {
    if (typeof child === 'string') return child
    const attributes = Object.entries(child.attributes).map(([name, value]) => [
      name.toLowerCase(),
      value,
    ])
    return {
      tag: child.tag.toLowerCase(),
      attributes: Object.fromEntries(attributes),
      children: inLowerCase(child.children),
    }
  })
}
