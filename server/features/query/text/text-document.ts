import { stringsOf, type Piece, type TypedValue } from '../../../../shared/values/typed-value.ts'
import { cutText, longLength } from '../../../core/tree/long-text.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { piecesOf } from '../../../core/tree/pieces.ts'
import { hasMarkupOrJson, readableTextOf } from '../../live/views/readable-text.ts'
import { pace } from '../../../support/pace.ts'
import { stemOf, wordsIn } from './words.ts'

/** How much of a node's text is searched. */
export const mostSearchedCharacters = 1_000_000

const wordsPerStep = 250

/** What the repository writes about a node is no part of its text. */
const bookkeeping = new Set([
  'jcr:uuid',
  'jcr:etag',
  'jcr:createdBy',
  'jcr:lastModifiedBy',
  'jcr:lockOwner',
  'jcr:currentLifecycleState',
  'jcr:mimeType',
  'jcr:encoding',
])

/** One value of a property as plain text. A long one comes in pieces, which are indexed one by one. */
export type Passage = readonly [property: string, text: string | readonly Piece[]]

/**
 * A node's text as words: each different word once, and each passage as places in that list. In the index
 * a long passage has the names of its pieces instead, each of which is a document of its own.
 */
export type TextDocument = readonly [
  words: string[],
  stems: string[],
  passages: [property: string, places: number[], pieces?: string[]][],
]

type TextOfFile = (property: string) => string | undefined

/** Whether a property is searched, by its own text or by that of its file. */
export function isSearched(name: string, property: TypedValue | undefined): boolean {
  return (property?.type === 'String' && !bookkeeping.has(name)) || property?.type === 'Binary'
}

/** The searched text of a node, up to about the most characters that are searched. */
export function passagesOf(node: NodeRecord, textOfFile: TextOfFile): Passage[] {
  const passages: Passage[] = []
  let room = mostSearchedCharacters
  const fits = ({ text }: Piece): boolean => {
    const hasRoom = room > 0
    room -= text.length
    return hasRoom
  }
  for (const [name, text] of textsOf(node, textOfFile)) {
    if (typeof text === 'string' && text.length < longLength) {
      passages.push([name, text])
      room -= text.length
    } else {
      const pieces =
        typeof text === 'string' ? cutText(text.slice(0, room + longLength)).pieces : text
      passages.push([name, pieces.filter(fits)])
    }
    if (room <= 0) break
  }
  return passages
}

/** A passage as one string, with the words that the index has. */
export function textOfPassage([, text]: Passage): string {
  return typeof text === 'string' ? text : text.map((piece) => piece.text).join(' ')
}

/** Splits short passages into words, and awaits `step` now and then. Undefined if there is no text. */
export async function analyse(
  passages: readonly Passage[],
  step: () => Promise<void> | undefined = pace,
): Promise<TextDocument | undefined> {
  const words: string[] = []
  const stems: string[] = []
  const places = new Map<string, number>()
  const placeOf = (word: string): number => {
    const known = places.get(word)
    if (known !== undefined) return known
    places.set(word, words.length)
    stems.push(stemOf(word))
    return words.push(word) - 1
  }

  const analysed: TextDocument[2] = []
  let wordCount = 0
  for (const [property, text] of passages) {
    if (typeof text !== 'string') {
      analysed.push([property, [], text.map(({ name }) => name)])
      continue
    }
    const own: number[] = []
    for (const { folded } of wordsIn(text)) {
      own.push(placeOf(folded))
      if (++wordCount % wordsPerStep === 0) await step()
    }
    analysed.push([property, own])
  }
  const hasText = words.length > 0 || analysed.some(([, , pieces]) => pieces)
  return hasText ? [words, stems, analysed] : undefined
}

/** The names of the pieces that a document refers to. */
export function pieceNamesOf(document: TextDocument | undefined): Set<string> {
  return new Set(document?.[2].flatMap(([, , pieces = []]) => pieces))
}

/** A document with the words of its pieces in it. */
export function withPieces(
  document: TextDocument,
  documentOf: (piece: string) => TextDocument | undefined,
): TextDocument {
  if (document[2].every(([, , pieces]) => !pieces)) return document
  const [words, stems] = [[...document[0]], [...document[1]]]
  const placeOfWord = new Map(words.map((word, place) => [word, place]))
  const placesOf = (piece: string): number[] => {
    const [ownWords = [], ownStems = [], [[, places = []] = []] = []] = documentOf(piece) ?? []
    const moved = ownWords.map((word, own) => {
      if (!placeOfWord.has(word)) {
        placeOfWord.set(word, words.push(word) - 1)
        stems.push(ownStems[own] ?? word)
      }
      return placeOfWord.get(word) ?? 0
    })
    return places.map((own) => moved[own] ?? 0)
  }
  const passages = document[2].map(([property, places, pieces]): TextDocument[2][number] => [
    property,
    pieces?.flatMap(placesOf) ?? places,
  ])
  return [words, stems, passages]
}

/** What a document is found by: stems for whole words, and the words themselves for prefixes. */
export function termsOf(document: TextDocument | undefined): Set<string> {
  return new Set(document ? [...document[0], ...document[1]] : [])
}

/** Files come last, so that a long one pushes no property out. */
function* textsOf(node: NodeRecord, textOfFile: TextOfFile): Generator<Passage> {
  const files: string[] = []
  for (const [name, property] of node.properties) {
    if (!isSearched(name, property)) continue
    if (property.type === 'Binary') files.push(name)
    else for (const text of readableTextsOf(property)) yield [name, text]
  }
  for (const name of files) yield [name, readableTextOf(textOfFile(name) ?? '')]
}

/** A checkpoint has done the work for a large document, and a long plain text needs none. */
function readableTextsOf(property: TypedValue): Passage[1][] {
  const { value, readable } = piecesOf(property)
  if (readable) return [readable.pieces]
  const { form = 'text', content } = property.shape ?? {}
  const ends = `${value?.pieces[0]?.text}${value?.pieces.at(-1)?.text}`
  if (value && form === 'text' && content === undefined && !hasMarkupOrJson(ends))
    return [value.pieces]
  return stringsOf(property).map((text) => readableTextOf(text, property.shape))
}
