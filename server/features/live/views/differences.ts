import type { BlockDifference, Difference } from '../../../../shared/differences.ts'
import { Aligner, replacement, type Step } from '../content/aligner.ts'
import {
  append,
  isContent,
  isSameFormat,
  noEntries,
  type Content,
  type Format,
  type Part,
} from '../content/content.ts'
import { childrenOf, runsOf } from '../rich-text/children.ts'

type Change = Difference['change']

const blockNames = {
  root: '#fragment',
  fragment: '#fragment',
  text: '#text',
  'xml-text': '#text',
  array: '#array',
  map: '#map',
  element: '',
  hook: '',
}

/** The differences between two states of a top-level type. */
export function differencesBetween(from: Content, to: Content): Difference[] {
  return new Comparison().inside(from, to)
}

class Comparison {
  readonly #aligner = new Aligner()

  inside(from: Content, to: Content): Difference[] {
    const [before, after] = [keyedIn(from), keyedIn(to)]
    const keyed = [...new Set([...before.keys(), ...after.keys()])].flatMap((key) => {
      const steps = this.#stepsBetween(before.get(key), after.get(key))
      return steps
        .flatMap((step) => this.#describe(step))
        .map((difference) => ({ ...difference, key }))
    })
    const steps = this.#aligner.align(withTextsJoined(from), withTextsJoined(to))
    return [...keyed, ...steps.flatMap((step) => this.#describe(step))]
  }

  #stepsBetween(from: Part | undefined, to: Part | undefined): Step[] {
    if (from && to && this.#aligner.areAkin(from, to)) return [{ kind: 'keep', from, to }]
    return replacement(from ? [from] : [], to ? [to] : [])
  }

  #describe(step: Step): Difference[] {
    if (step.kind !== 'keep')
      return step.parts.map((part) => whole(part, step.kind === 'insert' ? 'inserted' : 'deleted'))
    const { from, to } = step
    const isEdited = isContent(from) && isContent(to) && !this.#aligner.areEqual(from, to)
    const difference = isEdited ? this.#edited(from, to) : whole(to, 'none')
    if (isSameFormat(from.format, to.format)) return [difference]
    return [{ ...difference, change: 'changed', formerMarks: marksIn(from.format) }]
  }

  #edited(from: Content, to: Content): Difference {
    const children = this.inside(from, to)
    const block = blockOf(to, 'changed', children)
    const attributesOnly = ({ entries, ...rest }: Content): Content => ({
      ...rest,
      entries: plainIn(entries),
      parts: [],
    })
    if (!this.#aligner.areEqual(attributesOnly(from), attributesOnly(to)))
      return { ...block, formerAttributes: attributesIn(from) }
    return children.some(({ change }) => change !== 'none') ? block : { ...block, change: 'none' }
  }
}

function whole(part: Part, change: Change): Difference {
  const marks = marksIn(part.format)
  if (part.kind === 'run') return { type: 'text', change, marks, text: part.text }
  if (!isContent(part))
    return {
      type: 'value',
      change,
      marks,
      value: part.kind === 'subdocument' ? { guid: part.guid } : part.value,
    }
  const keyed = Array.from(keyedIn(part), ([key, member]) => ({ ...whole(member, change), key }))
  return blockOf(part, change, [
    ...keyed,
    ...withTextsJoined(part).map((inner) => whole(inner, change)),
  ])
}

function blockOf(content: Content, change: Change, children: Difference[]): BlockDifference {
  const name = content.name ?? blockNames[content.kind]
  return {
    type: 'block',
    change,
    marks: marksIn(content.format),
    name,
    attributes: attributesIn(content),
    children,
  }
}

/** An element's characters are its children, whichever Y.XmlTexts they are in. */
function withTextsJoined(content: Content): readonly Part[] {
  if (content.kind !== 'element') return content.parts
  const parts: Part[] = []
  for (const child of childrenOf(content)) {
    for (const part of child.isText ? runsOf(child) : child.parts) append(parts, part)
  }
  return parts
}

/** The entries that are children: all of a top-level type's, and any other's shared types. */
function keyedIn({ kind, entries }: Content): Content['entries'] {
  if (kind === 'root' || entries.size === 0) return entries
  return new Map([...entries].filter(([, member]) => member.kind !== 'value'))
}

function plainIn(entries: Content['entries']): Content['entries'] {
  return entries.size === 0
    ? noEntries
    : new Map([...entries].filter(([, member]) => member.kind === 'value'))
}

function attributesIn({ entries }: Content): Record<string, unknown> {
  return Object.fromEntries(
    [...entries].flatMap(([key, member]) => (member.kind === 'value' ? [[key, member.value]] : [])),
  )
}

function marksIn(format: Format | undefined): Record<string, unknown> {
  return Object.fromEntries(format ?? [])
}
