import { errorAt } from '../../../shared/error-at.ts'
import { LimitExceededError, VersionError } from '../../../shared/errors.ts'
import type { ItemDefinition } from '../../../shared/node-types/definitions.ts'
import type { EffectiveType } from '../../../shared/node-types/effective-type.ts'
import { isLocalProperty } from '../../../shared/transfer/arriving-properties.ts'
import { stringsOf, type TypedValue } from '../../../shared/values/typed-value.ts'
import { Attachment } from '../../core/tree/attachment.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { systemIdFor } from '../../core/tree/system-tree.ts'
import type { TreeEditor } from '../../core/tree/tree-editor.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { policyOf } from '../../model/access/policy.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { eachPaced } from '../../support/pace.ts'
import { largestReplacement } from '../transfer/subtree-writer.ts'
import { addFrozenNode, baseVersionId, historyIdOf } from './history.ts'

type OnParentVersion = NonNullable<ItemDefinition['onParentVersion']>

/** A frozen node says these in properties of its own. */
const identityNames = new Set(['jcr:primaryType', 'jcr:mixinTypes', 'jcr:uuid'])

/** On a frozen node: its lifecycle policy, without which it would come back as part of its parent's publications. */
export const frozenLifecycle = new Attachment<string>('lifecycle')

/** What a check-in does with a property, by its definition. */
export function onParentVersionOfProperty(
  type: EffectiveType,
  name: string,
  value: TypedValue,
): OnParentVersion {
  const shape = { type: value.type, multiple: Array.isArray(value.value) }
  return type.findPropertyDefinition(name, shape)?.onParentVersion ?? 'COPY'
}

/** What a check-in does with a child, by its definition. */
export function onParentVersionOfChild(tree: Tree, child: NodeRecord): OnParentVersion {
  const schema = schemaOf(tree.state)
  const parentType = schema.typeOf(tree.linked(child.parent ?? ''))
  return (
    parentType.findChildDefinition(child.name, schema.typeOf(tree.follow(child)))
      ?.onParentVersion ?? 'COPY'
  )
}

/** Whether items with this setting are part of a version. */
export function isVersioned(action: OnParentVersion): boolean {
  return action === 'COPY' || action === 'VERSION'
}

/**
 * Stores a subtree as a version's frozen node (JCR 2.0, section 3.13.9). Below a child that is
 * `COPY`, everything is copied whatever its own definition says.
 */
export async function freeze(
  system: TreeEditor,
  tree: Tree,
  top: NodeRecord,
  versionId: string,
): Promise<void> {
  const schema = schemaOf(tree.state)
  const isFull = (node: NodeRecord): boolean => schema.typeOf(node).includes('mix:versionable')
  const waiting = [
    { node: top, parent: versionId, name: 'jcr:frozenNode', copiesAll: false, isOwn: true },
  ]

  await eachPaced(waiting, ({ node, parent, name, copiesAll, isOwn }) => {
    if (!isOwn) return addVersionedChild(system, { parent, name }, node)
    const frozen = addFrozenNode(
      system,
      { parent, name },
      node,
      frozenProperties(tree, node, copiesAll),
    )
    if (policyOf.of(node)) system.attach(frozen.id, policyOf, policyOf.of(node))
    const [lifecyclePolicy] = stringsOf(node.properties.get('jcr:lifecyclePolicy'))
    if (lifecyclePolicy && schema.typeOf(node).includes('mix:lifecycle')) {
      system.attach(frozen.id, frozenLifecycle, lifecyclePolicy)
    }

    return eachPaced(tree.eachChild(node.id), (child) => {
      const action = copiesAll ? 'COPY' : onParentVersionOfChild(tree, child)
      if (action === 'ABORT') throw aborted(tree.pathOf(child))
      if (!isVersioned(action)) return
      const hasOwnVersions = action === 'VERSION' && isFull(top) && isFull(child)
      const next = {
        node: child,
        parent: frozen.id,
        name: child.name,
        copiesAll: action === 'COPY',
      }
      if (waiting.push({ ...next, isOwn: !hasOwnVersions }) <= largestReplacement) return
      throw errorAt(
        LimitExceededError,
        tree.pathOf(top),
        `A version holds up to ${largestReplacement} nodes`,
      )
    })
  })
}

function frozenProperties(
  tree: Tree,
  node: NodeRecord,
  copiesAll: boolean,
): [string, TypedValue][] {
  const type = schemaOf(tree.state).typeOf(node)
  return [...node.properties].filter(([name, value]) => {
    if (identityNames.has(name) || isLocalProperty(type, name)) return false
    const action = copiesAll ? 'COPY' : onParentVersionOfProperty(type, name, value)
    if (action === 'ABORT') throw aborted(tree.pathBelow(node, name))
    return isVersioned(action)
  })
}

/** It notes the version that the child was based on, which a restore brings back if the child is gone. */
function addVersionedChild(
  system: TreeEditor,
  place: { parent: string; name: string },
  child: NodeRecord,
): void {
  const id = systemIdFor(place.parent, child.id)
  system.add({
    ...place,
    id,
    properties: [
      ['jcr:primaryType', { type: 'Name', value: 'nt:versionedChild' }],
      ['jcr:childVersionHistory', { type: 'Reference', value: historyIdOf(child.id) }],
      ['jcr:frozenUuid', { type: 'String', value: child.id }],
    ],
  })
  system.attach(id, baseVersionId, baseVersionId.of(child))
  if (policyOf.of(child)) system.attach(id, policyOf, policyOf.of(child))
}

function aborted(path: string): Error {
  return errorAt(
    VersionError,
    path,
    'Its definition says ABORT, so nothing above it can be checked in',
  )
}
