// Tells the SDK's objects by their shape. Importing their classes would put the whole SDK, and
// Yjs with it, into every bundle that uses this entry.
import { InvalidArgumentError } from '../../shared/errors.ts'
import type { Node } from '../nodes/node.ts'
import type { Property } from '../nodes/property.ts'
import type { Session } from '../session/session.ts'

/** Whether the value is a `Node`. */
export function isNode(value: unknown): value is Node {
  return hasMember(value, 'addNode')
}

/** Whether the value is a `Property`. */
export function isProperty(value: unknown): value is Property {
  return hasMember(value, 'getStrings')
}

/** Throws unless the value is a `Node`. `what` starts the message, as in "A parent". */
export function checkNode(value: unknown, what: string): asserts value is Node {
  if (!isNode(value)) throw new InvalidArgumentError(`${what} must be a Node`)
}

/** Throws unless the value is a `Session`. */
export function checkSession(value: unknown): asserts value is Session {
  if (!hasMember(value, 'getRootNode')) throw new InvalidArgumentError('A Session must be given')
}

/** Whether the value is an object with such a member. */
export function hasMember(value: unknown, member: string): boolean {
  return typeof value === 'object' && value !== null && member in value
}
