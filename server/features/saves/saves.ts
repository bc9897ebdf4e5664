import { errorAt } from '../../../shared/error-at.ts'
import { ConstraintViolationError, InvalidArgumentError } from '../../../shared/errors.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { Result, SavedBatch } from '../../../shared/protocol/results.ts'
import { revisionOf, type Commit } from '../../core/commit/commit.ts'
import type { Turn } from '../../core/commit/hooks.ts'
import type { State } from '../../core/store/state.ts'
import { isProjected } from '../../core/tree/projected.ts'
import { requireWriter } from '../../model/access/grants.ts'
import { VisibleTree } from '../../model/access/visible-tree.ts'
import { ChangeApplier, dependenciesOf } from '../../model/content/apply-changes.ts'
import { BatchBuilder, mostNodesAtOnce } from '../../model/content/batch-builder.ts'
import { destinationAt, nodeAt } from '../../model/content/locate.ts'
import { checkChanges } from '../../model/limits/check-changes.ts'
import { checkPrefixesSince } from '../../model/node-types/former-prefixes.ts'
import { checkWorkspace } from '../../model/node-types/workspaces.ts'
import type { SessionRegistry } from '../../model/sessions/session-registry.ts'
import type { SessionRequest } from '../../model/sessions/session-request.ts'
import type { Saver } from '../../model/sessions/session.ts'
import type { Limits } from '../../support/limits-config.ts'
import { eachPaced } from '../../support/pace.ts'
import { admitChanges, hasBinaries } from '../binaries/admit-binaries.ts'
import type { Binaries } from '../binaries/binaries.ts'
import type { WriteThrough } from '../federation/write-through.ts'
import { mergeWithTyping } from '../live/save-hooks.ts'

type SaveParams = CheckedParams<'nodes.save'>
type Delta = Pick<SaveParams, 'changes' | 'known' | 'schemaVersion'>

/** One session's part of a save. */
interface Part {
  readonly session: Saver
  readonly delta: Delta
}

/** What saves need of their repository. */
export interface SaveServices {
  readonly binaries: Binaries
  readonly sessions: SessionRegistry
  readonly writeThrough: WriteThrough
  readonly limits: Limits
}

/** Stores the changes that sessions have made. */
export class Saves {
  readonly #services: SaveServices

  constructor(services: SaveServices) {
    this.#services = services
  }

  /** Stores a session's changes, with those of the sessions that it names, all or none. */
  save(request: SessionRequest, params: SaveParams): Promise<Result<'nodes.save'>> {
    return params.with ? this.#saveTogether(request, params) : this.#saveAlone(request, params)
  }

