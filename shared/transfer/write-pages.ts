import { toBase64 } from 'lib0/buffer'
import type { PropertyType } from '../property-types.ts'
import { formatScalar } from '../values/convert.ts'
import type { Scalar, TypedValue } from '../values/typed-value.ts'
import { protectBraces } from './name-scope.ts'
import { rootName, type PortableNode, type PortablePages } from './portable-node.ts'

/** Writes one file. Each call returns the text that has become certain with it. */
export interface NodeWriter {
  write(node: PortableNode): string
  end(): string
}

const leadingProperties = ['jcr:primaryType', 'jcr:mixinTypes', 'jcr:uuid']
const indents = Array.from({ length: 17 }, (_, depth) => `\n${'  '.repeat(depth)}`)

/** The text of a file, with at most one string for each page and one for the end. */
export async function* writePages(
  pages: PortablePages,
  writer: NodeWriter,
): AsyncGenerator<string> {
  for await (const page of pages) {
    const text = page.map((node) => writer.write(node)).join('')
    if (text !== '') yield text
  }
  const rest = writer.end()
  if (rest !== '') yield rest
}

/** The name of a node in a file, where the root has one too. */
export function nameInFile(node: PortableNode): string {
  return node.name === '' ? rootName : node.name
}

/** The types and the identifier first, and then the other properties by name. */
export function orderedProperties({ properties }: PortableNode): [string, TypedValue][] {
  return [...properties].sort(([left], [right]) => {
    return rankOf(left) - rankOf(right) || (left < right ? -1 : 1)
  })
}

/** The namespaces by prefix, without those that need no declaration. */
export function orderedNamespaces(namespaces: Record<string, string>): [string, string][] {
  return Object.entries(namespaces)
    .filter(([prefix]) => prefix !== '' && prefix !== 'xml')
    .sort(([left], [right]) => (left < right ? -1 : 1))
}

/** The text of one value in a file. A binary is base64. */
export function textInFile(scalar: Scalar, type: PropertyType): string {
  if (scalar instanceof Uint8Array) return toBase64(scalar)
  const text = formatScalar(scalar)
  return type === 'Name' || type === 'Path' ? protectBraces(text) : text
}

/** A line break with an indent. The indent stops growing, or a deep tree would be mostly spaces. */
export function newLine(depth: number): string {
  return indents[Math.min(depth, indents.length - 1)] ?? '\n'
}

function rankOf(name: string): number {
  const rank = leadingProperties.indexOf(name)
  return rank === -1 ? leadingProperties.length : rank
}
