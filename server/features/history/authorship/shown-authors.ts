import type { Signature } from '../../../core/tree/edition.ts'
import { nodes } from '../../../core/tree/node-record.ts'
import { editionAt } from '../../../model/history/editions.ts'
import type { PastRights } from '../../../model/history/past-rights.ts'
import { unknownAuthor } from './trace-text.ts'
import type { Strand } from './weave.ts'

/**
 * Strands that tell nothing of the moments which are closed to a user. Text from a closed life of the identifier
 * counts to whoever has begun the next open one, or importing a guess would show which parts of it are right.
 */
export function withShownAuthors(
  rights: PastRights,
  id: string,
  strands: readonly Strand[],
): Strand[] {
  const { lives } = rights
  const { state, workspace } = lives.present
  const key = nodes.at(workspace, id)
  // Authors outlast the moments in which they wrote.
  const earliest = Math.max(lives.earliest, rights.purgedUpTo(id))
  const judge = (by: Signature): Signature => {
    let revision = Math.max(by[2], earliest)
    if (rights.mayRead(id, revision)) return by
    for (;;) {
      const end = lives.endBeforeNext(id, revision)
      if (end === undefined) return unknownAuthor
      revision = editionAt(state, key, end).until
      if (rights.mayRead(id, revision))
        return editionAt(state, key, revision).value?.edition?.[3] ?? unknownAuthor
    }
  }
  const judged = new Map<string, Signature>()
  const shown = (by: Signature | undefined): Signature | undefined => {
    if (by && !judged.has(by.join())) judged.set(by.join(), judge(by))
    return by && judged.get(by.join())
  }
  return strands.map(({ text, insertedBy, deletedBy }) => ({
    text,
    insertedBy: shown(insertedBy),
    deletedBy: shown(deletedBy),
  }))
}
