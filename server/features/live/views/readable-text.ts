// A string may be markup or JSON, or show only part of a live document. Search is for what a reader sees of it.
import { decodeHTML } from 'entities/decode'
import { RepositoryError } from '../../../../shared/errors.ts'
import type { Shape } from '../../../../shared/values/typed-value.ts'
import { parseRoot } from '../content/content-json.ts'
import { isContent, isRecord, maxDepth, type Content, type Part } from '../content/content.ts'
import { fromXml } from '../rich-text/from-xml.ts'

/** Longer strings that no editor has written are not worth parsing, since only their start is searched. */
const mostParsedCharacters = 2_000_000

/** The attributes in which editors keep text that they show. Lexical puts two underscores before each. */
const visibleAttribute =
  /^(?:__)?(?:alt|altText|caption|character|description|formula|label|latex|name|summary|text|title|user|value)$/

/** In HTML these may begin inside a word. Rich text says itself what is a mark. */
const inlineTags = 'a|abbr|b|code|del|em|i|ins|mark|s|small|span|strike|strong|sub|sup|u'
const inlineTag = new RegExp(`^(?:${inlineTags})$`, 'i')
const inlineMarkup = new RegExp(
  `</?(?:${inlineTags}|bold|italic|underline|link)(?:\\s[^<>]*)?>`,
  'gi',
)

const inlineNodeTypes = new Set<unknown>(['a', 'autolink', 'link', 'mark'])

const unshownTag = /^(?:script|style)$/i
const unshownMarkup = /<(script|style)[\s>].*?(?:<\/\1>|$)/gis

/** The text that a reader sees of a string, with white space between its blocks. */
export function readableTextOf(text: string, shape?: Shape): string {
  const isData = shape?.form === 'map' || shape?.form === 'array'
  if (shape?.content !== undefined) return readableTextIn(parseRoot(shape.content), shape.form)
  const mayParse = text.length <= mostParsedCharacters || shape !== undefined
  if (shape?.form === 'rich-text' || isMarkup(text))
    return (mayParse ? textOfXml(text) : undefined) ?? withoutTags(text)
  const value = mayParse && isJson(text) ? parseJson(text) : undefined
  // JSON that was saved or typed as a text is read as a whole.
  return value === undefined ? text : stringsIn(value, { withKeys: !isData }).join('\n')
}

/** The same of some content. */
export function readableTextIn(content: Content, form: Shape['form']): string {
  return form === 'map' || form === 'array' ? textOfData(content) : textOfSequence(content)
}

/** Whether a reader may see anything else of a string than its characters. */
export function hasMarkupOrJson(text: string): boolean {
  return isMarkup(text) || isJson(text)
}

function isMarkup(text: string): boolean {
  return text.trimStart().startsWith('<') && text.trimEnd().endsWith('>')
}

function isJson(text: string): boolean {
  return /^\s*[[{]/.test(text) && /[\]}]$/.test(text.trimEnd())
}

function textOfXml(xml: string): string | undefined {
  try {
    return textOfSequence(fromXml(xml))
  } catch (error) {
    if (error instanceof RepositoryError) return undefined
    throw error
  }
}

function withoutTags(html: string): string {
  return decodeHTML(
    html
      .slice(0, mostParsedCharacters)
      .replace(unshownMarkup, ' ')
      .replace(inlineMarkup, '')
      .replace(/<[^<>]*>/g, ' '),
  )
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.trimStart())
  } catch {
    return undefined
  }
}

function textOfSequence({ kind, parts }: Content): string {
  const hasInlineTexts =
    kind === 'element' || parts.some((part) => part.kind === 'run' || isInlineNode(part))
  // What an inline part shows besides its characters comes last, as the part may be inside a word.
  const asides: string[] = []
  const texts = parts.map((part, index) => {
    if (part.kind === 'run') return part.text
    if (part.kind === 'subdocument') return apart([])
    if (!isContent(part))
      return apart([part.value, Object.fromEntries(part.format ?? [])].flatMap(visibleIn))
    // Lexical puts a map before each run, which says how that looks.
    if (part.kind === 'map' && parts[index + 1]?.kind === 'run') return ''
    if (unshownTag.test(part.name ?? '')) return apart([])

    const labels = [...part.entries].flatMap(([name, member]) =>
      visibleAttribute.test(name) ? textOfData(member) : [],
    )
    const isInline =
      part.kind === 'element'
        ? inlineTag.test(part.name ?? '')
        : hasInlineTexts && part.parts.length > 0
    if (!isInline) return apart([...labels, textOfSequence(part)])
    asides.push(...labels)
    return textOfSequence(part)
  })
  return texts.join('') + (asides.length > 0 ? apart(asides) : '')
}

/** Lexical and Slate keep links and blocks alike as nested texts, and say in an attribute which is which. */
function isInlineNode(part: Part): boolean {
  if (part.kind !== 'xml-text') return false
  const type = part.entries.get('__type') ?? part.entries.get('type')
  return type?.kind === 'value' && inlineNodeTypes.has(type.value)
}

/** Every string in a map or an array. */
function textOfData(part: Part): string {
  if (part.kind === 'run') return part.text
  if (!isContent(part))
    return part.kind === 'subdocument' ? '' : stringsIn(part.value, { withKeys: false }).join('\n')
  const isData = ['root', 'map', 'array', 'hook'].includes(part.kind)
  return isData
    ? [...part.entries.values(), ...part.parts].map(textOfData).join('\n')
    : textOfSequence({ ...part, kind: 'root', parts: [part] })
}

/** The text that an embed shows, such as the `value` of Quill's `{ mention: { id, value } }`. */
function visibleIn(value: unknown): string[] {
  if (!isRecord(value)) return []
  return Object.entries(value).flatMap(([name, inner]) =>
    typeof inner === 'string' && visibleAttribute.test(name) ? inner : visibleIn(inner),
  )
}

function stringsIn(value: unknown, options: { withKeys: boolean }, depth = 0): string[] {
  if (typeof value === 'string') return [isMarkup(value) ? withoutTags(value) : value]
  if (Array.isArray(value) || isRecord(value)) {
    const members: unknown[] =
      options.withKeys && isRecord(value) ? Object.entries(value).flat() : Object.values(value)
    return depth < maxDepth
      ? members.flatMap((member) => stringsIn(member, options, depth + 1))
      : []
  }
  return options.withKeys && (typeof value === 'number' || typeof value === 'boolean')
    ? [String(value)]
    : []
}

function apart(texts: readonly string[]): string {
  return ` ${texts.filter((text) => text !== '').join(' ')} `
}
