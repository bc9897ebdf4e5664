// The shapes of live documents in exports and imports. docs/documents.md has the format.
import * as z from 'zod'
import { errorAt, reasonOf, type Where } from '../../../shared/error-at.ts'
import { ConstraintViolationError, InvalidSerializedDataError } from '../../../shared/errors.ts'
import { describeIssues } from '../../../shared/protocol/fields.ts'
import { shapesProperty } from '../../../shared/transfer/portable-node.ts'
import { textOf, type Shape, type TypedValue } from '../../../shared/values/typed-value.ts'
import type { Rule } from '../../core/commit/hooks.ts'

type Properties = ReadonlyMap<string, TypedValue>

const portableShapes = z.array(
  z.strictObject({
    property: z.string(),
    form: z.enum(['text', 'rich-text', 'map', 'array']),
    root: z.string().optional(),
    content: z.unknown().optional(),
  }),
)

/** The shapes of some properties as a file has them, if any is more than a plain text or could be taken for more. */
export function exportShapes(properties: Properties): string | undefined {
  const items: string[] = []
  for (const [property, value] of properties) {
    const { form = 'text', root, content, isGuessed } = value.shape ?? {}
    const isPlain = form === 'text' && root === undefined && content === undefined
    if (isGuessed || (isPlain && !likelyFormOf(value))) continue
    const item = JSON.stringify({ property, form, root })
    // The content is JSON already, and may be large.
    items.push(content === undefined ? item : `${item.slice(0, -1)},"content":${content}}`)
  }
  return items.length > 0 ? `[${items.join(',')}]` : undefined
}

/** The properties that a file gives a node, each with its shape. A string may have been edited in the file, so none is settled. */
export function importShapes(given: Properties, where: Where): Properties {
  const listed = given.get(shapesProperty)
  if (!listed && ![...given.values()].some(likelyFormOf)) return given
  const properties = new Map(given)
  properties.delete(shapesProperty)
  for (const [name, value] of properties) {
    const form = value.shape ? undefined : likelyFormOf(value)
    if (form)
      properties.set(name, { ...value, shape: { form, isGuessed: true, isUnsettled: true } })
  }
  for (const { property, form, root, content } of listed ? parseShapes(listed, where) : []) {
    const name = nameAmong(properties, property)
    const value = properties.get(name)
    const shape: Shape = { form, root, content: JSON.stringify(content), isUnsettled: true }
    const isPlain = form === 'text' && root === undefined && content === undefined
    if (value) properties.set(name, { ...value, shape: isPlain ? undefined : shape })
  }
  return properties
}

/** Refuses a property by the name that shapes have in files, which an export would pass off as those. */
export const shapesNameRule: Rule = (_commit, { after: tree, changes }) => {
  for (const { after, properties } of changes) {
    if (!properties.includes(shapesProperty) || !after?.properties.has(shapesProperty)) continue
    const path = tree.pathBelow(after, shapesProperty)
    throw errorAt(ConstraintViolationError, path, 'The name is kept for live documents in exports')
  }
}

/** Exports of format 1 have no shapes, so a string without one is taken for what a document would have written so. */
function likelyFormOf(value: TypedValue): Shape['form'] | undefined {
  const text = textOf(value) ?? ''
  const ends = `${text.at(0)}${text.at(-1)}`
  if (ends === '<>')
    return /<(?:paragraph|heading|blockGroup|codeBlock|code_block)[ >]/.test(text)
      ? 'rich-text'
      : undefined
  if (ends === '{}') return /^\{["}]/.test(text) ? 'map' : undefined
  return ends === '[]' && /^\[(?:[-\d"{[\]]|true|false|null)/.test(text) ? 'array' : undefined
}

function parseShapes(value: TypedValue, where: Where): z.infer<typeof portableShapes> {
  let problem: string
  try {
    const parsed = portableShapes.safeParse(JSON.parse(textOf(value) ?? ''))
    if (parsed.success) return parsed.data
    problem = describeIssues(parsed.error)
  } catch (error) {
    problem = reasonOf(error)
  }
  throw errorAt(
    InvalidSerializedDataError,
    where,
    `Its ${shapesProperty} cannot be read: ${problem}`,
  )
}

/** This repository may have another prefix for the property's namespace than the file had. */
function nameAmong(properties: Properties, name: string): string {
  const colon = name.indexOf(':')
  if (colon === -1 || properties.has(name)) return name
  return [...properties.keys()].find((other) => other.endsWith(name.slice(colon))) ?? name
}
