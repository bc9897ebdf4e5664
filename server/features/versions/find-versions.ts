import { ItemNotFoundError, VersionError } from '../../../shared/errors.ts'
import type { Result, WireVersion } from '../../../shared/protocol/results.ts'
import { textOf } from '../../../shared/values/typed-value.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { storageId } from '../../core/tree/system-tree.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { holders } from '../../model/access/history-access.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import { requireBase } from './check-in.ts'
import { historyIdOf, labelsName, referencesIn } from './history.ts'

const pageSize = 200

/** The history of a node, which may have been removed. Throws if the user can see none. */
export function historyOf(tree: VisibleTree, nodeId: string): NodeRecord {
  const node = tree.find(nodeId)
  if (node) requireBase(tree.whole, node)
  const history = tree.hides(nodeId) ? undefined : tree.find(historyIdOf(nodeId))
  if (!history) throw new ItemNotFoundError(`There is no version history of a node ${nodeId}`)
  return history
}

/** The node whose properties are a history's labels. */
export function labelsOf(tree: Tree, history: NodeRecord): NodeRecord {
  return tree.linked(tree.children(history.id, labelsName).at(0)?.id ?? '')
}

/** The labels of a history, each with the identifier of its version. */
export function labelsIn(tree: Tree, history: NodeRecord): [label: string, versionId: string][] {
  const labels = [...labelsOf(tree, history).properties].filter(
    ([, { type }]) => type === 'Reference',
  )
  return labels.map(([label, { value }]) => [label, value as string])
}

/** The version with a name or, if there is none, with that label. One that is hidden from the user is not found. */
export function versionIn(
  visible: VisibleTree,
  history: NodeRecord,
  nameOrLabel: string,
): NodeRecord {
  const tree = visible.whole
  const isName = nameOrLabel !== labelsName && /^[^\0]+$/.test(nameOrLabel)
  const labelled = labelsOf(tree, history).properties.get(nameOrLabel)
  const version =
    (isName ? tree.child(history.id, nameOrLabel) : undefined) ??
    (labelled?.type === 'Reference' ? tree.record(labelled.value as string) : undefined)
  if (!version || !visible.show(version))
    throw new VersionError(`There is no version or label "${nameOrLabel}"`)
  return version
}

/** When a version was made, as a Date value. */
export function createdOf(version: NodeRecord): string {
  return version.properties.get('jcr:created')?.value as string
}

/** A version as a client gets it. */
export function describeVersion(tree: Tree, version: NodeRecord): WireVersion {
  const labels = labelsIn(tree, tree.linked(version.parent ?? ''))
  const namesIn = (property: string): string[] =>
    referencesIn(version, property).map((id) => tree.linked(id).name)
  return {
    id: version.id,
    name: version.name,
    created: createdOf(version),
    createdBy: textOf(version.properties.get('jcr:createdBy')) ?? '',
    labels: labels.filter(([, id]) => id === version.id).map(([label]) => label),
    predecessors: namesIn('jcr:predecessors'),
    successors: namesIn('jcr:successors'),
    frozenId: tree.child(version.id, 'jcr:frozenNode')?.id ?? '',
  }
}

/** The identifier and the labels of a node's history. */
export function readHistory(tree: VisibleTree, id: string): Result<'versions.history'> {
  const history = historyOf(tree, id)
  return { historyId: history.id, labels: labelsIn(tree.whole, history).map(([label]) => label) }
}

/** A node's version as a client gets it, by its name or label, or with null its base version. */
export function readVersion(tree: VisibleTree, id: string, name: string | null): WireVersion {
  return describeVersion(tree.whole, findVersion(tree, id, name))
}

/** One page of a node's versions, oldest first. */
export function listVersions(
  tree: VisibleTree,
  id: string,
  after: string | null,
): Result<'versions.list'> {
  const { records, next } = pageOf(tree.whole, historyOf(tree, id).id, after)
  const versions = records.filter((one) => one.name !== labelsName && tree.show(one))
  return { versions: versions.map((version) => describeVersion(tree.whole, version)), next }
}

/** From one page of all histories: the identifiers of the nodes that no workspace has any more. */
export function listOrphans(tree: VisibleTree, after: string | null): Result<'versions.orphans'> {
  const { records, next } = pageOf(tree.whole, storageId, after)
  const orphans = records.filter(
    (history) => holders.of(history)?.length === 0 && tree.show(history),
  )
  return { ids: orphans.map(({ name }) => name), next }
}

function pageOf(
  tree: Tree,
  parentId: string,
  after: string | null,
): { records: NodeRecord[]; next: string | null } {
  const siblings = tree.children(parentId).after(after, pageSize)
  return {
    records: siblings.map(({ id }) => tree.linked(id)),
    next: siblings[pageSize - 1]?.order ?? null,
  }
}

/** A node's version by its name or label, or with null its base version. */
export function findVersion(tree: VisibleTree, id: string, name: string | null): NodeRecord {
  const history = historyOf(tree, id)
  if (name !== null) return versionIn(tree, history, name)
  return tree.whole.linked(requireBase(tree.whole, tree.get(id)))
}
