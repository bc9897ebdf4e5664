import { createHash } from 'node:crypto'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import type { VisibleTree } from '../../../model/access/visible-tree.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import { typesNamedBy } from '../../../model/node-types/type-index.ts'
import { eachPaced } from '../../../support/pace.ts'
import { readSubtree } from '../../transfer/read-subtree.ts'
import { isPage, type Transition } from '../state-machine.ts'
import { isWithdrawal } from './schedule.ts'

/** Whether following a transition says that the content is good: it publishes, or is only for some roles. */
export function approvesContent(transition: Transition): boolean {
  const { publish, roles } = transition
  return !isWithdrawal(transition) && (publish !== undefined || roles !== undefined)
}

/**
 * Stands for a page's path and own content as a user's publication would have them. Subpages do not count,
 * and nor do protected properties, which locks, check-ins and transitions change.
 */
export async function fingerprintOfPage(tree: VisibleTree, page: NodeRecord): Promise<string> {
  const schema = schemaOf(tree.state)
  const hash = createHash('sha256').update(tree.pathOf(page))
  const isSubpage = (node: NodeRecord): boolean => node.id !== page.id && isPage(tree.whole, node)
  await eachPaced(readSubtree(tree, page, isSubpage), ({ depth, name, id }) => {
    const node = id === undefined ? undefined : tree.whole.linked(id)
    if (node && isSubpage(node)) return
    const type = node && schema.typeOf(node)
    const revisions = Array.from(node?.properties ?? [])
      .filter(([property]) => !type?.isProtected(property))
      .map(([property, { revision }]) => `${property}/${revision}`)
    hash.update(JSON.stringify([depth, name, id, typesNamedBy(node), revisions.sort()]))
  })
  return hash.digest('base64')
}
