import { errorAt } from '../../../shared/error-at.ts'
import { ConstraintViolationError, ItemExistsError } from '../../../shared/errors.ts'
import type { CheckedParams } from '../../../shared/protocol/requests.ts'
import { isSameValue, type TypedValue } from '../../../shared/values/typed-value.ts'
import type { Commit } from '../../core/commit/commit.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'
import { visiblePartOf } from '../../model/access/visible-tree.ts'
import { ensurePath } from '../../model/node-types/ensure-path.ts'
import { TypedEditor, type NodeOutline } from '../../model/node-types/typed-editor.ts'
import { checkWorkspace } from '../../model/node-types/workspaces.ts'
import { references } from '../../model/references/reference-index.ts'
import { isStateMachine, lifecycleOf } from './state-machine.ts'

type Definition = CheckedParams<'lifecycle.define'>['policy']

/** Stores a policy as nodes, creating missing ancestors, and returns its identifier. */
export async function defineStateMachine(
  commit: Commit,
  workspace: string,
  { path, policy: machine }: CheckedParams<'lifecycle.define'>,
): Promise<string> {
  const problem = definitionProblem(machine)
  if (problem) throw errorAt(ConstraintViolationError, path, problem)

  for (const target of machine.transitions.flatMap((one) =>
    [one.publish ?? [], one.unpublish ?? []].flat(),
  )) {
    checkWorkspace(commit.state, target)
    if (target === workspace)
      throw errorAt(ConstraintViolationError, path, 'It cannot publish to its own workspace')
  }

  const editor = new TypedEditor(commit, workspace)
  const { tree } = editor
  const node = ensurePath(editor, path, 'coppice:lifecyclePolicy')
  if (!isStateMachine(tree, node) || visiblePartOf(tree.before, commit.author).hides(node.id)) {
    throw errorAt(ItemExistsError, path, 'A node that is no lifecycle policy is there already')
  }

  const parts = partsOf(node.id, machine)
  const initial: TypedValue = { type: 'String', value: machine.initial }
  if (tree.before.record(node.id)) {
    const isSame = isSameValue(node.properties.get('coppice:initial'), initial)
    if (isSame && hasParts(tree, node, parts)) return node.id
    await checkStatesInUse(tree, node, machine)
    for (const { id } of tree.childRecords(node.id)) tree.remove(id)
  }
  tree.setProperty(node.id, 'coppice:initial', initial)
  for (const part of parts) editor.add(part)
  return node.id
}

function definitionProblem({ initial, states, transitions }: Definition): string | undefined {
  const known = new Set(states.map(([name]) => name))
  const named = [initial, ...transitions.flatMap(({ from, to }) => [from, to])]
  const unknown = named.find((state) => !known.has(state))
  if (unknown !== undefined) return `The state "${unknown}" is not among the policy's states`

  const ways = new Set<string>()
  for (const { from, to, name = to, publish, audience, checkin, checkout } of transitions) {
    const freesSubpages = states.some(
      ([state, { readOnly }]) => state === to && readOnly === 'own-content',
    )
    if (freesSubpages && checkin && !checkout) {
      return `The transition "${name}" leaves the page checked in, which refuses subpages: add checkout`
    }
    if (audience && !publish)
      return `The transition "${name}" has an audience, but publishes nothing`
    const way = JSON.stringify([from, name])
    if (ways.has(way)) return `Two transitions from "${from}" are named "${name}"`
    ways.add(way)
  }
  return undefined
}

function partsOf(parent: string, { states, transitions }: Definition): NodeOutline[] {
  const text = (value: string | string[]): TypedValue => ({ type: 'String', value })
  const yes: TypedValue = { type: 'Boolean', value: true }
  const stateNodes = states.map(([name, { readOnly = false }]): NodeOutline => ({
    parent,
    name: 'coppice:state',
    type: 'coppice:lifecycleState',
    properties: {
      'coppice:name': text(name),
      'coppice:readOnly': { type: 'Boolean', value: readOnly !== false },
      ...(readOnly === 'own-content' ? { 'coppice:freeSubpages': yes } : {}),
    },
  }))
  const transitionNodes = transitions.map(
    ({
      from,
      to,
      name = to,
      roles,
      checkin,
      checkout,
      publish,
      audience,
      unpublish,
    }): NodeOutline => ({
      parent,
      name: 'coppice:transition',
      type: 'coppice:lifecycleTransition',
      properties: {
        'coppice:name': text(name),
        'coppice:from': text(from),
        'coppice:to': text(to),
        ...(roles?.length ? { 'coppice:roles': text(roles) } : {}),
        ...(checkin ? { 'coppice:checkin': yes } : {}),
        ...(checkout ? { 'coppice:checkout': yes } : {}),
        ...(publish ? { 'coppice:publish': text(publish) } : {}),
        ...(audience?.length ? { 'coppice:audience': text(audience) } : {}),
        ...(unpublish ? { 'coppice:unpublish': text(unpublish) } : {}),
      },
    }),
  )
  return [...stateNodes, ...transitionNodes]
}

function hasParts(tree: Tree, machine: NodeRecord, parts: NodeOutline[]): boolean {
  const children = tree.childRecords(machine.id)
  const isLike = (child: NodeRecord, { properties = {} }: NodeOutline): boolean => {
    const stored = [...child.properties].filter(([name]) => name !== 'jcr:primaryType')
    const isSameSize = stored.length === Object.keys(properties).length
    return isSameSize && stored.every(([name, value]) => isSameValue(value, properties[name]))
  }
  if (children.length !== parts.length) return false
  return children.every((child, at) => parts[at] !== undefined && isLike(child, parts[at]))
}

async function checkStatesInUse(tree: Tree, machine: NodeRecord, next: Definition): Promise<void> {
  const kept = new Set(next.states.map(([name]) => name))
  for await (const { parts } of tree.state.scan(references.under(tree.workspace, machine.id))) {
    const user = tree.find(parts[2] ?? '')
    const lifecycle = user && lifecycleOf(tree, user)
    if (!user || lifecycle?.machine.node.id !== machine.id || kept.has(lifecycle.state)) continue
    const message = `The state "${lifecycle.state}" must stay, as ${tree.pathOf(user)} is in it`
    throw errorAt(ConstraintViolationError, tree.pathOf(machine), message)
  }
}
