import { stringsOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { pace } from '../../../support/pace.ts'
import { readableTextOf } from './readable-text.ts'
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

/** One value of a property, as plain text. */
export type Passage = readonly [property: string, text: string]

/** A node's text as words: each different word once, and each passage as places in that list. */
export type TextDocument = readonly [
  words: string[],
  stems: string[],
  passages: [property: string, places: number[]][],
]

type TextOfFile = (property: string) => string | undefined

/** Whether a property is searched, by its own text or by that of its file. */
export function isSearched(name: string, property: TypedValue | undefined): boolean {
  return (property?.type === 'String' && !bookkeeping.has(name)) || property?.type === 'Binary'
}

/** The searched text of a node, up to the most characters that are searched. */
export function passagesOf(node: NodeRecord, textOfFile: TextOfFile): Passage[] {
  const passages: Passage[] = []
  let room = mostSearchedCharacters
  for (const [name, whole] of textsOf(node, textOfFile)) {
    const text = whole.slice(0, room)
    passages.push([name, text])
    room -= text.length
    if (room === 0) break
  }
  return passages
}

/** Splits passages into words, and awaits `step` now and then. Undefined if there are none. */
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
    const own: number[] = []
    for (const { folded } of wordsIn(text)) {
      own.push(placeOf(folded))
      if (++wordCount % wordsPerStep === 0) await step()
    }
    analysed.push([property, own])
  }
  return words.length > 0 ? [words, stems, analysed] : undefined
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
    else for (const text of stringsOf(property)) yield [name, readableTextOf(text, property.shape)]
  }
  for (const name of files) yield [name, readableTextOf(textOfFile(name) ?? '')]
}
