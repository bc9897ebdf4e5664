import type { Editor, Hooks, Indexer, Observer } from '../core/commit/hooks.ts'
import { inParts } from '../core/commit/run-hooks.ts'
import { Topic } from '../core/commit/topic.ts'
import { binaryRule, indexBinaries } from '../features/binaries/binary-hooks.ts'
import { carryThreads, indexThreads } from '../features/comments/comment-hooks.ts'
import { admitLifecycle } from '../features/lifecycle/arrivals.ts'
import {
  keepLifecycleRule,
  stateMachineRule,
  publicationRule,
} from '../features/lifecycle/lifecycle-hooks.ts'
import { startNamedLifecycles } from '../features/lifecycle/named-policies.ts'
import {
  publishedStateRule,
  unpublishRemoved,
} from '../features/lifecycle/publishing/removed-pages.ts'
import { ownContentRule } from '../features/lifecycle/read-only-states.ts'
import { followSchedules } from '../features/lifecycle/scheduling/schedule.ts'
import { fitTyping } from '../features/live/rich-text/vocabulary-hooks.ts'
import { liveFormRule, settleShapes } from '../features/live/save-hooks.ts'
import {
  announceRemovedLocks,
  dropRemovedLocks,
  lockableRule,
  lockedSharesRule,
} from '../features/locks/lock-hooks.ts'
import { indexRetention } from '../features/retention/holds.ts'
import { indexDistantSources } from '../features/sequencing/distant-sources.ts'
import { hideExposedOutputs } from '../features/sequencing/hide-outputs.ts'
import { carryVersions, keepHistories } from '../features/versions/version-hooks.ts'
import { accessIndexer, type AccessChange } from '../model/access/access-hooks.ts'
import { reservedNameRule } from '../model/access/portable-policy.ts'
import { carryPolicy, keepReplacedPolicies } from '../model/access/replaced-policies.ts'
import { announcePolicyHolders } from '../model/access/visible-events.ts'
import { shapesNameRule } from '../model/content/portable-shapes.ts'
import { depthRule, eventSizeRule, sizeRule } from '../model/limits/content-limits.ts'
import { maintainItems } from '../model/node-types/maintained-items.ts'
import { indexTypes } from '../model/node-types/type-index.ts'
import { typeRule } from '../model/node-types/type-rule.ts'
import { recordHistory } from '../features/history/recorder.ts'
import { indexRemovals } from '../features/history/removals.ts'
import { writeJournal } from '../model/observation/write-journal.ts'
import { referrerRule } from '../model/references/constraint-rule.ts'
import { integrityRule } from '../model/references/integrity-rule.ts'
import { indexReferences } from '../model/references/reference-index.ts'
import { listLinks, shareRule } from '../model/shares/shares.ts'
import type { Settings } from './config.ts'
import { observersAmong, type Features } from './features.ts'
import { guards, removalRule } from './guards.ts'

/** The hooks that belong to the running repository, and to no one feature. */
export interface OwnHooks {
  /** The application's pre-save hooks. */
  readonly editByPlugIns: Editor
  /** Goes by the sequencers that are configured at the moment. */
  readonly queueJobs: Indexer
  readonly tellSessions: Observer
  readonly accessChanges: Topic<AccessChange>
}

/**
 * Everything that takes part in a commit. Each list runs in its order, which matters only where a comment
 * says so. A hook that is not `inParts` pauses by itself, or spends next to nothing on a change.
 */
export function hooksOf(features: Features, own: OwnHooks, settings: Settings): Hooks {
  const { live, queries, federation } = features
  const { limits, journaling, history } = settings
  const eventSeconds = (): number => Math.max(journaling.maxAgeSeconds, history.maxAgeSeconds)
  return {
    preparers: [live.checkpoints.prepare],
    guards,
    admitters: [admitLifecycle],
    carriers: [carryVersions, carryPolicy, carryThreads],
    editors: [
      // First, so that the features treat an application's changes like the writer's own.
      own.editByPlugIns,
      // Second, since the children that it creates may need any of the following.
      inParts(maintainItems),
      inParts(startNamedLifecycles),
      inParts(keepReplacedPolicies),
      unpublishRemoved,
      // After those that move nodes or set policies.
      hideExposedOutputs,
      inParts(listLinks),
      inParts(keepHistories),
      announceRemovedLocks,
      announcePolicyHolders,
      inParts(fitTyping),
      // After all that may set a string.
      inParts(settleShapes(limits)),
      inParts(federation.writeThrough.markNewNodes),
    ],
    rules: [
      // Limits come first, since they bound the cost of the other rules.
      inParts(depthRule(limits)),
      inParts(sizeRule(limits)),
      // The rules after it take a node to be what its types say.
      typeRule,
      inParts(lockableRule),
      lockedSharesRule,
      keepLifecycleRule,
      ownContentRule,
      inParts(stateMachineRule),
      publicationRule,
      publishedStateRule,
      reservedNameRule,
      shapesNameRule,
      removalRule,
      inParts(shareRule),
      inParts(liveFormRule),
      integrityRule,
      inParts(referrerRule),
      inParts(binaryRule),
      eventSizeRule(limits),
      // Last, since it sends a save to its source, which must not get one that another rule refuses.
      federation.writeThrough.rule,
    ],
    indexers: [
      accessIndexer(eventSeconds, own.accessChanges),
      inParts(indexRetention),
      inParts(indexTypes),
      ...queries.indexers,
      inParts(indexReferences),
      inParts(indexBinaries),
      own.queueJobs,
      inParts(indexDistantSources),
      inParts(dropRemovedLocks),
      indexThreads,
      inParts(followSchedules),
      inParts(live.mirror),
      live.noticeAccessChanges,
      inParts(indexRemovals),
      writeJournal,
    ],
    recorders: [recordHistory],
    forecasters: [queries.watches.forecast],
    observers: [own.tellSessions, ...observersAmong(features).map(({ observe }) => observe)],
    topics: [own.accessChanges, ...live.topics],
  }
}
