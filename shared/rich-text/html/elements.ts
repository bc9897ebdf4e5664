// What the HTML standard says of its elements.
import type { MarkupElement } from '../markup.ts'

const setOf = (names: string): ReadonlySet<string> => new Set(names.split(' '))

/** They have no content and no end tag. */
export const voidElements = setOf('area base br col embed hr img input link meta source track wbr')

/** Their end tag may be left out. */
export const selfEndingElements = setOf(
  'body caption colgroup dd dt head html li option p tbody td tfoot th thead tr',
)

/** A browser shows none of their content as text. */
export const unseenElements = setOf('head iframe noembed noframes script style template title')

/** A browser puts them on lines of their own. */
export const blockElements = setOf(
  'address article aside blockquote caption center dd details dialog div dl dt fieldset figcaption figure ' +
    'footer form h1 h2 h3 h4 h5 h6 header hgroup hr legend li main menu nav ol option p pre section summary ' +
    'table td th tr ul',
)

/** Usual in HTML, and the name of no node in Tiptap, ProseMirror's own schemas, BlockNote, Lexical or Slate. */
const telltaleElements = setOf(
  'a b body br div em font h1 h2 h3 h4 h5 h6 hr html i img li ol p pre s span strong tbody td th thead tr u ul',
)

const telltaleTag = new RegExp(`<(?:${[...telltaleElements].join('|')})[\\s/>]`, 'i')

/** False if a text surely has no element for which `isHtmlName` holds. It is far quicker than listing them. */
export function mayHoldHtml(text: string): boolean {
  return telltaleTag.test(text)
}

/** Whether an element of rich text has a name that shows the text to be HTML. */
export function isHtmlName(name: string): boolean {
  return telltaleElements.has(name.toLowerCase())
}

/** The value of one property in an element's `style`. */
export function styleOf(
  { attributes: { style } }: MarkupElement,
  property: string,
): string | undefined {
  for (const declaration of style?.split(';').reverse() ?? []) {
    const colon = declaration.indexOf(':')
    if (declaration.slice(0, colon).trim().toLowerCase() === property)
      return declaration.slice(colon + 1).trim()
  }
  return undefined
}
