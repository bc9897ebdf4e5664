import { LimitExceededError } from '../../errors.ts'
import type { JsonParser } from '../../json/parser.ts'
import { isContainer, type JsonContainer, type JsonMember } from '../../json/syntax-tree.ts'
import { formatPosition, malformed } from '../../text/position.ts'
import { NameScope } from '../name-scope.ts'
import type { RawNode } from '../raw-node.ts'
import type { ReadContext } from '../read-context.ts'
import { readObject, type Place } from './read-object.ts'
import { isNodeObject } from './read-values.ts'

/**
 * A node cannot be passed on until it has all its properties, and in JSON one may follow the
 * children. So an object is held until it ends, or has grown to this many characters.
 */
const mostHeld = 2 ** 24

/** The same for an object with `$children`, which by convention come last. */
const mostHeldBeforeChildren = 2 ** 18

/** A container whose members are being passed on. The place is that of the nodes in it. */
interface Frame extends Place {
  readonly container: JsonContainer
  next: number
}

/** Takes nodes out of a syntax tree while the parser is still adding to it. */
export class TreeWalker {
  readonly #parser: JsonParser
  readonly #options: { context: ReadContext; dates: boolean }
  readonly #frames: Frame[]

  constructor(parser: JsonParser, context: ReadContext, dates: boolean) {
    this.#parser = parser
    this.#options = { context, dates }
    const scope = new NameScope(context)
    this.#frames = [{ container: parser.file, next: 0, depth: 0, key: undefined, scope }]
  }

  /** The next node in document order, or undefined until more has been parsed. */
  nextNode(): RawNode | undefined {
    for (let frame = this.#frames.at(-1); frame; frame = this.#frames.at(-1)) {
      const member = frame.container.members[frame.next]
      if (!member && frame.container.isClosed) {
        this.#frames.pop()
        continue
      }
      if (!member || !this.#isReady(member, frame)) break

      frame.next += 1
      const node = this.#enter(member, frame)
      if (node) return node
    }
    for (const frame of this.#frames) {
      frame.container.members.splice(0, frame.next)
      frame.next = 0
    }
    return undefined
  }

  #isReady(member: JsonMember, frame: Frame): boolean {
    const { value } = member
    if (!isContainer(value) || value.isClosed) return true
    if (value.kind === 'array') {
      return frame.container.kind === 'file' || this.#holdsChildren(member)
    }
    const isStreamed = value.members.at(-1)?.key === '$children'
    if (this.#sizeOf(value) <= (isStreamed ? mostHeldBeforeChildren : mostHeld)) return false
    return value.kind === 'object' && value.members.some((inner) => this.#holdsChildren(inner))
  }

  /** Whether a member is known to hold nodes. An open one shows that only by being large. */
  #holdsChildren({ key, value }: JsonMember): boolean {
    if (!isContainer(value) || key === '$namespaces') return false
    if (key === '$children' && value.kind === 'array') return true
    if (!value.isClosed && this.#sizeOf(value) <= mostHeld) return false
    if (value.kind !== 'array') return isNodeObject(value)
    return value.members.length > 0 && value.members.every((item) => isNodeObject(item.value))
  }

  #sizeOf(open: JsonContainer): number {
    return this.#parser.offset - open.offset
  }

  #enter(member: JsonMember, frame: Frame): RawNode | undefined {
    const { value } = member
    const { depth, scope, container } = frame
    const isInObject = container.kind === 'object'
    if (isInObject && !this.#holdsChildren(member) && !isOpenObject(member)) throw tooLate(member)

    if (isContainer(value) && value.kind === 'array' && container.kind !== 'array') {
      const key = isInObject && member.key !== '$children' ? member.key : undefined
      this.#frames.push({ container: value, next: 0, depth, key, scope })
      return undefined
    }
    if (!isContainer(value) || value.kind !== 'object') {
      throw malformed('JSON', member, 'only an object can become a node')
    }
    return this.#enterObject(value, { depth, key: isInObject ? member.key : frame.key, scope })
  }

  #enterObject(object: JsonContainer, place: Place): RawNode {
    const own: JsonMember[] = []
    for (const member of object.members.splice(0)) {
      const isOpen = isContainer(member.value) && !member.value.isClosed
      if (isOpen || this.#holdsChildren(member)) object.members.push(member)
      else own.push(member)
    }
    const node = readObject(object, own, place, this.#options)
    const depth = place.depth + 1
    this.#frames.push({ container: object, next: 0, depth, key: undefined, scope: node.scope })
    return node
  }
}

function isOpenObject({ value }: JsonMember): boolean {
  return isContainer(value) && value.kind === 'object' && !value.isClosed
}

function tooLate(member: JsonMember): Error {
  return new LimitExceededError(
    `The property ${JSON.stringify(member.key)} at ${formatPosition(member)} follows more ` +
      'children than can be held in memory. Move it before them.',
  )
}
