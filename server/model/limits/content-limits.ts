// The limits on what is stored. As hooks of the commit queue they bind every door.
import { scalarsOf, type TypedValue } from '../../../shared/values/typed-value.ts'
import type { Rule } from '../../core/commit/hooks.ts'
import { isReorder, type NodeChange } from '../../core/tree/diff.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import type { Tree } from '../../core/tree/tree.ts'
import type { Limits } from '../../support/limits-config.ts'
import { overLimit } from '../../support/over-limit.ts'
import { withEventsOf, type CommitEvents } from '../observation/write-journal.ts'

/** What a number takes, and the least that any value counts for. */
const leastValueBytes = 8
/** A binary's key and size. */
const storedBinaryBytes = 72

type TextSize = (text: string) => number

const exactly: TextSize = (text) => Buffer.byteLength(text)
/** Reads no character, and nearly always shows that there is no need to. */
const atMost: TextSize = (text) => 3 * text.length

const nodeMeasures: [keyof Limits, (node: NodeRecord, sizeOfText: TextSize) => number][] = [
  ['maxNodeValues', countValues],
  ['maxNodeBytes', sizeOfNode],
]

/** Refuses a property or a node that grows past its limit. What is past it already may shrink. */
export function sizeRule(limits: Limits): Rule {
  return (_commit, diff) => {
    const surelyFits = Math.min(
      limits.maxPropertyBytes,
      limits.maxNodeBytes,
      leastValueBytes * limits.maxNodeValues,
    )
    for (const change of diff.changes) {
      const { after, properties } = change
      if (after && properties.length > 0 && sizeOfNode(after, atMost) > surelyFits) {
        checkSizes(diff.after, after, change, limits)
      }
    }
  }
}

/** Refuses a node that is added or moved too far down. Of a moved subtree it looks at the top only. */
export function depthRule(limits: Limits): Rule {
  return (_commit, diff) => {
    let depths: Map<string, number> | undefined
    for (const change of diff.changes) {
      const { before, after, isMoved } = change
      const isPlaced = !before || (isMoved && !isReorder(change))
      if (!after?.parent || !isPlaced) continue
      depths ??= new Map()
      if (depthOf(diff.after, after.parent, depths) >= limits.maxDepth) {
        throw tooDeep(limits, diff.after.pathOf(after))
      }
    }
  }
}

/** The refusal of a node that lies too deep. */
export function tooDeep(limits: Limits, path?: string): Error {
  return overLimit('The depth of a node', limits, 'maxDepth', { path })
}

/** Each event has a whole path, so a small save can make huge ones. */
export function eventSizeRule(limits: Limits): Rule {
  const check = ({ bytes }: CommitEvents): void => {
    if (bytes <= limits.maxEventBytes) return
    throw overLimit('The size of the events', limits, 'maxEventBytes', {
      advice: 'change fewer nodes at once',
    })
  }
  return (commit) => withEventsOf(commit, check)
}

function checkSizes(tree: Tree, node: NodeRecord, change: NodeChange, limits: Limits): void {
  const { before, properties } = change
  for (const name of properties) {
    if (sizeOfValue(node.properties.get(name), atMost) <= limits.maxPropertyBytes) continue
    const size = sizeOfValue(node.properties.get(name), exactly)
    if (size <= limits.maxPropertyBytes) continue
    if (size <= sizeOfValue(before?.properties.get(name), exactly)) continue
    const path = tree.pathBelow(node, name)
    throw overLimit(path, limits, 'maxPropertyBytes', { path, advice: 'store it as a Binary' })
  }

  for (const [limit, measure] of nodeMeasures) {
    if (measure(node, atMost) <= limits[limit]) continue
    const size = measure(node, exactly)
    if (size <= limits[limit] || (before && size <= measure(before, exactly))) continue
    const path = tree.pathOf(node)
    throw overLimit(path, limits, limit, { path })
  }
}

function countValues({ properties }: NodeRecord): number {
  let count = 0
  for (const value of properties.values()) count += scalarsOf(value).length
  return count
}

function sizeOfNode({ properties }: NodeRecord, sizeOfText: TextSize): number {
  let size = 0
  for (const [name, value] of properties) size += sizeOfText(name) + sizeOfValue(value, sizeOfText)
  return size
}

function sizeOfValue(value: TypedValue | undefined, sizeOfText: TextSize): number {
  let size = 0
  for (const scalar of value ? scalarsOf(value) : []) {
    if (typeof scalar === 'string') size += Math.max(leastValueBytes, sizeOfText(scalar))
    else if (scalar instanceof Uint8Array) size += Math.max(leastValueBytes, scalar.length)
    else size += typeof scalar === 'object' ? storedBinaryBytes : leastValueBytes
  }
  return size
}

/** `known` keeps what has been worked out, so that each ancestor is visited once. */
function depthOf(tree: Tree, id: string, known: Map<string, number>): number {
  const unknown: string[] = []
  let node = tree.linked(id)
  while (node.parent !== null && !known.has(node.id)) {
    unknown.push(node.id)
    node = tree.linked(node.parent)
  }
  // The root has no name, and the top of a staged subtree is named after the path where it will go.
  let depth = known.get(node.id) ?? (node.name === '' ? 0 : node.name.split('/').length)
  for (const below of unknown.reverse()) known.set(below, ++depth)
  return depth
}
