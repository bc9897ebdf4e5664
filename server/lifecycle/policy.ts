import { stringsOf, textOf } from '../../shared/values/typed-value.ts'
import { schemaOf } from '../node-types/stored-schema.ts'
import type { NodeRecord } from '../tree/node-record.ts'
import type { Tree } from '../tree/tree.ts'

/** A way from one state to another. Without `roles`, anyone who may write can follow it. */
export interface Transition {
  readonly name: string
  readonly from: string
  readonly to: string
  readonly roles: readonly string[] | undefined
  readonly checkin: boolean
  readonly checkout: boolean
  readonly publish: string | undefined
  readonly unpublish: string | undefined
}

/** Reads a lifecycle policy from its nodes. */
export class Policy {
  readonly node: NodeRecord
  readonly #tree: Tree

  constructor(tree: Tree, node: NodeRecord) {
    this.#tree = tree
    this.node = node
  }

  get initial(): string {
    return stringAt(this.node, 'coppice:initial')
  }

  isReadOnly(state: string): boolean {
    const found = this.#parts('coppice:state').find(
      (one) => stringAt(one, 'coppice:name') === state,
    )
    return found?.properties.get('coppice:readOnly')?.value === true
  }

  transitionsFrom(state: string): Transition[] {
    const transitions = this.#parts('coppice:transition').map((node) => {
      const roles = node.properties.get('coppice:roles')
      return {
        name: stringAt(node, 'coppice:name'),
        from: stringAt(node, 'coppice:from'),
        to: stringAt(node, 'coppice:to'),
        roles: roles && stringsOf(roles),
        checkin: node.properties.get('coppice:checkin')?.value === true,
        checkout: node.properties.get('coppice:checkout')?.value === true,
        publish: textOf(node.properties.get('coppice:publish')),
        unpublish: textOf(node.properties.get('coppice:unpublish')),
      }
    })
    return transitions.filter(({ from }) => from === state)
  }

  #parts(name: string): NodeRecord[] {
    return this.#tree.childRecords(this.node.id, name)
  }
}

/** Whether the node is a lifecycle policy. */
export function isPolicy(tree: Tree, node: NodeRecord): boolean {
  return schemaOf(tree.state).typeOf(node).includes('coppice:lifecyclePolicy')
}

/** The policy that a node is under, and its state, if it has been given one. */
export function lifecycleOf(
  tree: Tree,
  node: NodeRecord,
): { policy: Policy; state: string } | undefined {
  if (!node.properties.has('jcr:currentLifecycleState')) return undefined
  if (!schemaOf(tree.state).typeOf(node).includes('mix:lifecycle')) return undefined
  const policyNode = tree.record(stringAt(node, 'jcr:lifecyclePolicy'))
  const state = stringAt(node, 'jcr:currentLifecycleState')
  return policyNode && { policy: new Policy(tree, policyNode), state }
}

function stringAt(node: NodeRecord, name: string): string {
  return stringsOf(node.properties.get(name))[0] ?? ''
}
