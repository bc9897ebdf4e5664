// Tiptap's nodes, with the attributes that its extensions give them by default.
import { styleOf } from './html/elements.ts'
import { safeUrl } from './html/safety.ts'
import type { Attributes } from './json.ts'
import { elementsIn, type MarkupElement } from './markup.ts'
import type { NodeRule } from './rules.ts'

/** The largest `colspan` that HTML allows. */
const widestSpan = 1000

/** A whole number within bounds, from a number or its digits. */
export function wholeNumber(value: unknown, least: number, most = 999_999_999): number | undefined {
  const number = typeof value === 'string' && /^\s*\d+\s*$/.test(value) ? Number(value) : value
  const isWhole = typeof number === 'number' && Number.isInteger(number)
  return isWhole && number >= least ? Math.min(number, most) : undefined
}

/** How many columns and rows a cell covers. */
export function spansOf({ colspan, rowspan }: Attributes = {}): {
  colspan: number
  rowspan: number
} {
  return {
    colspan: wholeNumber(colspan, 1, widestSpan) ?? 1,
    rowspan: wholeNumber(rowspan, 1) ?? 1,
  }
}

/** The language of a code block, if it is one word. */
export function languageOf({ language }: Attributes = {}): string | undefined {
  return typeof language === 'string' && /^[\w#+.-]+$/.test(language) ? language : undefined
}

/** A value of `text-align`, if it is one. */
export function alignment(value: unknown): string | undefined {
  return ['left', 'center', 'right', 'justify'].find((one) => one === value)
}

function alignmentOf(element: MarkupElement): string | undefined {
  return alignment((styleOf(element, 'text-align') ?? element.attributes.align)?.toLowerCase())
}

function styleFor(value: unknown): string | undefined {
  const align = alignment(value)
  return align && `text-align: ${align}`
}

function simpleNode(tag: string, content: NodeRule['content']): NodeRule {
  return {
    content,
    toHtml: () => ({ tag }),
    fromHtml: (element) => (element.tag === tag ? {} : undefined),
  }
}

const paragraph: NodeRule = {
  content: 'inline',
  toHtml: ({ textAlign }) => ({ tag: 'p', attributes: { style: styleFor(textAlign) } }),
  fromHtml: (element) => (element.tag === 'p' ? { textAlign: alignmentOf(element) } : undefined),
}

const heading: NodeRule = {
  content: 'inline',
  toHtml: ({ level, textAlign }) => ({
    tag: `h${wholeNumber(level, 1, 6) ?? 1}`,
    attributes: { style: styleFor(textAlign) },
  }),
  fromHtml: (element) =>
    /^h[1-6]$/.test(element.tag)
      ? { level: Number(element.tag[1]), textAlign: alignmentOf(element) }
      : undefined,
}

const codeBlock: NodeRule = {
  ...simpleNode('pre', 'inline'),
  fromHtml(element) {
    if (element.tag !== 'pre') return undefined
    const classes = [...elementsIn(element), element]
      .map(({ attributes }) => attributes.class)
      .join(' ')
    return { language: /(?:^|\s)lang(?:uage)?-(\S+)/.exec(classes)?.[1] }
  },
}

const orderedList: NodeRule = {
  content: 'blocks',
  toHtml({ start, type }) {
    const first = wholeNumber(start, 0)
    return { tag: 'ol', attributes: { start: first !== 1 && first, type } }
  },
  fromHtml: ({ tag, attributes: { start, type } }) =>
    tag === 'ol' ? { start: wholeNumber(start, 0) ?? 1, type } : undefined,
}

const taskItem: NodeRule = {
  content: 'blocks',
  toHtml: ({ checked }) => ({
    tag: 'li',
    attributes: { 'data-type': 'taskItem', 'data-checked': String(checked === true) },
  }),
  fromHtml(element) {
    if (element.tag !== 'li') return undefined
    const { 'data-type': type, 'data-checked': checked } = element.attributes
    if (type === 'taskItem') return { checked: checked === '' || checked === 'true' }
    const box = leadingCheckbox(element)
    return box && { checked: box.attributes.checked !== undefined }
  },
}

function leadingCheckbox({ children }: MarkupElement): MarkupElement | undefined {
  const first = children.find((child) => typeof child !== 'string' || child.trim() !== '')
  if (typeof first !== 'object') return undefined
  if (first.tag === 'input')
    return first.attributes.type?.toLowerCase() === 'checkbox' ? first : undefined
  return first.tag === 'p' || first.tag === 'label' ? leadingCheckbox(first) : undefined
}

function cell(tag: string): NodeRule {
  return {
    content: 'blocks',
    toHtml(attrs) {
      const { colspan, rowspan } = spansOf(attrs)
      const attributes = {
        colspan: colspan > 1 && colspan,
        rowspan: rowspan > 1 && rowspan,
        colwidth: Array.isArray(attrs.colwidth) && attrs.colwidth.join(),
        style: styleFor(attrs.align),
      }
      return { tag, attributes }
    },
    fromHtml(element) {
      if (element.tag !== tag) return undefined
      const colwidth = element.attributes.colwidth
        ?.split(',')
        .map((width) => wholeNumber(width, 0) ?? 0)
      return { ...spansOf(element.attributes), colwidth, align: alignmentOf(element) }
    },
  }
}

const image: NodeRule = {
  content: 'none',
  toHtml: ({ src, alt, title, width, height }) =>
    safeUrl(src, { isImage: true })
      ? { tag: 'img', attributes: { src, alt, title, width, height } }
      : undefined,
  fromHtml({ tag, attributes: { src, alt, title, width, height } }) {
    if (tag !== 'img' || !safeUrl(src, { isImage: true })) return undefined
    return {
      src,
      alt: alt || undefined,
      title,
      width: wholeNumber(width, 1),
      height: wholeNumber(height, 1),
    }
  },
  toText: ({ alt }) => (typeof alt === 'string' ? alt : ''),
}

const mention: NodeRule = {
  content: 'none',
  inline: true,
  toHtml: ({ id, label, mentionSuggestionChar: sign }) => ({
    tag: 'span',
    attributes: {
      'data-type': 'mention',
      'data-id': id,
      'data-label': label,
      'data-mention-suggestion-char': sign !== '@' && sign,
    },
  }),
  fromHtml({ attributes }) {
    const {
      'data-id': id,
      'data-label': label,
      'data-mention-suggestion-char': sign = '@',
    } = attributes
    const isMention = attributes['data-type'] === 'mention' && (id ?? label) !== undefined
    return isMention ? { id, label, mentionSuggestionChar: sign } : undefined
  },
  toText: ({ id, label, mentionSuggestionChar: sign }) =>
    [sign ?? '@', label ?? id]
      .filter((part) => typeof part === 'string' || typeof part === 'number')
      .join(''),
}

/** The built-in nodes. An element stands for the first whose rule takes it. */
export const tiptapNodes = {
  paragraph,
  heading,
  blockquote: simpleNode('blockquote', 'blocks'),
  codeBlock,
  horizontalRule: simpleNode('hr', 'none'),
  hardBreak: { ...simpleNode('br', 'none'), inline: true, toText: () => '\n' },
  bulletList: simpleNode('ul', 'blocks'),
  orderedList,
  // Any list is read as one of these where its items are tasks.
  taskList: {
    content: 'blocks',
    toHtml: () => ({ tag: 'ul', attributes: { 'data-type': 'taskList' } }),
  },
  taskItem,
  listItem: simpleNode('li', 'blocks'),
  table: simpleNode('table', 'blocks'),
  tableRow: simpleNode('tr', 'blocks'),
  tableHeader: cell('th'),
  tableCell: cell('td'),
  image,
  mention,
} satisfies Record<string, NodeRule>
