import { pieceOf } from '../../../core/tree/long-text.ts'
import { pieceTexts, storedPieces } from '../../../core/tree/pieces.ts'
import { pastPieces } from '../../../model/history/expiries.ts'
import { nameOf, type Checker } from '../checker.ts'

/** Each long string has its pieces, and each piece is what its name says and belongs to a string, present or past. */
export const pieceChecker: Checker = {
  name: 'pieces',

  *ofNode({ workspace, node }, { snapshot }) {
    for (const [name, piece] of storedPieces(node.properties)) {
      const text = snapshot.get(pieceTexts.at(workspace, node.id, name))
      if (text === undefined || pieceOf(text).name !== piece.name) {
        yield `${nameOf(workspace, node.id)} lacks the piece ${name} of a long string`
      }
    }
  },

  async *ofKeys({ snapshot, survey }) {
    let owner: { name: string; pieces: ReadonlyMap<string, unknown> } | undefined
    for await (const { parts } of snapshot.scan(pieceTexts.under())) {
      const [workspace = '', id = '', piece = ''] = parts
      const name = nameOf(workspace, id)
      if (owner?.name !== name) {
        owner = { name, pieces: storedPieces(survey.record(workspace, id)?.properties) }
      }
      if (owner.pieces.has(piece) || snapshot.get(pastPieces.at(...parts)) !== undefined) continue
      yield `The piece ${piece} belongs to no string of ${name}`
    }
  },
}
