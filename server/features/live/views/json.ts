// Maps and arrays as the JSON that their properties hold.
import { countJsonValues } from '../../../model/limits/count-json-values.ts'
import { heapShares } from '../../../support/by-heap.ts'
import {
  inOrder,
  isContent,
  isRecord,
  noEntries,
  rootOf,
  textIn,
  type Content,
  type Member,
  type Part,
} from '../content/content.ts'
import { deepestNesting, nestsDeeper } from '../document/nesting.ts'
import { toXml } from '../rich-text/to-xml.ts'
import { wholeHunk, type Hunk } from '../text/hunk.ts'
import { hunksBetween, matchSequences, type Match } from '../text/sequence-diff.ts'
import { WorkBudget } from '../text/work-budget.ts'
import { withText } from './plain-text.ts'

/** A short member of an object takes hundreds of bytes in a live document. */
const mostValues = 200_000 * heapShares

/** The JSON of a top-level map or array. */
export function toJson(root: Content, form: 'map' | 'array'): string {
  return JSON.stringify(plainOf({ ...root, kind: form }), toJsonValue)
}

/** Whether a text is the JSON of a map or of an array. */
export function formOfJson(text: string): 'map' | 'array' | undefined {
  try {
    const value: unknown = JSON.parse(text)
    if (Array.isArray(value)) return 'array'
    return isRecord(value) ? 'map' : undefined
  } catch {
    return undefined
  }
}

/** Like `formOfJson`, for a text that no document has held yet, and that may be too much for one. */
export function formOfNewJson(text: string): 'map' | 'array' | undefined {
  if (countJsonValues(Buffer.from(text)) > mostValues) return undefined
  const form = formOfJson(text)
  return form && !nestsDeeper(JSON.parse(text), deepestNesting) ? form : undefined
}

/**
 * What becomes of a top-level map or array when JSON of its kind is put in its place. JSON does not say
 * what was a shared type or bytes, so whatever can show its part of the value stays.
 */
export function withJson(former: Content, json: string): Content {
  const saved: unknown = JSON.parse(json)
  const budget = new WorkBudget()
  if (Array.isArray(saved)) return { ...former, parts: partsFor(former.parts, saved, budget) }
  return { ...former, entries: entriesFor(former.entries, isRecord(saved) ? saved : {}, budget) }
}

function memberFor(former: Part | undefined, saved: unknown, budget: WorkBudget): Member {
  if ((former?.kind === 'map' || former?.kind === 'hook') && isRecord(saved)) {
    return { ...former, entries: entriesFor(former.entries, saved, budget) }
  }
  if (former?.kind === 'array' && Array.isArray(saved))
    return { ...former, parts: partsFor(former.parts, saved, budget) }
  if (former?.kind === 'text' && typeof saved === 'string') return withText(former, saved)
  const isMember = former !== undefined && former.kind !== 'run' && former.kind !== 'embed'
  return isMember && comparable(plainOf(former)) === comparable(saved) ? former : newMember(saved)
}

function entriesFor(
  former: Content['entries'],
  saved: Record<string, unknown>,
  budget: WorkBudget,
): Content['entries'] {
  const unshown = [...former].filter(([, one]) => one.kind === 'value' && one.value === undefined)
  const entries = new Map(unshown)
  for (const [key, value] of Object.entries(saved)) {
    entries.set(key, memberFor(former.get(key), value, budget))
  }
  return entries
}

function partsFor(former: readonly Part[], saved: unknown[], budget: WorkBudget): Part[] {
  const models = new Map<number, Part | undefined>()
  const pairAround = (matches: Match[], within: Hunk): void => {
    for (const [from, to] of matches) models.set(to, former[from])
    for (const hunk of hunksBetween(matches, within)) {
      const pair = closestPair(former, saved, hunk, budget)
      if (pair) pairAround([pair], hunk)
    }
  }
  if (former.length > 0) {
    const equals = matchSequences(
      former.map(plainOf).map(comparable),
      saved.map(comparable),
      budget,
    )
    pairAround(equals ?? [], wholeHunk(former, saved))
  }
  return saved.map((value, index) => memberFor(models.get(index), value, budget))
}

/** The two elements of a hunk that are most likely one: the only two, or the maps with the most equal members. */
function closestPair(
  former: readonly Part[],
  saved: unknown[],
  { fromStart, fromEnd, toStart, toEnd }: Hunk,
  budget: WorkBudget,
): Match | undefined {
  const pairs = (fromEnd - fromStart) * (toEnd - toStart)
  if (pairs === 1) return [fromStart, toStart]
  if (pairs === 0 || !budget.spend(pairs)) return undefined

  const targets = saved.slice(toStart, toEnd).map(membersOf)
  let closest: Match | undefined
  let mostEqual = 0
  for (let from = fromStart; from < fromEnd; from += 1) {
    const element = former[from]
    const members = new Set(element?.kind === 'map' ? membersOf(plainOf(element)) : [])
    for (const [offset, target] of targets.entries()) {
      const equal = target.filter((member) => members.has(member)).length
      if (equal <= mostEqual) continue
      mostEqual = equal
      closest = [from, toStart + offset]
    }
  }
  return closest
}

function membersOf(value: unknown): string[] {
  return isRecord(value) ? Object.entries(value).map(comparable) : []
}

/**
 * Yjs's own methods go by an object's `constructor`, and it loses a `__proto__` anywhere in a plain
 * value, so members of those names need shared types around them.
 */
function newMember(value: unknown): Member {
  if (Array.isArray(value) && holdsProto(value))
    return { kind: 'array', entries: noEntries, parts: value.map(newMember) }
  if (!isRecord(value) || !(Object.hasOwn(value, 'constructor') || holdsProto(value)))
    return { kind: 'value', value }
  const entries = new Map(Object.entries(value).map(([key, inner]) => [key, newMember(inner)]))
  return { kind: 'map', entries, parts: [] }
}

function holdsProto(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  return Object.hasOwn(value, '__proto__') || Object.values(value).some(holdsProto)
}

/** JSON in which the order of members makes no difference. */
function comparable(value: unknown): string {
  return JSON.stringify(value ?? null, (key, inner) => inOrder(toJsonValue(key, inner)))
}

/** A part as a program would like to read it. A text is its characters, and rich text its XML. */
export function plainOf(part: Part): unknown {
  if (part.kind === 'run') return part.text
  if (!isContent(part)) return part.kind === 'subdocument' ? {} : part.value
  if (part.kind === 'array') return part.parts.map(plainOf)
  if (part.kind === 'text') return textIn(part.parts)
  if (part.kind !== 'map' && part.kind !== 'hook')
    return toXml(rootOf(part.kind === 'fragment' ? part.parts : [part]))
  return Object.fromEntries(Array.from(part.entries, ([key, member]) => [key, plainOf(member)]))
}

function toJsonValue(_key: string, value: unknown): unknown {
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64')
  return typeof value === 'bigint' ? String(value) : value
}
