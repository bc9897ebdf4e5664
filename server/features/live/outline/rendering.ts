// The strings of a stretch of a shared type, and how those of a whole type are joined from them.
import type { Piece } from '../../../../shared/values/typed-value.ts'
import { cutText, longLength, pieceOf } from '../../../core/tree/long-text.ts'
import { stringifyPart } from '../content/content-json.ts'
import { noEntries, rootOf, type Content } from '../content/content.ts'
import { toXml } from '../rich-text/to-xml.ts'
import { readableTextIn } from '../views/readable-text.ts'
import { viewOf, type View } from '../views/views.ts'

/** What some content adds to its property's string, to the JSON of its shape, and to the text that is searched. */
export interface Rendering {
  readonly view: readonly Piece[]
  /** Undefined for characters without formatting, which the view says all about. */
  readonly content: readonly Piece[] | undefined
  readonly readable: readonly Piece[]
}

/** Which half of a shared type is cut into stretches. */
export type Half = 'entries' | 'parts'

const comma = pieceOf(',')
const contentOfCharacters = new WeakMap<Rendering, readonly Piece[]>()

/** Renders some entries or parts of a type. `json` is that of each of them. */
export function renderStretch(stretch: Content, json: () => string[], form: View): Rendering {
  const view = piecesOf(viewOfStretch(stretch, form))
  const isBare =
    form === 'text' && stretch.parts.every((part) => part.kind === 'run' && !part.format)
  if (isBare) return { view, content: undefined, readable: view }
  const readable = readableTextIn(stretch, form) + (form === 'text' ? '' : '\n')
  return { view, content: piecesOf(json().join(',')), readable: piecesOf(readable) }
}

/** The rendering of a large type as the entry of a map. */
export function renderEntry(key: string, { view, content = [], readable }: Rendering): Rendering {
  const label = piecesOf(`${JSON.stringify(key)}:`)
  return { view: [...label, ...view], content: [...label, ...content], readable }
}

/** Renders a whole type. `frame` is the type without the half that the stretches hold. */
export function renderType(
  frame: Content,
  { half, form }: { half: Half; form: View },
  stretches: readonly Rendering[],
): Rendering {
  const [open, close] = bracketsOf(frame, half, form)
  const isJson = form === 'map' || form === 'array'
  const views = stretches.map(({ view }) => view)
  const view = [
    ...piecesOf(open),
    ...(isJson ? withCommas(views) : views.flat()),
    ...piecesOf(close),
  ]
  const isBare =
    form === 'text' && frame.entries.size === 0 && stretches.every(({ content }) => !content)
  if (isBare) return { view, content: undefined, readable: view }

  const opening = `${stringifyPart(frame).slice(0, -1)},"${half}":${half === 'parts' ? '[' : '{'}`
  const content = [
    ...piecesOf(opening),
    ...withCommas(stretches.map(contentOf)),
    pieceOf(half === 'parts' ? ']}' : '}}'),
  ]
  const labels = readableTextIn(frame.kind === 'root' ? frame : rootOf([frame]), form).trim()
  const readable = [
    ...piecesOf(labels === '' ? '' : `${labels}\n`),
    ...stretches.flatMap((stretch) => stretch.readable),
  ]
  return { view, content, readable }
}

function viewOfStretch(stretch: Content, form: View): string {
  if (form === 'map' || form === 'array')
    return viewOf(stretch, stretch.entries.size > 0 ? 'map' : 'array').slice(1, -1)
  if (stretch.kind === 'root') return viewOf(stretch, form)
  // Which names are marks depends on whether they are at the top level.
  const wrapped = toXml(rootOf([{ ...stretch, name: 'x', entries: noEntries }]))
  return wrapped.slice('<x>'.length, -'</x>'.length)
}

function bracketsOf(frame: Content, half: Half, form: View): [open: string, close: string] {
  if (form === 'map' || form === 'array') return half === 'parts' ? ['[', ']'] : ['{', '}']
  if (frame.kind === 'root') return ['', '']
  const tags = toXml(rootOf([frame]))
  const middle = tags.lastIndexOf('</')
  return [tags.slice(0, middle), tags.slice(middle)]
}

function contentOf(stretch: Rendering): readonly Piece[] {
  let content = stretch.content ?? contentOfCharacters.get(stretch)
  if (!content) {
    const text = stretch.view.map((piece) => piece.text).join('')
    content = text === '' ? [] : piecesOf(stringifyPart({ kind: 'run', text }))
    contentOfCharacters.set(stretch, content)
  }
  return content
}

function withCommas(lists: readonly (readonly Piece[])[]): Piece[] {
  return lists
    .filter((pieces) => pieces.length > 0)
    .flatMap((pieces, index) => (index === 0 ? pieces : [comma, ...pieces]))
}

function piecesOf(text: string): readonly Piece[] {
  return text !== '' && text.length < longLength ? [pieceOf(text)] : cutText(text).pieces
}
