import { InvalidArgumentError, JournalTruncatedError } from '../../../shared/errors.ts'
import type { WireMoment } from '../../../shared/protocol/history.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import { take, type State } from '../../core/store/state.ts'
import { checkKept, earliestRevisionOf, historyKey, notKept } from '../../model/history/extent.ts'
import { checkReached } from '../../model/observation/cursors.ts'
import { gapsOf } from '../../model/observation/gaps.ts'
import { between, moments } from './tables.ts'

/** The revision that a workspace had at a moment. Throws unless that is kept. A later date is the present. */
export async function revisionAt(
  durable: State,
  workspace: string,
  moment: WireMoment,
): Promise<number> {
  if (typeof moment === 'number') return checkedRevision(durable, workspace, moment)
  const earliest = earliestRevisionOf(durable, workspace)
  const revision = await lastRevisionBy(durable, moment.time)
  if (revision !== undefined && revision >= earliest) return revision
  throw notKept(durable, workspace, new Date(moment.time).toISOString())
}

/** Throws unless a workspace can be read as of a revision. */
export function checkedRevision(state: State, workspace: string, revision: number): number {
  checkReached(state, revision)
  checkKept(state, workspace, revision)
  const gap = gapsOf(state).find(({ kept, landing }) => revision > kept && revision < landing)
  if (!gap) return revision
  throw new JournalTruncatedError(
    `Revision ${revision} was lost in a restore or a failover: the last one before it is ${gap.kept}`,
  )
}

/** Where the changes from a moment on begin: after a revision, or with the commits of a date's own millisecond. */
export async function startAt(
  durable: State,
  workspace: string,
  moment: WireMoment,
): Promise<number> {
  const revision = await revisionAt(durable, workspace, moment)
  if (typeof moment === 'number') return revision
  const before = await lastRevisionBy(durable, moment.time - 1)
  return Math.max(before ?? 0, earliestRevisionOf(durable, workspace))
}

/** Throws if a span of time ends before it begins. A date and a revision cannot be compared here. */
export function checkOrder(from: WireMoment, to: WireMoment | undefined): void {
  if (to === undefined || typeof from !== typeof to) return
  const numberOf = (moment: WireMoment): number =>
    typeof moment === 'number' ? moment : moment.time
  const nameOf = (moment: WireMoment): string =>
    typeof moment === 'number' ? `revision ${moment}` : new Date(moment.time).toISOString()
  if (numberOf(from) <= numberOf(to)) return
  throw new InvalidArgumentError(`"from" (${nameOf(from)}) is later than "to" (${nameOf(to)})`)
}

async function lastRevisionBy(durable: State, time: number): Promise<number | undefined> {
  const extent = durable.get(historyKey)
  if (!extent || time < extent.floor.time) return undefined
  if (time >= extent.latest.time) return revisionOf(durable)
  const range = { ...between(moments, extent.floor.time - 1, time), isReversed: true }
  const [last] = await take(durable.scan(range), 1)
  return Math.max(last?.value[0] ?? 0, extent.floor.revision)
}
