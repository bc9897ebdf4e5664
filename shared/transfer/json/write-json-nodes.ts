import { prefixOf } from '../../names.ts'
import { mixinsOf, primaryTypeOf } from '../../node-types/schema.ts'
import { stringsOf } from '../../values/typed-value.ts'
import type { PortableNode, PortablePages } from '../portable-node.ts'
import {
  nameInFile,
  orderedNamespaces,
  orderedProperties,
  writePages,
  type NodeWriter,
} from '../write-pages.ts'
import { defaultName, keyOfName } from './keys.ts'
import { ObjectLayout, type ParentNode, type WrittenNode } from './object-layout.ts'
import { arrayTextOf, hinted, isHint, shapeHints } from './shape-hints.ts'
import { writeValue } from './write-values.ts'

/**
 * Whether children can go under their names is known only after the last of them. A subtree whose
 * properties take more characters than this is not held that long, and lists them in `$children`.
 */
const mostHeld = 2 ** 20

/** What a node counts for, apart from its properties. */
const nodeWeight = 50

/** Every repository has these, with the same URIs. */
const builtInPrefixes = new Set(['jcr', 'nt', 'mix', 'sv', 'xml', 'coppice'])

/** A node whose children may still come. */
interface OpenNode extends ParentNode {
  /** The namespaces that it could use, but that no object around its children has declared. */
  readonly undeclared: [string, string][]
  readonly defaultsToUnstructured: boolean
  readonly weightBefore: number
  hasWrittenChild: boolean
}

/**
 * Writes one subtree as JSON that `readJsonNodes` reads back without loss. With `sequence`, each
 * child of the top node is a document on a line of its own, and the top node is left out.
 */
export function writeJsonNodes(
  pages: PortablePages,
  namespaces: Record<string, string>,
  options: { sequence?: boolean },
): AsyncIterable<string> {
  return writePages(pages, new JsonWriter(namespaces, options.sequence ?? false))
}

class JsonWriter implements NodeWriter {
  readonly #isKnownPrefix: (prefix: string) => boolean
  readonly #namespaces: [string, string][]
  readonly #isSequence: boolean
  readonly #layout: ObjectLayout
  readonly #open: OpenNode[] = []
  /** How many of the open nodes, from the outermost, have been written up to their `$children`. */
  #begun = 0
  #weight = 0

  constructor(namespaces: Record<string, string>, isSequence: boolean) {
    this.#isKnownPrefix = (prefix) =>
      Object.hasOwn(namespaces, prefix) || builtInPrefixes.has(prefix)
    this.#namespaces = orderedNamespaces(namespaces).filter(([one]) => !builtInPrefixes.has(one))
    this.#isSequence = isSequence
    this.#layout = new ObjectLayout(isSequence)
  }

