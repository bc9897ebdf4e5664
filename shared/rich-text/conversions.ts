import { InvalidArgumentError } from '../errors.ts'
import { checkString } from '../text/check-text.ts'
import { checkJson } from './check-json.ts'
import { fitBlocks } from './fit/fit-blocks.ts'
import { parseHtml } from './html/parse-html.ts'
import { readHtml } from './html/read-html.ts'
import { writeHtml } from './html/write-html.ts'
import type { ProseMirrorJson } from './json.ts'
import { keepUnedited } from './keep-unedited.ts'
import { markdownToHtml } from './markdown/parse-markdown.ts'
import { writeMarkdown } from './markdown/write-markdown.ts'
import type { ParseOptions, RichTextOptions } from './rules.ts'
import { Vocabulary } from './vocabulary.ts'
import { writeText } from './write-text.ts'
import { readXml } from './xml/read-xml.ts'
import { writeXml } from './xml/write-xml.ts'

type Write = (blocks: ProseMirrorJson[], vocabulary: Vocabulary) => string

const optionNames = ['nodes', 'marks', 'allow', 'base', 'inlineImages', 'nestedTasks']

/** Rich text as HTML that is safe to put in a page. Throws ValueFormatError unless it is well-formed XML. */
export function toHtml(xml: string, options: RichTextOptions = {}): string {
  return write(nodesOf(xml), options, writeHtml)
}

/** Rich text as GitHub's flavour of Markdown, with safe HTML for what that has no syntax for. */
export function toMarkdown(xml: string, options: RichTextOptions = {}): string {
  return write(nodesOf(xml), options, writeMarkdown)
}

/** The text that a reader sees, with an empty line between blocks. */
export function toText(xml: string, options: RichTextOptions = {}): string {
  return write(nodesOf(xml), options, writeText)
}

/** Rich text as ProseMirror's JSON, whatever its nodes and marks are. */
export function toJson(xml: string): ProseMirrorJson & { content: ProseMirrorJson[] } {
  return { type: 'doc', content: nodesOf(xml) }
}

/** The rich text for a page or a part of one. An element without a counterpart leaves its text. */
export function fromHtml(html: string, options: ParseOptions = {}): string {
  checkString(html, 'HTML')
  return read(html, options, (text) => text, writeHtml)
}

/** The rich text for GitHub's flavour of Markdown, which may hold HTML. */
export function fromMarkdown(text: string, options: ParseOptions = {}): string {
  checkString(text, 'Markdown')
  return read(text, options, markdownToHtml, writeMarkdown)
}

/** The rich text for ProseMirror's JSON of a document, or of one block. */
export function fromJson(json: ProseMirrorJson): string {
  checkJson(json)
  return writeXml(json.type === 'doc' ? (json.content ?? []) : [json])
}

function nodesOf(xml: string): ProseMirrorJson[] {
  checkString(xml, 'Rich text')
  return readXml(xml)
}

function write(blocks: ProseMirrorJson[], options: RichTextOptions, writeBlocks: Write): string {
  checkOptions(options)
  const vocabulary = new Vocabulary({ nodes: options.nodes, marks: options.marks }, blocks)
  return writeBlocks(fitBlocks(blocks, vocabulary), vocabulary)
}

function read(
  source: string,
  options: ParseOptions,
  asHtml: (text: string) => string,
  writeBlocks: Write,
): string {
  checkOptions(options)
  const base = nodesOf(options.base ?? '')
  const vocabulary = new Vocabulary(options, base)
  const parse = (text: string): ProseMirrorJson[] =>
    readHtml(parseHtml(asHtml(asClean(text))), vocabulary)
  const saved = parse(source)
  if (base.length === 0) return writeXml(saved)

  const shownWith = new Vocabulary({ nodes: options.nodes, marks: options.marks }, base)
  const roundTrip = (block: ProseMirrorJson): ProseMirrorJson[] =>
    parse(writeBlocks(fitBlocks([block], shownWith), shownWith))
  return writeXml(keepUnedited(base, saved, roundTrip, vocabulary))
}

/** Pasting leaves no-break spaces where nobody means or sees them. One that is meant is written `&nbsp;`. */
function asClean(text: string): string {
  return text
    .replace(/^\ufeff+/, '')
    .replace(/\r\n?/g, '\n')
    .replaceAll('\u00a0', ' ')
}

function checkOptions(options: object): void {
  // `list.map(toHtml)` passes a number.
  if (typeof options !== 'object' || options === null) return
  const unknown = Object.keys(options).find((name) => !optionNames.includes(name))
  if (unknown === undefined) return
  throw new InvalidArgumentError(
    `A conversion has no option "${unknown}", only ${optionNames.join(', ')}`,
  )
}
