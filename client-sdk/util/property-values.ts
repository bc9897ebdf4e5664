import { Binary } from '../nodes/binary.ts'
import type { Node } from '../nodes/node.ts'
import type { Value } from '../nodes/values.ts'
import type { Session } from '../session/session.ts'
import { checkNode, isNode } from './item-kinds.ts'

/** The value, if a property can hold it, or else null. Its JavaScript type decides the property's. */
export function createValue(value: unknown, _session?: Session): Value | null {
  if (typeof value === 'number' || typeof value === 'boolean') return value
  if (typeof value === 'string') return value.isWellFormed() ? value : null
  if (typeof value === 'bigint') return BigInt.asIntN(64, value) === value ? value : null
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? null : value
  return value instanceof Uint8Array || value instanceof Binary || isNode(value) ? value : null
}

/** Sets a property, with the type that suits the value. Null removes it. Nothing is saved. */
export function setProperty(node: Node, name: string, value: Value | Value[] | null): void {
  checkNode(node, "A property's owner")
  node.setProperty(name, value)
}
