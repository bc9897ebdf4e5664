import { valuesMapName } from '../../../../shared/live.ts'
import { escapeName, nameProblem } from '../../../../shared/names.ts'
import type { EffectiveType } from '../../../../shared/node-types/effective-type.ts'
import type { Schema } from '../../../../shared/node-types/schema.ts'
import { textOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import type { Binding, Form } from '../document/tables.ts'
import { formOfJson, formOfNewJson } from '../views/json.ts'

const singleString = { type: 'String', multiple: false } as const

/** Whether the property is declared with `{coppice:live xml}`. */
export function isDeclaredRichText(type: EffectiveType, name: string): boolean {
  return declarationOf(type, name) === 'xml'
}

/** Whether the property is declared with `{coppice:live json}`. */
export function isDeclaredJson(type: EffectiveType, name: string): boolean {
  return declarationOf(type, name) === 'json'
}

function declarationOf(type: EffectiveType, name: string): string | undefined {
  const definition = type.findPropertyDefinition(name, singleString)
  return definition?.extensions?.['coppice:live']?.trim().toLowerCase()
}

/** Whether the property may hold any string, as whatever is typed into it must. */
export function takesAnyString(type: EffectiveType, name: string): boolean {
  const definition = type.findPropertyDefinition(name, singleString)
  return definition !== undefined && !definition.protected && !definition.valueConstraints?.length
}

/**
 * The form that a property takes in its node's document, or undefined if it takes none. A string
 * has the form of its shape, or else keeps the one that it has had there, and rich text keeps it even while it is absent.
 */
export function formFor(
  type: EffectiveType,
  name: string,
  property: TypedValue | undefined,
  bound: Binding | undefined,
): Form | undefined {
  const current = bound?.form
  if (!property) return current === 'rich-text' ? current : undefined
  if (name === valuesMapName) return undefined
  if (property.type === 'Binary' || type.isProtected(name)) return undefined
  const text = textOf(property)
  if (text === undefined || !takesAnyString(type, name)) return 'value'
  if (isDeclaredRichText(type, name)) return 'rich-text'
  const shaped = property.shape?.form
  if (shaped && shaped !== 'text') return shaped
  if (bound?.isClaimed) return 'rich-text'
  if (shaped && (property.shape?.content !== undefined || !isDeclaredJson(type, name)))
    return shaped
  // A restore or an update may bring a value from before the property mirrored a shared type.
  if ((current === 'map' || current === 'array') && formOfJson(text) === current) return current
  if (isDeclaredJson(type, name)) return formOfNewJson(text) ?? 'text'
  return current === 'rich-text' ? current : 'text'
}

/** The property for a top-level type. Yjs allows names that a property cannot have. */
export function propertyNameFor(root: string, schema: Schema): string {
  if (root === '') return 'coppice:unnamed'
  return nameProblem(root) === undefined && schema.knowsPrefixOf(root) ? root : escapeName(root)
}