  write(node: PortableNode): string {
    const depth = this.#isSequence ? node.depth - 1 : node.depth
    if (depth < 0) return ''
    let text = this.#closeDownTo(depth)
    const opened = this.#describe(node, depth)
    this.#open.push(opened)
    this.#weight += opened.body.length + nodeWeight
    while (this.#holdsTooMuch()) text += this.#beginOutermost()
    return text
  }

  end(): string {
    return this.#closeDownTo(0)
  }

  #describe(node: PortableNode, depth: number): OpenNode {
    const parent = this.#open.at(-1)
    const available = parent?.undeclared ?? this.#namespaces
    // A line of a sequence stands alone, and repeats only the namespaces that it needs.
    const declared = this.#isSequence ? usedBy(node, available) : available
    const undeclared =
      declared.length === 0 ? available : available.filter((one) => !declared.includes(one))
    let body = ''
    if (declared.length > 0) {
      const uris = JSON.stringify(Object.fromEntries(declared))
      body = this.#layout.append(body, depth, '$namespaces', uris)
    }

    const isUnstructured = primaryTypeOf(node) === 'nt:unstructured'
    const propertyKeys: string[] = []
    for (const [name, value] of writtenProperties(node)) {
      const key = keyOfName(name, this.#isKnownPrefix)
      if (name === 'jcr:primaryType' && isUnstructured && parent?.defaultsToUnstructured) continue
      propertyKeys.push(key)
      body = this.#layout.append(body, depth, key, value)
    }
    const arrays = [...hinted(node, shapeHints.arrays)]
    return {
      key: keyOfName(nameInFile(node), this.#isKnownPrefix),
      body,
      propertyKeys,
      arrayKeys: new Set(arrays.map((name) => keyOfName(name, this.#isKnownPrefix))),
      arrayHint:
        arrays.length > 0
          ? writeValue(shapeHints.arrays, { type: 'Name', value: arrays })
          : undefined,
      undeclared,
      defaultsToUnstructured: isUnstructured && mixinsOf(node).length === 0,
      weightBefore: this.#weight,
      children: [],
      hasWrittenChild: false,
    }
  }

  #holdsTooMuch(): boolean {
    const outermost = this.#open[this.#begun]
    const hasChildren = this.#begun < this.#open.length - 1
    return (
      outermost !== undefined && hasChildren && this.#weight - outermost.weightBefore > mostHeld
    )
  }

  #beginOutermost(): string {
    const depth = this.#begun
    const node = this.#open[depth]
    if (!node) return ''
    const body = this.#layout.withOpenList(node, depth)
    node.hasWrittenChild = node.children.splice(0).length > 0
    this.#begun += 1
    return `${this.#separator(depth)}{${this.#named({ key: node.key, body }, depth)}`
  }

  #closeDownTo(depth: number): string {
    let text = ''
    for (const node of this.#open.slice(depth).reverse()) {
      this.#open.pop()
      text += this.#close(node, this.#open.length)
    }
    return text
  }

  #close(node: OpenNode, depth: number): string {
    const lineEnd = depth === 0 ? '\n' : ''
    if (depth < this.#begun) {
      this.#begun = depth
      return `]${this.#layout.closing(depth)}${lineEnd}`
    }
    const body = this.#layout.withChildren(node, depth)
    const written = { key: node.key, body }
    if (depth > this.#begun) {
      this.#open[depth - 1]?.children.push(written)
      return ''
    }
    return (
      this.#separator(depth) + this.#layout.enclose(this.#named(written, depth), depth) + lineEnd
    )
  }

  #named(node: WrittenNode, depth: number): string {
    return depth === 0 && node.key === defaultName ? node.body : this.#layout.named(node, depth)
  }

  /** What goes before the next node at this depth, in a list that has been begun. */
  #separator(depth: number): string {
    const parent = this.#open[depth - 1]
    const separator = parent?.hasWrittenChild ? ', ' : ''
    if (parent) parent.hasWrittenChild = true
    return separator
  }
}

/** Each name with its value as JSON, in the shape that it was imported with. */
function* writtenProperties(node: PortableNode): Generator<[string, string]> {
  const texts = hinted(node, shapeHints.texts)
  for (const [name, property] of orderedProperties(node)) {
    if (isHint(name, property)) continue
    const arrayText = texts.has(name) ? arrayTextOf(property) : undefined
    yield [name, arrayText ?? writeValue(name, property)]
  }
  for (const name of hinted(node, shapeHints.nulls)) {
    if (!node.properties.has(name)) yield [name, 'null']
  }
}

function usedBy(node: PortableNode, namespaces: [string, string][]): [string, string][] {
  if (namespaces.length === 0) return namespaces
  const used = new Set([prefixOf(node.name)])
  for (const [name, property] of node.properties) {
    used.add(prefixOf(name))
    if (property.type !== 'Name' && property.type !== 'Path') continue
    for (const step of stringsOf(property).flatMap((path) => path.split('/'))) {
      used.add(prefixOf(step))
    }
  }
  return namespaces.filter(([prefix]) => used.has(prefix))
}
