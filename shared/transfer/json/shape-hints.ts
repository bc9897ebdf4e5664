// Nodes have no null, no nested list and no difference between one child and an array of one.
// A node lists the names for which its JSON had those, so that an export can give them back.
import { JsonParser } from '../../json/parser.ts'
import { deepestValue, formatSyntax, isContainer } from '../../json/syntax-tree.ts'
import type { JsonMember } from '../../json/syntax-tree.ts'
import { stringsOf, type TypedValue } from '../../values/typed-value.ts'
import type { PortableNode } from '../portable-node.ts'
import { isKeptAsText, isNodeObject } from './read-values.ts'

/** The property that lists the names of each shape. */
export const shapeHints = {
  /** Children that were the only item of an array. */
  arrays: 'coppice:jsonArrays',
  /** Strings that hold the text of an array. */
  texts: 'coppice:jsonTexts',
  nulls: 'coppice:jsonNulls',
} as const

/** The name of such a property. */
export type ShapeHint = (typeof shapeHints)[keyof typeof shapeHints]

const hintNames = new Set<string>(Object.values(shapeHints))

/** The hint that has to list a member of an object, if any has. */
export function hintFor({ key, value }: JsonMember): ShapeHint | undefined {
  if (value === null) return shapeHints.nulls
  if (!isContainer(value) || value.kind !== 'array' || key === '$children') return undefined
  if (!value.isClosed) return undefined
  if (isKeptAsText(value)) return shapeHints.texts
  const isOneNode =
    value.members.length === 1 && value.members.every((one) => isNodeObject(one.value))
  return isOneNode ? shapeHints.arrays : undefined
}

/** Whether the property is a hint, and not other content under a hint's name. */
export function isHint(name: string, { type, value }: TypedValue): boolean {
  return hintNames.has(name) && type === 'Name' && Array.isArray(value)
}

/** The names that a node lists. Edits since the import may have outdated any of them. */
export function hinted(node: PortableNode, hint: ShapeHint): Set<string> {
  const property = node.properties.get(hint)
  return new Set(property && isHint(hint, property) ? stringsOf(property) : [])
}

/** The property's text, if it is strict JSON that an import would store as this very text. */
export function arrayTextOf({ type, value }: TypedValue): string | undefined {
  if (type !== 'String' || typeof value !== 'string') return undefined
  const parser = new JsonParser(deepestValue)
  try {
    JSON.parse(value)
    parser.write(value)
    parser.end()
  } catch {
    return undefined
  }
  const syntax = parser.file.members[0]?.value ?? null
  return isKeptAsText(syntax) && formatSyntax(syntax) === value ? value : undefined
}
