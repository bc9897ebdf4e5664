// Output is hidden by the very commit that hides its source, so there is no moment between the two.
import { LimitExceededError } from '../../../shared/errors.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { Editor } from '../../core/commit/hooks.ts'
import type { Overlay } from '../../core/store/overlay.ts'
import type { State } from '../../core/store/state.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { idsIn, Tree } from '../../core/tree/tree.ts'
import { attachPolicy, policyOf, restrictionIn } from '../../model/access/policy.ts'
import { everyone } from '../../model/access/principals.ts'
import { reattachPolicy } from '../../model/access/reattach-policy.ts'
import { storedEntryOf } from '../../model/access/set-policy.ts'
import { workspaceExists } from '../../model/node-types/workspaces.ts'
import type { NodeAddress } from '../jobs/job.ts'
import { derivedOutputs } from '../jobs/triggers.ts'
import { distantSources } from './distant-sources.ts'
import { hidesMore, isExposedAt, type Located } from './exposure.ts'

/** Beyond this many hidden nodes, the list of distant sources is read instead of them. */
const mostNodesWalked = 1000
const mostOutputsHidden = 5000

const adminsOnly = storedEntryOf({ principal: everyone, deny: ['jcr:all'] })

/** Leaves to admins the output that would show what a commit hides. */
export const hideExposedOutputs: Editor = (commit, diff) => {
  if (commit.isHidden) return undefined
  const tops = diff.changes.filter((change) => hidesMore(diff, change)).map(({ id }) => id)
  return tops.length > 0 ? hideOutputsBelow(commit, diff.after.workspace, tops) : undefined
}

/** Output can be a source in its turn, so what has been hidden is searched next. */
async function hideOutputsBelow(commit: Commit, start: string, tops: string[]): Promise<void> {
  const unsearched = new Map([[start, new Set(tops)]])
  let count = 0
  for (const [workspace, topIds] of unsearched) {
    unsearched.delete(workspace)
    const tree = new Tree(commit.state, workspace)
    for await (const source of sourcesBelow(tree, topIds)) {
      for (const [{ workspace: where }, output] of exposedOutputsOf(commit.state, {
        workspace,
        id: source.id,
      })) {
        count += 1
        if (count > mostOutputsHidden) throw tooManyOutputs()
        const restriction = restrictionIn(policyOf.of(output))
        attachPolicy(commit.tree(where), output.id, [adminsOnly], restriction)
        unsearched.set(where, (unsearched.get(where) ?? new Set<string>()).add(output.id))
      }
    }
  }
}

/** For an upgrade: format 1 left output in the open when its source was hidden. */
export function hideFormerOutputs(state: Overlay, source: NodeAddress): void {
  for (const [tree, output] of exposedOutputsOf(state, source)) {
    const restriction = restrictionIn(policyOf.of(output))
    const policy = restriction ? [adminsOnly, restriction] : [adminsOnly]
    reattachPolicy(state, tree.workspace, output.id, policy)
    for (const { id } of tree.subtree(output))
      hideFormerOutputs(state, { workspace: tree.workspace, id })
  }
}

/** At least those sources at or below some nodes whose output may lie outside them. */
async function* sourcesBelow(tree: Tree, topIds: ReadonlySet<string>): AsyncGenerator<NodeRecord> {
  const tops = [...topIds].flatMap((id) => tree.find(id) ?? [])
  const all = allNodesBelow(tree, tops)
  yield* (all ?? tops).filter((node) => derivedOutputs.of(node))
  if (all) return

  for await (const id of idsIn(distantSources, tree)) {
    const source = tree.find(id)
    if (source && tree.lineage(source).some((node) => topIds.has(node.id))) yield source
  }
}

/** Undefined if they are too many. */
function allNodesBelow(tree: Tree, tops: NodeRecord[]): NodeRecord[] | undefined {
  const all: NodeRecord[] = []
  for (const top of tops) {
    for (const node of tree.subtree(top)) {
      if (all.push(node) > mostNodesWalked) return undefined
    }
  }
  return all
}

/** Each is read when its turn comes, so one that has been hidden meanwhile is left out. */
function* exposedOutputsOf(state: State, address: NodeAddress): Generator<Located> {
  const sourceTree = new Tree(state, address.workspace)
  const source = sourceTree.linked(address.id)
  const addresses = derivedOutputs.of(source)?.flatMap(({ outputs }) => outputs) ?? []
  for (const { workspace, id } of addresses) {
    const tree = new Tree(state, workspace)
    const output = workspaceExists(state, workspace) ? tree.find(id) : undefined
    if (output && isExposedAt([sourceTree, source], [tree, output])) yield [tree, output]
  }
}

function tooManyOutputs(): Error {
  return new LimitExceededError(
    `This hides the sources of more than ${mostOutputsHidden} sequencer outputs that lie in the open. First deny the place of that output to the same principals.`,
  )
}
