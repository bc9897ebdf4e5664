// Tiptap's marks, with the attributes that its extensions give them by default.
import { styleOf } from './html/elements.ts'
import { safeStyleValue, safeUrl } from './html/safety.ts'
import type { Attributes } from './json.ts'
import type { MarkupElement } from './markup.ts'
import type { MarkRule } from './rules.ts'

const styleProperties = Object.entries({
  backgroundColor: 'background-color',
  color: 'color',
  fontFamily: 'font-family',
  fontSize: 'font-size',
  lineHeight: 'line-height',
})

/** A mark without attributes. A style, where an element has it, counts for more than the element's name. */
function simpleMark(
  tags: [string, ...string[]],
  style?: [property: string, value: RegExp],
): MarkRule {
  return {
    toHtml: () => ({ tag: tags[0] }),
    fromHtml(element) {
      const value = style && styleOf(element, style[0])
      const applies = style && value ? style[1].test(value) : tags.includes(element.tag)
      return applies ? {} : undefined
    },
  }
}

/** The attributes of a link that Tiptap makes for a URL. */
export function linkTo(href: string): Attributes {
  return { href, target: '_blank', rel: 'noopener noreferrer nofollow', class: null, title: null }
}

const link: MarkRule = {
  toHtml({ href, target, rel, title }) {
    if (!safeUrl(href)) return undefined
    const attributes = {
      href,
      title,
      // A named target, or the relation `opener`, would give the other page a hold on this one.
      target: target === '_blank' || target === '_self' ? target : undefined,
      rel: typeof rel === 'string' ? rel.replace(/\bopener\b/gi, 'noopener') : undefined,
    }
    return { tag: 'a', attributes }
  },
  fromHtml({ tag, attributes: { href, target, rel, title } }) {
    if (tag !== 'a' || !href || !safeUrl(href)) return undefined
    return {
      ...linkTo(href),
      ...(target && { target }),
      ...(rel && { rel }),
      ...(title && { title }),
    }
  },
}

const highlight: MarkRule = {
  toHtml(attrs) {
    const color = safeStyleValue(attrs.color)
    return {
      tag: 'mark',
      attributes: { 'data-color': color, style: color && `background-color: ${color}` },
    }
  },
  fromHtml(element) {
    if (element.tag !== 'mark') return undefined
    const color = safeStyleValue(
      element.attributes['data-color'] ?? styleOf(element, 'background-color'),
    )
    return color ? { color } : {}
  },
}

/** Reads the colours and fonts of any span. */
export const anyTextStyle = {
  toHtml(attrs) {
    const declarations = styleProperties.flatMap(([name, property]) => {
      const value = safeStyleValue(attrs[name])
      return value ? `${property}: ${value}` : []
    })
    const attributes = { 'data-type': 'textStyle', style: declarations.join('; ') }
    return declarations.length > 0 ? { tag: 'span', attributes } : undefined
  },
  fromHtml(element: MarkupElement) {
    if (element.tag !== 'span') return undefined
    const values = styleProperties.map(([name, property]) => [
      name,
      safeStyleValue(styleOf(element, property)) ?? null,
    ])
    return values.some(([, value]) => value) ? Object.fromEntries(values) : undefined
  },
} satisfies MarkRule

/** Word processors put a font on every span, and an editor without this mark would erase their text. */
const textStyle: MarkRule = {
  ...anyTextStyle,
  fromHtml: (element) =>
    element.attributes['data-type'] === 'textStyle' ? anyTextStyle.fromHtml(element) : undefined,
}

/** The built-in marks, from the outermost to the innermost. */
export const tiptapMarks: Readonly<Record<string, MarkRule>> = {
  link,
  textStyle,
  bold: simpleMark(['strong', 'b'], ['font-weight', /^(?:bold|[6-9]\d\d)/i]),
  italic: simpleMark(['em', 'i'], ['font-style', /^(?:italic|oblique)/i]),
  // ProseMirror's own names for those two.
  strong: { toHtml: () => ({ tag: 'strong' }) },
  em: { toHtml: () => ({ tag: 'em' }) },
  strike: simpleMark(['s', 'del', 'strike'], ['text-decoration', /line-through/i]),
  underline: simpleMark(['u', 'ins'], ['text-decoration', /underline/i]),
  highlight,
  subscript: simpleMark(['sub']),
  superscript: simpleMark(['sup']),
  code: simpleMark(['code', 'kbd', 'samp', 'tt']),
}
