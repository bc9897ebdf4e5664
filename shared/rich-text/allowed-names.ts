// What a node type says of a rich text: `{coppice:elements 'paragraph heading'} {coppice:marks 'bold'}`.
import type { EffectiveType } from '../node-types/effective-type.ts'
import type { PropertyDefinition } from '../node-types/definitions.ts'
import type { LongText } from '../values/typed-value.ts'
import type { AllowedNames } from './rules.ts'
import { namesIn, namesInPieces } from './xml/names-in.ts'

/** The lists in a definition, or undefined if it has none. */
export function allowedBy(definition: PropertyDefinition | undefined): AllowedNames | undefined {
  const { 'coppice:elements': elements, 'coppice:marks': marks } = definition?.extensions ?? {}
  if (elements === undefined && marks === undefined) return undefined
  return { elements: listOf(elements), marks: listOf(marks) }
}

/** The lists for a single String of a node. */
export function allowedIn(type: EffectiveType, name: string): AllowedNames | undefined {
  return allowedBy(type.findPropertyDefinition(name, { type: 'String', multiple: false }))
}

/** Why rich text is not as the lists say, or undefined if it is. */
export function breachOf(xml: string | LongText, allowed: AllowedNames): string | undefined {
  const used = typeof xml === 'string' ? namesIn(xml) : namesInPieces(xml)
  for (const kind of ['elements', 'marks'] as const) {
    const names = allowed[kind]
    const stranger = names && [...used[kind]].find((name) => !names.includes(name))
    if (!names || stranger === undefined) continue
    const list = names.length > 0 ? `only the ${kind} ${names.join(', ')}` : `no ${kind}`
    return `Its type allows ${list}, and it has <${stranger.slice(0, 80)}>`
  }
  return allowed.elements && used.hasLooseText
    ? 'Its type allows no text outside an element'
    : undefined
}

function listOf(text: string | undefined): string[] | undefined {
  return text?.split(/[\s,'"]+/).filter((name) => name !== '')
}
