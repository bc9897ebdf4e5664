// A long string is cut where its own content says, so that an edit leaves most of its pieces as they were.
import { hash } from 'node:crypto'
import type { LongText, Piece } from '../../../shared/values/typed-value.ts'

/** From this many characters on, a string is kept in pieces. */
export const longLength = 32_768

/** The fewest and the most characters of a piece. Most have about twice the fewest. */
export const pieceLength = { least: 4096, most: 24_576 }

/** How far a cut moves on to find the end of a word. */
const longestWord = 256
const digestLength = 16
const literalMark = '='

/** Every piece that is in memory for any reason, so that reading a string again reads only what has changed. */
const piecesInUse = new Map<string, WeakRef<Piece>>()
const collected = new FinalizationRegistry<string>((name) => {
  if (!piecesInUse.get(name)?.deref()) piecesInUse.delete(name)
})

/** A text as one piece. */
export function pieceOf(text: string): Piece {
  if (text.length < digestLength) return { text, name: literalMark + text }
  return pieceNamed(hash('sha256', text, 'base64url').slice(0, digestLength), () => text)
}

/** The piece that has a name. `read` is called only if its text is neither in the name nor in memory. */
export function pieceNamed(name: string, read: () => string): Piece {
  if (isLiteral(name)) return { text: name.slice(literalMark.length), name }
  let piece = piecesInUse.get(name)?.deref()
  if (!piece) {
    piece = { text: read(), name }
    piecesInUse.set(name, new WeakRef(piece))
    collected.register(piece, name)
  }
  return piece
}

/** Whether a piece is so short that its name holds its text. */
export function isLiteral(name: string): boolean {
  return name.startsWith(literalMark)
}

/** The string of some pieces. Its cost goes by their number, and not by their length. */
export function joinPieces(pieces: readonly Piece[]): LongText {
  let text = ''
  for (const piece of pieces) text += piece.text
  return { text, pieces }
}

/** A string with its pieces. */
export function cutText(text: string): LongText {
  const cuts = [0, ...cutsIn(text), text.length]
  const pieces = cuts.slice(1).map((end, index) => pieceOf(text.slice(cuts[index], end)))
  return { text, pieces: text === '' ? [] : pieces }
}

/** The offsets at which the pieces of a string begin, but for the first. Wherever it can be, each is after a word. */
export function* cutsIn(text: string): Generator<number, undefined> {
  for (let cut = nextCut(text, 0); cut < text.length; cut = nextCut(text, cut)) yield cut
}

/** Whether two strings are equal. It reads them whole only if their first differing pieces leave a doubt. */
export function isSameText(first: LongText, second: LongText): boolean {
  if (first.text.length !== second.text.length) return false
  const at = first.pieces.findIndex(({ name }, index) => name !== second.pieces[index]?.name)
  if (at === -1) return true
  const [left, right] = [first.pieces[at]?.text ?? '', second.pieces[at]?.text ?? '']
  return (left.startsWith(right) || right.startsWith(left)) && first.text === second.text
}

/** A rolling hash of the last 32 characters picks about one place in 4,096. */
function nextCut(text: string, start: number): number {
  const end = Math.min(text.length, start + pieceLength.most)
  let rolling = 0
  let offset = start + pieceLength.least
  for (; offset < end; offset += 1) {
    rolling = ((rolling << 1) + Math.imul(text.charCodeAt(offset), 0x9e3779b1)) | 0
    if (rolling >>> 20 === 0) break
  }
  return offset < text.length ? endOfWord(text, offset) : text.length
}

function endOfWord(text: string, near: number): number {
  const offset = near + Number(isLowSurrogate(text.charCodeAt(near)))
  const ahead = text.slice(offset, offset + longestWord)
  const divider = /\s/.exec(ahead) ?? /[^\p{L}\p{M}\p{N}\p{Cs}]/u.exec(ahead)
  return divider ? offset + divider.index + divider[0].length : offset
}

function isLowSurrogate(code: number): boolean {
  return code >= 0xdc00 && code <= 0xdfff
}
