import { checkName } from '../../shared/names.ts'
import { createValidName } from '../../shared/text/labels.ts'
import type { Node } from '../nodes/node.ts'
import type { Session } from '../session/session.ts'
import { checkNode } from './item-kinds.ts'

/** Adds a child, named by the hint or, if that is taken, by the hint and a number. Nothing is saved. */
export async function createUniqueNode(
  parent: Node,
  nameHint: string,
  nodeType?: string | null,
  _session?: Session,
): Promise<Node> {
  const name = await findFreeName(parent, nameHint)
  return parent.addNode(name, nodeType ?? undefined)
}

/** Like `createValidName`, with a number added if the node has a child of that name. */
export async function createValidChildName(node: Node, name: string): Promise<string> {
  return findFreeName(node, createValidName(name))
}

async function findFreeName(parent: Node, hint: string): Promise<string> {
  checkNode(parent, 'A parent')
  checkName(hint)
  let name = hint
  for (let number = 0; await parent.hasNode(name); number += 1) name = `${hint}${number}`
  return name
}
