import { parseAbsolutePath } from '../../../shared/paths.ts'
import type { WireMoment, WireRun } from '../../../shared/protocol/history.ts'
import type { WireChangeSet } from '../../../shared/protocol/messages.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { Result } from '../../../shared/protocol/results.ts'
import type { Actor } from '../../core/commit/author.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import type { State } from '../../core/store/state.ts'
import { VisibleTree } from '../../model/access/visible-tree.ts'
import { checkKept, earliestRevisionOf } from '../../model/history/extent.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import type { StagingServices } from '../transfer/staging.ts'
import { readAuthorship } from './authorship/authorship-requests.ts'
import { ChangeReader, type Span } from './changes.ts'
import { checkOrder, revisionAt, startAt } from './moments.ts'
import { Purge, type PurgeServices } from './purge.ts'
import type { Reclaimer } from './reclaimer.ts'
import { recover } from './recover.ts'
import { revertTo } from './revert-to.ts'
import { TextPast } from './text-past.ts'
import { readDeeds } from './undo/deeds.ts'
import { undoChanges } from './undo/undo-changes.ts'

/** A page of changes ends at this size, or once so many revisions have been looked at. */
const fullPageBytes = 4 * 2 ** 20
const stepsPerPage = 5000

/** What the history needs of its repository. */
export interface HistoryServices extends StagingServices, PurgeServices {
  readonly reclaimer: Reclaimer
}

/** What sessions can do with the past. */
export class HistoryRequests {
  readonly #services: HistoryServices

  constructor(services: HistoryServices) {
    this.#services = services
  }

  authorship(
    request: SessionRequest,
    params: CheckedParams<'history.authorship'>,
  ): Promise<WireRun[]> {
    return readAuthorship(this.#services.authors, request, params)
  }

  /** For judging a user's write to a text. */
  pastOfText(workspace: string, actor: Actor, property: { id: string; name: string }): TextPast {
    return new TextPast(this.#services.queue.state, workspace, actor, property)
  }

  /** A page of changes, and the span that is left. A request in the past sees none that came later. */
  changes(
    request: SessionRequest,
    params: CheckedParams<'history.changes'>,
  ): Promise<Result<'history.changes'>> {
    const { session, at = Infinity } = request
    return request.readSnapshot(async (state) => {
      const [after, upTo] = await spanOf(state, session.workspace, params)
      const tree = new VisibleTree(state, session.workspace, session)
      const reader = new ChangeReader(tree, params, [after, Math.min(upTo, at)], params)
      const changeSets: WireChangeSet[] = []
      for (let [steps, bytes] = [0, 0]; !reader.isDone && steps < stepsPerPage; steps += 1) {
        const changeSet = await reader.step()
        if (!changeSet) continue
        bytes += changeSet[5]
        if (changeSets.push(changeSet) === params.limit || bytes >= fullPageBytes) break
      }
      return { changeSets, rest: reader.isDone ? null : reader.rest }
    })
  }

  async revertTo(
    request: SessionRequest,
    { when, ...params }: CheckedParams<'history.revertTo'>,
  ): Promise<string[]> {
    const { workspace } = request.session
    if (request.isRepeat) return request.write(() => [])
    const revision = await revisionAt(request.state, workspace, when)
    // A large removal frees its identifiers only once it has been swept.
    await this.#services.sweeper.finish(workspace)
    return request.write(
      (commit) => revertTo(commit, { ...params, workspace, revision }),
      request.onSubtree(params.id),
    )
  }

  async revertChanges(
    request: SessionRequest,
    params: CheckedParams<'history.revertChanges'>,
  ): Promise<string[]> {
    const { path, user } = params
    const { workspace } = request.session
    if (request.isRepeat) return request.write(() => [])
    const { origin, segments } = parseAbsolutePath(path)
    const topId = request.tree.resolve(origin, segments)?.id ?? origin
    await this.#services.sweeper.finish(workspace)
    const snapshot = await request.snapshotOf(workspace, topId)
    const readAll = async (): ReturnType<typeof readDeeds> => {
      const span = await spanOf(snapshot, workspace, params)
      checkOrder(params.from, params.to)
      checkOrder(...span)
      return readDeeds(request.visibleIn(snapshot), { path, user }, span)
    }
    const deeds = await readAll().finally(() => snapshot.close())
    const dependsOn = {
      workspace,
      nodes: [...deeds.properties.keys()],
      subtrees: [...deeds.additions.keys()],
    }
    return request.write(
      (commit) => {
        checkKept(commit.before, workspace, deeds.after)
        return undoChanges(commit, workspace, user, deeds)
      },
      { dependsOn },
    )
  }

  recover(request: SessionRequest, params: CheckedParams<'history.recover'>): Promise<string[]> {
    return recover(this.#services, request, params)
  }

  /** For admins. */
  async purge(
    request: SessionRequest,
    { id, before }: CheckedParams<'history.purge'>,
  ): Promise<void> {
    const { workspace } = request.session
    request.requireAdmin('purge the history')
    await this.#services.sweeper.finish(workspace)
    // So that the present has all that has been deleted by typing.
    await (await request.snapshotOf(workspace, id)).close()
    const { state } = request
    const revision =
      before === undefined ? revisionOf(state) : await revisionAt(state, workspace, before)
    await new Purge(this.#services, workspace, revision).run(id)
    await this.#services.reclaimer.done()
  }
}

async function spanOf(
  state: State,
  workspace: string,
  { from, to }: { from?: WireMoment | undefined; to?: WireMoment | undefined },
): Promise<Span> {
  const after =
    from === undefined
      ? earliestRevisionOf(state, workspace)
      : await startAt(state, workspace, from)
  return [after, to === undefined ? revisionOf(state) : await revisionAt(state, workspace, to)]
}
