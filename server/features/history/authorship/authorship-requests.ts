import { errorAt } from '../../../../shared/error-at.ts'
import { PathNotFoundError, ValueFormatError } from '../../../../shared/errors.ts'
import type { TextMoment, WireRun } from '../../../../shared/protocol/history.ts'
import type { CheckedParams } from '../../../../shared/protocol/requests.ts'
import { revisionOf } from '../../../core/commit/commit.ts'
import type { State } from '../../../core/store/state.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { VisibleTree } from '../../../model/access/visible-tree.ts'
import { noPastAt, PastRights } from '../../../model/history/past-rights.ts'
import { PastTree } from '../../../model/history/past-tree.ts'
import type { SessionRequest } from '../../../model/sessions/session-request.ts'
import { isRichText, isText } from '../../live/text/visible-text.ts'
import { historyOf, versionIn } from '../../versions/find-versions.ts'
import { checkOrder, revisionAt } from '../moments.ts'
import type { Authors } from './authors.ts'
import { authorRuns, differenceRuns } from './runs.ts'
import { withShownAuthors } from './shown-authors.ts'
import { traceText, unknownAuthor } from './trace-text.ts'
import { weave } from './weave.ts'

/** Who has written each run of a text, with all that has been typed so far. */
export function readAuthorship(
  authors: Authors,
  request: SessionRequest,
  { id, property: name }: CheckedParams<'history.authorship'>,
): Promise<WireRun[]> {
  const { workspace } = request.session
  return withTyping(request, id, async (state) => {
    const revision = request.at ?? revisionOf(state)
    const { tree, node } = nodeAt(request, state, id, revision)
    if (!node.properties.has(name)) {
      throw errorAt(PathNotFoundError, tree.pathBelow(node, name), 'There is no such property')
    }
    checkIsText(tree, node, name)
    const { coder, strands } = await authors.of(state, { workspace, id, name }, revision)
    const rights = new PastRights(state, workspace, request.session)
    return authorRuns(coder, withShownAuthors(rights, id, strands), isRichText(state, node, name))
  })
}

/** What has been inserted into a text and deleted from it between two moments or versions, and by whom. */
export function readDifference(
  request: SessionRequest,
  { id, property: name, ...moments }: CheckedParams<'history.difference'>,
): Promise<WireRun[]> {
  const { session } = request
  const { workspace } = session
  return withTyping(request, id, async (state) => {
    const revisionFor = (moment: TextMoment): Promise<number> => {
      if (typeof moment !== 'string') return revisionAt(state, workspace, moment)
      const present = new VisibleTree(state, workspace, session)
      const version = versionIn(present, historyOf(present, id), moment)
      return revisionAt(state, workspace, version.placedRevision)
    }
    const to =
      moments.to === undefined ? (request.at ?? revisionOf(state)) : await revisionFor(moments.to)
    const { tree, node } = nodeAt(request, state, id, to)
    const from = await revisionFor(moments.from)
    checkOrder(from, to)
    const rights = new PastRights(state, workspace, session)
    const then = rights.lives.treeAt(from)
    const wasThere = then.find(id) !== undefined
    if (rights.isPurged(id, from) || (wasThere && !rights.mayRead(id, from))) {
      throw noPastAt(rights, id, from, tree.pathOf(node))
    }
    checkIsText(tree, node, name)

    const trace = await traceText(state, { workspace, id, name }, [from, to])
    // A record that was staged then, or in a huge removal, is of no moment.
    const insertedBy = wasThere ? undefined : (trace.node?.edition?.[3] ?? unknownAuthor)
    const strands = await weave(trace, [{ text: trace.text, insertedBy }], { keepsDeleted: true })
    const isRich = [node, trace.node].some((one) => one && isRichText(state, one, name))
    return differenceRuns(trace.coder, withShownAuthors(rights, id, strands), isRich)
  })
}

async function withTyping<T>(
  request: SessionRequest,
  id: string,
  read: (state: State) => Promise<T>,
): Promise<T> {
  const snapshot = await request.snapshotOf(request.session.workspace, id)
  return read(snapshot).finally(() => snapshot.close())
}

function nodeAt(
  { session }: SessionRequest,
  state: State,
  id: string,
  revision: number,
): { tree: PastTree; node: NodeRecord } {
  const tree = new PastTree(state, session.workspace, session, revision)
  return { tree, node: tree.showAsked(tree.whole.find(id)) ?? tree.get(id) }
}

function checkIsText(tree: PastTree, node: NodeRecord, name: string): void {
  const property = node.properties.get(name)
  if (!property || isText(property)) return
  throw errorAt(
    ValueFormatError,
    tree.pathBelow(node, name),
    'Only a text or a rich text has authors',
  )
}
