import { newLine } from '../write-pages.ts'

/** A node that has been written, but for its name and its braces. */
export interface WrittenNode {
  readonly key: string
  /** The members of its object, each after its line break. */
  readonly body: string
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

  /** Nodes at this depth as items of `$children`. */
  items(nodes: WrittenNode[], depth: number): string {
    return concatenate(nodes.map((node) => this.enclose(this.named(node, depth), depth)))
  }

  /** Adds children to a body: under their names if that keeps them all in order, else as a list. */
  withChildren(body: string, depth: number, children: WrittenNode[], taken: string[]): string {
    if (children.length === 0) return body
    const groups = groupByKey(children, taken)
    if (!groups)
      return this.append(body, depth, '$children', `[${this.items(children, depth + 1)}]`)

    let text = body
    for (const [key, siblings] of groups) {
      const objects = concatenate(siblings.map((node) => this.enclose(node.body, depth + 1)))
      text = this.append(text, depth, key, siblings.length > 1 ? `[${objects}]` : objects)
    }
    return text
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
