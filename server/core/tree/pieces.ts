// A node's record names the pieces of its long strings, and each piece has a key of its own. So a commit writes
// only the pieces that are new. Whoever reads a record gets whole strings, and need not know of this.
import { StorageError } from '../../../shared/errors.ts'
import { packText, unpackText } from '../../../shared/values/packing.ts'
import {
  isSameValue,
  textOf,
  type LongText,
  type Piece,
  type Pieces,
  type PropertyState,
  type TypedValue,
} from '../../../shared/values/typed-value.ts'
import type { Overlay } from '../store/overlay.ts'
import { partsOf, Table, type Origin } from '../store/table.ts'
import { cutText, isLiteral, isSameText, joinPieces, longLength, pieceNamed } from './long-text.ts'

type Properties = ReadonlyMap<string, PropertyState>

/** The texts of pieces by workspace, node and name. */
export const pieceTexts = new Table<string>('pieces', {
  cached: false,
  packing: { pack: packText, unpack: unpackText },
})

const noPieces: Pieces = {}

/** Those of a value's pieces that still are of its strings. */
export function piecesOf(property: TypedValue | undefined): Pieces {
  const pieces = property?.pieces
  if (!pieces) return noPieces
  const value = pieces.value?.text === property.value ? pieces.value : undefined
  const content = pieces.content?.text === property.shape?.content ? pieces.content : undefined
  return value === pieces.value && content === pieces.content ? pieces : { value, content }
}

/** Whether two values are the same document. With no shape a string is a plain text. */
export function isSameDocument(
  first: TypedValue | undefined,
  second: TypedValue | undefined,
): boolean {
  return isSameView(first, second) && isSameShape(first, second)
}

/** Like `isSameValue`, without reading all of two long strings. */
export function isSameView(first: TypedValue | undefined, second: TypedValue | undefined): boolean {
  const [left, right] = [piecesOf(first).value, piecesOf(second).value]
  return left && right ? isSameText(left, right) : isSameValue(first, second)
}

/** Whether the shapes of two values have the same content, or none. */
export function isSameContent(
  first: TypedValue | undefined,
  second: TypedValue | undefined,
): boolean {
  const [left, right] = [piecesOf(first).content, piecesOf(second).content]
  return left && right ? isSameText(left, right) : first?.shape?.content === second?.shape?.content
}

/** Gives each long string its pieces. It returns the same map if all have theirs. */
export function withPieces(properties: Properties): Properties {
  let completed: Map<string, PropertyState> | undefined
  for (const [name, property] of properties) {
    const known = piecesOf(property)
    const value = known.value ?? cutIfLong(textOf(property))
    const content = known.content ?? cutIfLong(property.shape?.content)
    const isComplete = value === known.value && content === known.content
    if (isComplete && known === (property.pieces ?? noPieces)) continue
    const pieces = value || content ? { ...known, value, content } : undefined
    completed ??= new Map(properties)
    completed.set(name, { ...property, pieces })
  }
  return completed ?? properties
}

/** The pieces that a record needs keys for, by name. */
export function storedPieces(properties: Properties | undefined): Map<string, Piece> {
  const found = new Map<string, Piece>()
  for (const text of longTextsIn(properties)) {
    for (const piece of text.pieces) if (!isLiteral(piece.name)) found.set(piece.name, piece)
  }
  return found
}

/** The strings of a record that are kept in pieces. */
export function longTextsIn(properties: Properties | undefined): LongText[] {
  const texts: LongText[] = []
  for (const { pieces } of properties?.values() ?? []) {
    if (pieces)
      texts.push(...[pieces.value, pieces.content, pieces.readable].filter((one) => !!one))
  }
  return texts
}

/** Writes the pieces that a node gains, and deletes those that it loses. */
export function replacePieces(
  state: Overlay,
  nodeKeyText: string,
  before: Properties | undefined,
  after: Properties | undefined,
): void {
  const [formerTexts, texts] = [longTextsIn(before), longTextsIn(after)]
  const isKept = (text: LongText, index: number): boolean => text === formerTexts[index]
  if (texts.length === formerTexts.length && texts.every(isKept)) return

  const owner = partsOf(nodeKeyText)
  const former = storedPieces(before)
  for (const [name, { text }] of storedPieces(after)) {
    if (!former.delete(name)) state.put(pieceTexts.at(...owner, name), text)
  }
  for (const name of former.keys()) state.delete(pieceTexts.at(...owner, name))
}

/** Reads a long string of the record that is being decoded. */
export function readPieces(names: readonly string[], { keyText, state }: Origin): LongText {
  const owner = partsOf(keyText)
  const read = (name: string): string => {
    const text = state.get(pieceTexts.at(...owner, name))
    if (text === undefined)
      throw new StorageError(`Node ${owner[1]} lacks a piece of a long string`)
    return text
  }
  return joinPieces(names.map((name) => pieceNamed(name, () => read(name))))
}

function isSameShape(first: TypedValue | undefined, second: TypedValue | undefined): boolean {
  const [left, right] = [first?.shape, second?.shape]
  const isSameForm = (left?.form ?? 'text') === (right?.form ?? 'text')
  return isSameForm && left?.root === right?.root && isSameContent(first, second)
}

function cutIfLong(text: string | undefined): LongText | undefined {
  return text !== undefined && text.length >= longLength ? cutText(text) : undefined
}
