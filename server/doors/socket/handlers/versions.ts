import type { NodeBatch } from '../../../../shared/protocol/results.ts'
import { compareDocuments } from '../../../features/versions/compare-documents.ts'
import {
  listOrphans,
  listVersions,
  readHistory,
  readVersion,
} from '../../../features/versions/find-versions.ts'
import {
  dropVersion,
  labelVersion,
  pruneHistory,
} from '../../../features/versions/history-requests.ts'
import { historyIdOf, labelsName } from '../../../features/versions/history.ts'
import type { Call, Handlers } from '../call.ts'

/** Versions. Each request names the versionable node, which for some may have been removed. */
export const versionHandlers: Handlers<'versions', 'versions'> = {
  async 'versions.checkin'(params, call, { versions }) {
    const version = await versions.checkIn(call, params)
    return { ...batchWithHistory(call, params.id), version }
  },

  async 'versions.checkout'({ id }, call, { versions }) {
    await versions.checkOut(call, id)
    return call.batch().addById(id).finish()
  },

  'versions.restore': (params, call, { versions }) => versions.restore(call, params),

  'versions.history': ({ id }, { tree }) => readHistory(tree, id),

  'versions.list': ({ id, after }, { tree }) => listVersions(tree, id, after),

  'versions.get': ({ id, version }, { tree }) => readVersion(tree, id, version),

  'versions.compare': ({ frozenIds }, { tree }) =>
    compareDocuments(frozenIds.map(([from, to]) => [tree.get(from), tree.get(to)])),

  'versions.orphans': ({ after }, { tree }) => listOrphans(tree, after),

  async 'versions.label'(params, call) {
    await labelVersion(call, params)
    return batchWithHistory(call, params.id)
  },

  'versions.remove': (params, call) => dropVersion(call, params),

  'versions.prune': (params, call) => pruneHistory(call, params),

  'versions.merge': (params, call, { versions }) => versions.merge(call, params),

  async 'versions.resolve'(params, call, { versions }) {
    await versions.resolveMerge(call, params)
    return call.batch().addById(params.id).finish()
  },
}

/** The node, its history and the labels of that. */
function batchWithHistory(call: Call, id: string): NodeBatch {
  const { tree } = call
  const batch = call.batch().addById(id)
  const history = tree.find(historyIdOf(id))
  const labels = history && tree.child(history.id, labelsName)
  return (labels ? batch.add(history).add(labels) : batch).finish()
}