  /** Moves a node by its path, at once. */
  move(request: SessionRequest, { from, to }: CheckedParams<'workspaces.move'>): Promise<void> {
    return this.#services.writeThrough.write(request, (commit) => {
      const tree = request.visibleIn(commit.before)
      const { id } = nodeAt(tree, from)
      const place = destinationAt(tree, to)
      if (tree.isAtOrBelow(tree.get(place.parent), id)) {
        throw errorAt(ConstraintViolationError, from, 'It cannot be moved below itself')
      }
      const applier = new ChangeApplier(commit, tree.workspace, () => undefined)
      applier.apply({ op: 'move', id, ...place, inPlace: false, base: Infinity })
    })
  }

  async #saveAlone(request: SessionRequest, delta: SaveParams): Promise<Result<'nodes.save'>> {
    const { session, state } = request
    const { changes, userData } = delta
    const part = { session, delta }
    const checking = checkChanges(changes, this.#services.limits, state)
    if (checking) await checking
    if (hasBinaries(changes)) await this.#admitBinaries(state, part)
    const saved = await this.#services.writeThrough.write(
      request,
      (commit) => apply(commit, part),
      {
        userData,
        dependsOn: dependenciesOf(session.workspace, changes),
        changes,
      },
    )
    return savedBatch(request, part, saved)
  }

  /** Each part is a commit of its own, under its own user. */
  async #saveTogether(request: SessionRequest, params: SaveParams): Promise<Result<'nodes.save'>> {
    const { state } = request
    const own: Part = { session: request.session, delta: params }
    const others = await Promise.all(
      (params.with ?? []).map(async (delta) => ({
        session: await this.#sessionWith(delta.key),
        delta,
      })),
    )
    const parts = [own, ...others]
    await checkChanges(
      parts.flatMap(({ delta }) => delta.changes),
      this.#services.limits,
      state,
    )
    for (const part of parts) await this.#admitBinaries(state, part)

    const [ownRevision = 0, ...revisions] = await request.writeInTurn(async (turn, write) => {
      const made: number[] = []
      for (const part of parts) made.push(await commitPart(turn, part, params.userData))
      return write(() => made)
    })
    const ownBatch = savedBatch(request, own, ownRevision)
    const otherBatches = others.map(async (part, at) =>
      savedBatch(request, part, revisions[at] ?? 0),
    )
    const [batch, ...rest] = await Promise.all([ownBatch, ...otherBatches])
    return { ...batch, others: rest }
  }

  /** A session's key is its client's secret, so whoever has it may act for it. */
  async #sessionWith(key: string): Promise<Saver> {
    const session = await this.#services.sessions.withKey(key)
    if (session) return session
    throw new InvalidArgumentError(
      'Sessions that save together must be logged in to one repository',
    )
  }

  /** Puts the large values of a part into the binary store, and their keys into its changes. */
  async #admitBinaries(state: State, { session, delta }: Part): Promise<void> {
    if (!hasBinaries(delta.changes)) return
    requireWriter(state, session, session.workspace, 'store binaries')
    delta.changes = await admitChanges(this.#services.binaries, session, delta.changes)
  }
}

function commitPart(turn: Turn, part: Part, userData: string | undefined): Promise<number> {
  const { session, delta } = part
  return turn.commit({
    author: session,
    userData,
    dependsOn: dependenciesOf(session.workspace, delta.changes),
    run(commit) {
      checkWorkspace(commit.state, session.workspace)
      return apply(commit, part)
    },
  })
}

/** Gives the revision that has the changes. */
function apply(commit: Commit, { session, delta }: Part): number | Promise<number> {
  const { changes, schemaVersion } = delta
  if (schemaVersion !== undefined) checkPrefixesSince(commit.state, schemaVersion, changes)
  const revision = (): number => (commit.isRevision ? commit.revision : revisionOf(commit.before))
  const applying = new ChangeApplier(commit, session.workspace, mergeWithTyping).applyAll(changes)
  return applying ? applying.then(revision) : revision()
}

/** The nodes of a save as they are now. */
function savedBatch(
  request: SessionRequest,
  { session, delta: { changes, known } }: Part,
  saved: number,
): SavedBatch | Promise<SavedBatch> {
  if (changes.length + known.length <= mostNodesAtOnce) {
    const tree = new VisibleTree(request.state, session.workspace, session)
    const batch = new BatchBuilder(tree)
    for (const { id } of changes) addChanged(batch, tree, id)
    return Object.assign(batch.addKnown(known).finish(), { saved })
  }
  return request.readSnapshot(async (snapshot) => {
    const tree = new VisibleTree(snapshot, session.workspace, session)
    const batch = new BatchBuilder(tree)
    await eachPaced(changes, ({ id }) => addChanged(batch, tree, id))
    await eachPaced(known, (one) => void batch.addKnown([one]))
    return { ...batch.finish(), saved }
  })
}

function addChanged(batch: BatchBuilder, tree: VisibleTree, id: string): void {
  batch.addById(id)
  // A source may change a file along with its content.
  const node = tree.whole.record(id)
  if (node?.parent && node.name === 'jcr:content' && isProjected(node)) batch.addById(node.parent)
}
