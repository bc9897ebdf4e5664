import { errorAt, isRefusal } from '../../../shared/error-at.ts'
import { ConstraintViolationError, InvalidArgumentError } from '../../../shared/errors.ts'
import type { Change } from '../../../shared/protocol/changes.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import type { Result } from '../../../shared/protocol/results.ts'
import { revisionOf, type Commit } from '../../core/commit/commit.ts'
import type { Turn } from '../../core/commit/hooks.ts'
import type { Cluster } from '../../core/coordination/cluster.ts'
import { take, type State } from '../../core/store/state.ts'
import { boundedParents } from '../../core/tree/staged-children.ts'
import { requireWriter } from '../../model/access/grants.ts'
import { ChangeApplier, dependenciesOf } from '../../model/content/apply-changes.ts'
import { UnsweptIdentifier } from '../../model/content/conflicts.ts'
import { destinationAt, nodeAt } from '../../model/content/locate.ts'
import { checkChanges } from '../../model/limits/check-changes.ts'
import { checkPrefixesSince } from '../../model/node-types/former-prefixes.ts'
import { checkWorkspace } from '../../model/node-types/workspaces.ts'
import type { SessionRegistry } from '../../model/sessions/session-registry.ts'
import type { SessionRequest, Work } from '../../model/sessions/session-request.ts'
import type { Saver } from '../../model/sessions/session.ts'
import type { Limits } from '../../support/limits-config.ts'
import { admitChanges, hasBinaries } from '../binaries/admit-binaries.ts'
import type { Binaries } from '../binaries/binaries.ts'
import type { WriteThrough } from '../federation/write-through.ts'
import { mergeWithTyping } from '../live/save-hooks.ts'
import type { StagingServices } from '../transfer/staging.ts'
import { savedBatch, type Delta, type Part } from './saved-batch.ts'
import { StagedSave } from './staged-save.ts'
import { isLargeAddition, planStaging, type StagingPlan } from './staging-plan.ts'

type SaveParams = CheckedParams<'nodes.save'>

/** What saves need of their repository. */
export interface SaveServices extends StagingServices {
  readonly cluster: Cluster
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
    const attempt = (): Promise<Result<'nodes.save'>> =>
      params.with ? this.#saveTogether(request, params) : this.#saveAlone(request, params)
    return attempt().catch(async (error: unknown) => {
      // An earlier attempt may have staged the same nodes.
      if (!(error instanceof UnsweptIdentifier)) throw error
      await this.#services.sweeper.finish()
      return attempt()
    })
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
      const applier = new ChangeApplier(commit, tree.workspace)
      return applier.apply({ op: 'move', id, ...place, inPlace: false, base: Infinity })
    })
  }

  async #saveAlone(request: SessionRequest, delta: SaveParams): Promise<Result<'nodes.save'>> {
    const { session, state } = request
    const { changes } = delta
    const part = { session, delta }
    const checking = checkChanges(changes, this.#services.limits, state)
    if (checking) await checking
    if (hasBinaries(changes)) await this.#admitBinaries(state, part)
    const saved = await (isLargeAddition(changes)
      ? this.#writeLarge(request, delta)
      : this.#writeAtOnce(request, delta))
    return savedBatch(request, part, saved)
  }

  #writeAtOnce(request: SessionRequest, delta: SaveParams): Promise<number> {
    const part = { session: request.session, delta }
    return this.#write(request, delta, delta.changes, (commit) => apply(commit, part))
  }

  /** A repeat waits for the attempt that is under way, on whichever server, since both would stage the same nodes. */
  #writeLarge(request: SessionRequest, delta: SaveParams): Promise<number> {
    return this.#services.cluster.exclusively(`saving ${request.session.sessionId}`, async () => {
      const mayStage = !request.isRepeat && !request.condition?.isOnRevision
      const plan = mayStage ? await planStaging(delta.changes, () => request.tree) : undefined
      const saved = plan && (await this.#writePlanned(request, delta, plan))
      return saved ?? this.#writeAtOnce(request, delta)
    })
  }

  /** Only one save at a time can stage children at a node, so those that stage in place take turns. */
  #writePlanned(
    request: SessionRequest,
    delta: SaveParams,
    plan: StagingPlan,
  ): Promise<number | undefined> {
    if (plan.inPlace.size === 0) return this.#writeStaged(request, delta, plan)
    const { cluster, sweeper } = this.#services
    const { workspace } = request.session
    return cluster.exclusively(`staging in ${workspace}`, async () => {
      const leftovers = await take(request.state.scan(boundedParents.under(workspace)), 1)
      if (leftovers.length > 0) await sweeper.finish(workspace)
      return this.#writeStaged(request, delta, plan)
    })
  }

  /** Gives undefined if the save must be made at once after all. */
  async #writeStaged(
    request: SessionRequest,
    delta: SaveParams,
    plan: StagingPlan,
  ): Promise<number | undefined> {
    const staged = new StagedSave(this.#services, request, plan)
    const link: Work<number> = async (commit) => {
      checkPrefixes(commit, delta)
      await staged.link(commit)
      return commit.revision
    }
    // The save's other changes may lift a refusal, as a removal frees a unique value.
    const rethrowIfFinal = (error: unknown): false => {
      const hasOthers = plan.rest.length > plan.tops.size
      if (!isRefusal(error) || error instanceof UnsweptIdentifier || !hasOthers) throw error
      return false
    }
    try {
      const isPrepared = await staged.prepare(delta.userData).then(() => true, rethrowIfFinal)
      if (isPrepared) return await this.#write(request, delta, plan.rest, link)
    } finally {
      await staged.release()
    }
    await this.#services.sweeper.finish(request.session.workspace)
    return undefined
  }

  #write(
    request: SessionRequest,
    { userData }: SaveParams,
    changes: readonly Change[],
    work: Work<number>,
  ): Promise<number> {
    const dependsOn = dependenciesOf(request.session.workspace, changes)
    return this.#services.writeThrough.write(request, work, { userData, dependsOn, changes })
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
  const { changes } = delta
  checkPrefixes(commit, delta)
  const revision = (): number => (commit.isRevision ? commit.revision : revisionOf(commit.before))
  const applying = new ChangeApplier(commit, session.workspace, mergeWithTyping).applyAll(changes)
  return applying ? applying.then(revision) : revision()
}

function checkPrefixes({ state }: Commit, { changes, schemaVersion }: Delta): void {
  if (schemaVersion !== undefined) checkPrefixesSince(state, schemaVersion, changes)
}
