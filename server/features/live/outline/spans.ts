// Finds the stretches of a sequence again after it has been edited. Yjs never removes an identifier from a
// sequence or brings a deleted one back, so two counts show whether anything in a stretch has changed.
import * as Y from 'yjs'
import { isSameFormat, type Format } from '../content/content.ts'
import { formatAfter, type SharedType } from '../content/read-content.ts'

/** Where a stretch lies now. */
export interface Span {
  readonly item: Y.Item | null
  readonly offset: number
  /** The format that is in force where it begins. */
  readonly format: Format | undefined
  /** How many identifiers it has. */
  length: number
  deleted: number
  /** Whether something has changed inside one of its shared types. */
  isTouched: boolean
}

/** The stretch of an item that lies within some span, and is neither deleted nor formatting. */
export interface Slice {
  readonly item: Y.Item
  readonly start: number
  readonly end: number
  readonly format: Format | undefined
}

/** One span from the start of a sequence, and one from each of some identifiers, which are in their order. */
export function spansOf(
  type: SharedType,
  starts: readonly Y.ID[],
  touched: ReadonlySet<Y.Item>,
): Span[] {
  let format: Format | undefined
  let span = newSpan(type._start, 0, format)
  const spans = [span]
  let [next] = starts
  for (let item = type._start; item !== null; item = item.right) {
    let offset = 0
    for (; next && holds(item, next); next = starts[spans.length - 1]) {
      count(span, item, next.clock - item.id.clock - offset)
      offset = next.clock - item.id.clock
      span = newSpan(item, offset, format)
      spans.push(span)
    }
    count(span, item, item.length - offset)
    if (item.deleted) continue
    if (item.content instanceof Y.ContentFormat) format = formatAfter(format, item.content)
    else if (item.content instanceof Y.ContentType) span.isTouched ||= touched.has(item)
  }
  return spans
}

/** Whether a stretch is as it was when it had another span. */
export function isUnchanged(former: Span | undefined, present: Span | undefined): boolean {
  if (!former || !present || present.isTouched) return false
  const isSameSize = former.length === present.length && former.deleted === present.deleted
  return isSameSize && isSameFormat(former.format, present.format)
}

/** What some neighbouring spans hold. */
export function* slicesIn(spans: readonly Span[]): Generator<Slice> {
  let { item = null, offset: start = 0, format } = spans[0] ?? {}
  let rest = spans.reduce((total, { length }) => total + length, 0)
  for (; item !== null && rest > 0; item = item.right, start = 0) {
    const end = Math.min(item.length, start + rest)
    rest -= end - start
    if (item.deleted) continue
    if (item.content instanceof Y.ContentFormat) format = formatAfter(format, item.content)
    else yield { item, start, end, format }
  }
}

function newSpan(item: Y.Item | null, offset: number, format: Format | undefined): Span {
  return { item, offset, format, length: 0, deleted: 0, isTouched: false }
}

function count(span: Span, { deleted }: Y.Item, length: number): void {
  span.length += length
  if (deleted) span.deleted += length
}

function holds({ id, length }: Y.Item, { client, clock }: Y.ID): boolean {
  return id.client === client && clock >= id.clock && clock < id.clock + length
}
