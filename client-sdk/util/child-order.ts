import { formatSegment, parseSegment } from '../../shared/paths.ts'
import { checkStrings } from '../../shared/text/check-text.ts'
import type { Node } from '../nodes/node.ts'
import { checkNode } from './item-kinds.ts'

/**
 * Puts the named children in the given order, after any others, and says whether a child moved.
 * The names are a list or are separated by commas; those of no child are ignored. Nothing is saved.
 */
export async function setChildNodeOrder(
  parent: Node,
  names: string | readonly string[],
): Promise<boolean> {
  checkNode(parent, 'A parent')
  const steps = readSteps(names)

  // Moves renumber same-name siblings, so every name is resolved before the first.
  const children = new Map<string, Node>()
  for await (const child of parent.getNodes()) children.set(formatSegment(child), child)
  const wanted = [...new Set(steps)].flatMap((step) => children.get(step) ?? [])

  const unplaced = [...children.values()]
  let next: Node | undefined
  let hasMoved = false
  for (const child of wanted.toReversed()) {
    if (unplaced.at(-1) !== child) {
      await parent.orderBefore(formatSegment(child), next ? formatSegment(next) : null)
      hasMoved = true
    }
    unplaced.splice(unplaced.lastIndexOf(child), 1)
    next = child
  }
  return hasMoved
}

function readSteps(names: string | readonly string[]): string[] {
  const list = typeof names === 'string' ? names.split(',').map((name) => name.trim()) : names
  checkStrings(list, 'The names, unless they are one string,')
  return list.filter((name) => name !== '').map((name) => formatSegment(parseSegment(name)))
}
