// Lexical and Slate keep their blocks as texts in a top-level text, and each drops characters that are in no block.
// Only to give them plain text as paragraphs must the server know their forms.
import { ValueFormatError } from '../../../../shared/errors.ts'
import {
  append,
  isContent,
  isRecord,
  rootOf,
  type Content,
  type Format,
  type Member,
  type Part,
} from '../content/content.ts'
import { fromLines } from './from-lines.ts'
import { parseRichText } from './index.ts'
import { markFlag, ownElements } from '../../../../shared/rich-text/xml/names.ts'

/** The editors whose blocks are texts. */
export type BlockEditor = 'lexical' | 'slate'

const lexicalParagraph = entriesOf({
  __type: 'paragraph',
  __format: 0,
  __style: '',
  __indent: 0,
  __dir: null,
  __textFormat: 0,
  __textStyle: '',
})
const lexicalRun = entriesOf({ __type: 'text', __format: 0, __style: '', __mode: 0, __detail: 0 })
const slateParagraph = entriesOf({ type: 'paragraph' })

/** The editor whose blocks a top-level type holds, if it is one of these. */
export function editorOf({ parts }: Content): BlockEditor | undefined {
  const blocks = parts.filter(isContent).filter(({ kind }) => kind === 'xml-text')
  if (blocks.some(({ entries }) => entries.has('__type'))) return 'lexical'
  return blocks.some(({ entries }) => entries.has('type')) ? 'slate' : undefined
}

/** A paragraph that holds some runs. */
export function paragraphOf(runs: readonly Part[], editor: BlockEditor): Content {
  if (editor === 'slate') return { kind: 'xml-text', entries: slateParagraph, parts: runs }
  const parts: Part[] = runs.length > 0 ? [{ kind: 'map', entries: lexicalRun, parts: [] }] : []
  for (const run of runs) append(parts, { ...run, format: undefined })
  return { kind: 'xml-text', entries: lexicalParagraph, parts }
}

/** What a string stands for in one of these editors: its own XML for those blocks, and other text for a paragraph a line. */
export function interpretAsBlocks(text: string, editor: BlockEditor): Content {
  if (text === '') return rootOf([])
  const isMarkup = text.includes(`<${ownElements.text}`) || text.includes(`${markFlag}="true"`)
  const parsed = isMarkup ? tryToParse(text) : undefined
  if (parsed && editorOf(parsed) === editor) return parsed
  const runs = parsed && flattenedRuns(parsed)
  if (runs) return rootOf([paragraphOf(runs, editor)])
  const lines = fromLines(text).parts.filter(isContent)
  return rootOf(lines.map((line) => paragraphOf(flattenedRuns(line) ?? [], editor)))
}

/**
 * The runs of a page as format 1 stored it: all blocks joined into one text, and the value of each of Slate's marks left out.
 * Undefined for any other content.
 */
export function flattenedRuns({ parts }: Content): Part[] | undefined {
  const [text] = parts
  const isBare = parts.length === 1 && text?.kind === 'xml-text' && text.entries.size === 0
  if (!isBare || !text.parts.every(({ kind }) => kind === 'run')) return undefined
  return text.parts.map((run) => ({ ...run, format: run.format && asFlags(run.format) }))
}

function asFlags(format: Format): Format {
  const isFlag = (value: unknown): boolean => isRecord(value) && Object.keys(value).length === 0
  return new Map(Array.from(format, ([name, value]) => [name, isFlag(value) ? true : value]))
}

function tryToParse(xml: string): Content | undefined {
  try {
    return parseRichText(xml)
  } catch (error) {
    if (error instanceof ValueFormatError) return undefined
    throw error
  }
}

function entriesOf(values: Record<string, unknown>): Content['entries'] {
  const member = (value: unknown): Member => ({ kind: 'value', value })
  return new Map(Object.entries(values).map(([key, value]) => [key, member(value)]))
}
