import { newLine } from '../write-pages.ts'
import { shapeHints } from './shape-hints.ts'

/** A node that has been written, but for its name and its braces. */
export interface WrittenNode {
  readonly key: string
  /** The members of its object, each after its line break. */
  readonly body: string
}

/** A node whose properties have been written. */
export interface ParentNode extends WrittenNode {
  readonly propertyKeys: string[]
  /** The keys whose children are an array even if there is only one. */
  readonly arrayKeys: Set<string>
  /** The value that says so where the children are in `$children`. */
  readonly arrayHint: string | undefined
  readonly children: WrittenNode[]
}

/** Lays objects out, either indented or on one line. */
export class ObjectLayout {
  readonly #isOneLine: boolean

  constructor(isOneLine: boolean) {
    this.#isOneLine = isOneLine
  }

  /** Adds a member to the body of an object at this depth. */
  append(body: string, depth: number, key: string, value: string): string {
    return `${body}${body === '' ? '' : ','}${this.#break(depth + 1)}${JSON.stringify(key)}: ${value}`
  }

  /** The body with `$name` as its first member. */
  named({ key, body }: WrittenNode, depth: number): string {
    return this.append('', depth, '$name', JSON.stringify(key)) + (body === '' ? '' : ',') + body
  }

  /** A whole object. */
  enclose(body: string, depth: number): string {
    return body === '' ? '{}' : `{${body}${this.closing(depth)}`
  }

  /** The end of an object that has members. */
  closing(depth: number): string {
    return `${this.#break(depth)}}`
  }

  /** A node's body up to the last of its children so far, in a `$children` that is left open. */
  withOpenList({ body, arrayHint, children }: ParentNode, depth: number): string {
    const text = arrayHint ? this.append(body, depth, shapeHints.arrays, arrayHint) : body
    return this.append(text, depth, '$children', `[${this.#items(children, depth + 1)}`)
  }

  /** A node's whole body: with children under their names if that keeps their order, else as a list. */
  withChildren(node: ParentNode, depth: number): string {
    if (node.children.length === 0) return node.body
    const groups = groupByKey(node.children, node.propertyKeys)
    if (!groups) return `${this.withOpenList(node, depth)}]`

    let text = node.body
    for (const [key, siblings] of groups) {
      const objects = concatenate(siblings.map(({ body }) => this.enclose(body, depth + 1)))
      const isArray = siblings.length > 1 || node.arrayKeys.has(key)
      text = this.append(text, depth, key, isArray ? `[${objects}]` : objects)
    }
    return text
  }

  #items(nodes: WrittenNode[], depth: number): string {
    return concatenate(nodes.map((node) => this.enclose(this.named(node, depth), depth)))
  }

  #break(depth: number): string {
    return this.#isOneLine ? ' ' : newLine(depth)
  }
}

/** Unlike `join`, this does not copy a subtree's text once more at every level. */
function concatenate(objects: string[]): string {
  return objects.reduce((text, object) => (text === '' ? object : `${text}, ${object}`), '')
}

function groupByKey(
  children: WrittenNode[],
  propertyKeys: string[],
): Map<string, WrittenNode[]> | undefined {
  const groups = new Map<string, WrittenNode[]>()
  let previousKey: string | undefined
  for (const child of children) {
    const group = groups.get(child.key)
    // JavaScript moves keys that are integers to the front of an object.
    if (/^\d+$/.test(child.key) || (group && child.key !== previousKey)) return undefined
    if (group) group.push(child)
    else groups.set(child.key, [child])
    previousKey = child.key
  }
  return propertyKeys.some((key) => groups.has(key)) ? undefined : groups
}
