// The conversions of a property's value that the REST API offers. They are plain data, so that a thread can do them.
import { errorAt } from '../../../shared/error-at.ts'
import {
  ConstraintViolationError,
  ItemNotFoundError,
  UnsupportedOperationError,
  ValueFormatError,
} from '../../../shared/errors.ts'
import {
  fromHtml,
  fromMarkdown,
  toHtml,
  toJson,
  toMarkdown,
  toText,
} from '../../../shared/rich-text/conversions.ts'
import { convertSavedHtml } from '../../../shared/rich-text/html/saved-html.ts'
import { nodeOf, textNode, type ProseMirrorJson } from '../../../shared/rich-text/json.ts'
import type { AllowedNames } from '../../../shared/rich-text/rules.ts'
import { namesOfOneExtension, starterKit } from '../../../shared/rich-text/starter-kit.ts'
import { Vocabulary } from '../../../shared/rich-text/vocabulary.ts'
import { namesIn } from '../../../shared/rich-text/xml/names-in.ts'
import { ownElements } from '../../../shared/rich-text/xml/names.ts'
import { readXml } from '../../../shared/rich-text/xml/read-xml.ts'
import { writeXml } from '../../../shared/rich-text/xml/write-xml.ts'
import { undoesTyping } from './undone-typing.ts'

/** What to do with the value of the property at `path`. Blocks are those at the top level, from 0. */
export type Conversion = { readonly path: string; readonly value: string } & (
  | { readonly kind: 'block'; readonly block: number }
  | { readonly kind: 'render'; readonly format: keyof typeof renderers }
  | Replacement
  | {
      readonly kind: 'judge'
      readonly replaced: string
      readonly typing: readonly (readonly [before: string, after: string])[]
    }
)

interface Replacement {
  readonly kind: 'replace'
  readonly format: 'html' | 'markdown'
  readonly source: string
  readonly block: number | 'end' | undefined
  /** The lists of the node type. */
  readonly allow: AllowedNames | undefined
  /** Where it has none: names that the editors have besides StarterKit's. */
  readonly alsoKnown: readonly string[]
}

const renderers = {
  html: toHtml,
  markdown: toMarkdown,
  text: toText,
  json: (xml: string) => JSON.stringify(toJson(xml)),
}

/** They are in every document of Lexical, Slate or BlockNote, whose editors would erase Tiptap's nodes. */
const foreignElements = [...Object.values(ownElements), 'blockGroup']

/** Gives one block's XML, the value in a format, the value to save, or whether that `keeps` or `undoes` some typing. */
export function convert(conversion: Conversion): string {
  const { path, value } = conversion
  const xml = asRichText(value)
  if (conversion.kind === 'render') return renderers[conversion.format](xml)
  if (conversion.kind === 'judge') {
    const typing = conversion.typing.map(
      ([before, after]) => [asRichText(before), asRichText(after)] as const,
    )
    return undoesTyping([xml, conversion.replaced], typing) ? 'undoes' : 'keeps'
  }

  const { elements } = namesIn(xml)
  if (foreignElements.some((name) => elements.has(name))) {
    const message =
      "It is another editor's document than Tiptap's, so it can only be read whole or saved as XML"
    throw errorAt(UnsupportedOperationError, path, message)
  }
  const blocks = readXml(xml)
  const { block } = conversion
  if (typeof block === 'number' && block >= blocks.length) {
    throw errorAt(
      ItemNotFoundError,
      path,
      `It has no block ${block}, but ${blocks.length} that count from 0`,
    )
  }
  if (conversion.kind === 'block')
    return writeXml(blocks.slice(conversion.block, conversion.block + 1))

  const replaced = replace(blocks, conversion)
  refuseErasable(path, xml === value ? xml : '', replaced, conversion)
  return replaced
}

/** Throws if new rich text has names which, for all that is known, the text's editors would erase. */
function refuseErasable(
  path: string,
  former: string,
  xml: string,
  { allow, alsoKnown }: Replacement,
): void {
  const [had, has] = [namesIn(former), namesIn(xml)]
  const strangers = (['elements', 'marks'] as const).flatMap((kind) => {
    if (allow?.[kind]) return []
    const named = [...starterKit[kind], ...had[kind], ...alsoKnown]
    const implied = namesOfOneExtension.filter((names) => names.some((one) => named.includes(one)))
    const known = new Set([...named, ...implied.flat()])
    return [...has[kind]].filter((name) => !known.has(name))
  })
  if (strangers.length === 0) return
  const message =
    `An editor with Tiptap's StarterKit alone would erase ${strangers.join(', ')}. ` +
    'List what yours has in {coppice:elements} and {coppice:marks} of the node type, ' +
    `or add ?allow=${strangers.join()} if it has these`
  throw errorAt(ConstraintViolationError, path, message)
}

function replace(blocks: ProseMirrorJson[], { format, source, block, allow }: Replacement): string {
  const start = block === 'end' ? blocks.length : (block ?? 0)
  const end = typeof block === 'number' ? block + 1 : blocks.length
  const { nodes, nestsTasks } = new Vocabulary({}, blocks)
  const options = {
    allow,
    base: writeXml(blocks.slice(start, end)),
    inlineImages: nodes.get('image')?.inline,
    nestedTasks: nestsTasks,
  }
  const replacement = format === 'html' ? fromHtml(source, options) : fromMarkdown(source, options)
  return writeXml(blocks.slice(0, start)) + replacement + writeXml(blocks.slice(end))
}

/** A string as an editor would first see it: XML as its elements, and other text as a paragraph for each line. */
function asRichText(value: string): string {
  if (value === '') return ''
  try {
    if (value.trimStart().startsWith('<')) return convertSavedHtml(value) ?? checked(value)
  } catch (error) {
    if (!(error instanceof ValueFormatError)) throw error
  }
  return writeXml(value.split(/\r?\n/).map((line) => nodeOf('paragraph', {}, [textNode(line)])))
}

function checked(xml: string): string {
  readXml(xml)
  return xml
}
