import { stringsOf, textOf } from '../../../shared/values/typed-value.ts'
import type { Actor } from '../../core/commit/author.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { hasRole } from '../../model/access/roles.ts'
import { lifecyclePathOf } from '../../model/node-types/named-lifecycle.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'

/** A way from one state to another. Without `roles`, anyone who may write can follow it. */
export interface Transition {
  readonly name: string
  readonly from: string
  readonly to: string
  readonly roles: readonly string[] | undefined
  readonly checkin: boolean
  readonly checkout: boolean
  readonly publish: string | undefined
  readonly audience: readonly string[]
  readonly unpublish: string | undefined
}

/** Reads a lifecycle policy from its nodes. */
export class StateMachine {
  readonly node: NodeRecord
  readonly #tree: Tree

  constructor(tree: Tree, node: NodeRecord) {
    this.#tree = tree
    this.node = node
  }

  get initial(): string {
    return stringAt(this.node, 'coppice:initial')
  }

  /** What a state keeps from being changed, if anything. */
  readOnlyExtentOf(state: string): 'subtree' | 'own-content' | undefined {
    const found = this.#parts('coppice:state').find(
      (one) => stringAt(one, 'coppice:name') === state,
    )
    if (found?.properties.get('coppice:readOnly')?.value !== true) return undefined
    return found.properties.get('coppice:freeSubpages')?.value === true ? 'own-content' : 'subtree'
  }

  get transitions(): Transition[] {
    return this.#parts('coppice:transition').map((node) => {
      const roles = node.properties.get('coppice:roles')
      return {
        name: stringAt(node, 'coppice:name'),
        from: stringAt(node, 'coppice:from'),
        to: stringAt(node, 'coppice:to'),
        roles: roles && stringsOf(roles),
        checkin: node.properties.get('coppice:checkin')?.value === true,
        checkout: node.properties.get('coppice:checkout')?.value === true,
        publish: textOf(node.properties.get('coppice:publish')),
        audience: stringsOf(node.properties.get('coppice:audience')),
        unpublish: textOf(node.properties.get('coppice:unpublish')),
      }
    })
  }

  transitionsFrom(state: string): Transition[] {
    return this.transitions.filter(({ from }) => from === state)
  }

  /** Whether a state is one that a node enters by being published to a workspace. */
  meansPublished(state: string, workspace: string): boolean {
    const isEnteredBy = ({ from, to, publish }: Transition): boolean =>
      to === state && from !== state && publish === workspace
    return state !== this.initial && this.transitions.some(isEnteredBy)
  }

  #parts(name: string): NodeRecord[] {
    return this.#tree.childRecords(this.node.id, name)
  }
}

/** Whether a user has one of the roles that a transition needs. */
export function mayFollow(
  { state, workspace }: Tree,
  actor: Actor,
  { roles }: Transition,
): boolean {
  return roles?.some((role) => hasRole(state, actor, { role, workspace })) ?? true
}

/** Whether the node is a lifecycle policy. */
export function isStateMachine(tree: Tree, node: NodeRecord): boolean {
  return schemaOf(tree.state).typeOf(node).includes('coppice:lifecyclePolicy')
}

/** The policy that a node is under, and its state, if it has been given one. */
export function lifecycleOf(
  tree: Tree,
  node: NodeRecord,
): { machine: StateMachine; state: string } | undefined {
  if (!node.properties.has('jcr:currentLifecycleState')) return undefined
  if (!schemaOf(tree.state).typeOf(node).includes('mix:lifecycle')) return undefined
  const machineNode = tree.record(stringAt(node, 'jcr:lifecyclePolicy'))
  const state = stringAt(node, 'jcr:currentLifecycleState')
  return machineNode && { machine: new StateMachine(tree, machineNode), state }
}

/** The path of the policy that a node's type names, if it names one. */
export function namedPathOf(tree: Tree, node: NodeRecord): string | undefined {
  const schema = schemaOf(tree.state)
  return lifecyclePathOf(schema, schema.typeOf(node))
}

/**
 * Whether a node is a page of its own, and no part of one above it. A node that is older than its type's
 * lifecycle has none yet, and counts all the same, so that nothing else can publish it.
 */
export function isPage(tree: Tree, node: NodeRecord): boolean {
  return lifecycleOf(tree, node) !== undefined || namedPathOf(tree, node) !== undefined
}

function stringAt(node: NodeRecord, name: string): string {
  return stringsOf(node.properties.get(name))[0] ?? ''
}
