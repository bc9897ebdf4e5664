// Histories are shared by all workspaces, and have no policies of their own. They are as readable as
// the content that they were made from.
import { privilegeSet } from '../../../shared/privileges.ts'
import { textOf } from '../../../shared/values/typed-value.ts'
import type { Actor } from '../../core/commit/author.ts'
import { Attachment } from '../../core/tree/attachment.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { storageId } from '../../core/tree/system-tree.ts'
import { Tree } from '../../core/tree/tree.ts'
import { policiesOver, policyOf, type Policy } from './policy.ts'
import { Rights } from './rights.ts'

/** On a history: the workspaces that have its node. */
export const holders = new Attachment<readonly string[]>('holders')

/** On a history: the workspace where it began and, once its node is gone from there, the policies that it was under, and its own among them. */
export const origin = new Attachment<{
  workspace: string
  lastPolicies?: readonly Policy[]
  ownPolicy?: Policy
}>('origin')

/** On a version: the workspace where it was checked in. Without it, that is where its history began. */
export const madeIn = new Attachment<string>('madeIn')

const versionManagement = privilegeSet(['jcr:versionManagement'])

/** One workspace through which a user can come at a history. */
interface Way {
  readonly tree: Tree
  readonly rights: Rights
  /** Those over the history's node there, or over where it last was. */
  readonly policies: readonly Policy[] | undefined
  readonly isOrigin: boolean
}

/**
 * Whether a user may read a node of `/jcr:system`. A history is open to the readers of its node in
 * the workspace where it began. In any other, such as one that it is published to, they also need
 * `jcr:versionManagement`, since versions may hold drafts. No way leads round a policy of the workspace that a version is from.
 */
export function mayReadSystemNode(tree: Tree, node: NodeRecord, actor: Actor): boolean {
  const lineage = tree.lineage(node)
  const history = lineage.find(({ parent }) => parent === storageId)
  if (!history) return true
  // Below the history come the version and the top frozen node, which stand for the node itself.
  const descendants = lineage.slice(0, Math.max(0, lineage.indexOf(history) - 2))
  const ways = waysTo(tree, history, actor)
  const version = lineage[lineage.indexOf(history) - 1]
  const sourceName = madeIn.of(version) ?? origin.of(history)?.workspace
  const source = version && ways.find((way) => way.tree.workspace === sourceName)
  // Where the policies of a removed node are not known, the other ways decide.
  if (source?.policies && source.rights.isKeptOutBy(policiesOverFrozen(source, descendants)))
    return false
  return ways.some((way) => {
    const granted = way.rights.under(way.policies)
    const isOpen = way.isOrigin ? granted !== 0 : (granted & versionManagement) !== 0
    return isOpen && way.rights.under(policiesOverFrozen(way, descendants)) !== 0
  })
}

/** Whether a user may label and remove versions, through a workspace that has or had the node. */
export function mayManageHistory(tree: Tree, history: NodeRecord, actor: Actor): boolean {
  const ways = waysTo(tree, history, actor)
  if (
    ways.some(
      ({ isOrigin, policies, rights }) => isOrigin && policies && rights.isKeptOutBy(policies),
    )
  )
    return false
  return ways.some(({ rights, policies }) => rights.under(policies) & versionManagement)
}

function waysTo({ state }: Tree, history: NodeRecord, actor: Actor): Way[] {
  const home = origin.of(history)
  const present = holders.of(history) ?? []
  return Array.from(new Set([home?.workspace ?? '', ...present]), (workspace) => {
    const tree = new Tree(state, workspace)
    const policies = present.includes(workspace)
      ? policiesOver(tree, history.name)
      : home?.lastPolicies
    return {
      tree,
      rights: new Rights(state, actor, workspace),
      policies,
      isOrigin: workspace === home?.workspace,
    }
  })
}

/** A frozen node goes by its original if that is known, and else by the policy that it had. */
function policiesOverFrozen(
  { tree, policies }: Way,
  frozen: NodeRecord[],
): readonly Policy[] | undefined {
  const own: Policy[] = []
  for (const node of frozen) {
    const originalId = textOf(node.properties.get('jcr:frozenUuid'))
    const known = originalId === undefined ? undefined : policiesOver(tree, originalId)
    if (known) return [...own, ...known]
    const policy = policyOf.of(node)
    if (policy) own.push(policy)
  }
  return policies && [...own, ...policies]
}
