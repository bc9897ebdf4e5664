import * as Y from 'yjs'
import { cutsIn } from '../../../core/tree/long-text.ts'
import { pace } from '../../../support/pace.ts'
import { stringifyPart } from '../content/content-json.ts'
import { append, noEntries, textIn, type Content, type Part } from '../content/content.ts'
import { partsIn, readFrame, type SharedType } from '../content/read-content.ts'
import { idAt, typeIn } from '../rescue/items.ts'
import { isText } from '../rich-text/children.ts'
import {
  groupUnits,
  mix,
  replaceStale,
  type Outline,
  type OutlineContext,
  type Unit,
} from './outline.ts'
import { renderStretch, renderType, type Rendering } from './rendering.ts'
import { isUnchanged, slicesIn, spansOf, type Slice, type Span } from './spans.ts'

interface Stretch {
  readonly start: Y.ID
  readonly rendering: Rendering
}

/** A part with the identifier at which it begins. */
interface Placed {
  readonly id: Y.ID
  readonly part: Part
}

interface Block extends Unit {
  readonly id: Y.ID
  readonly part?: Part
  readonly outline?: Outline
}

/** The outline of a text, an array, or the children of rich text. */
export class SequenceOutline implements Outline {
  readonly #type: SharedType
  readonly #context: OutlineContext
  readonly #touched = new Set<Y.Item>()
  #stretches: Stretch[] = []
  /** One for each stretch, as of the last rendering. */
  #spans: Span[] = []

  constructor(type: SharedType, context: OutlineContext) {
    this.#type = type
    this.#context = context
  }

  touch(item: Y.Item): void {
    if (item.content instanceof Y.ContentType) this.#touched.add(item)
  }

  async render(): Promise<Rendering> {
    const frame = readFrame(this.#type, 'parts')
    const spans = this.#findSpans()
    const redo = (start: number, end: number): Promise<Stretch[]> => {
      const slices = slicesIn(spans.slice(start, end))
      return this.#context.form === 'text' ? this.#cutText(slices) : this.#cutBlocks(slices, frame)
    }
    const isStale = (index: number): boolean => !isUnchanged(this.#spans[index], spans[index])
    this.#stretches = await (this.#stretches.length === 0
      ? redo(0, 1)
      : replaceStale(this.#stretches, isStale, redo))
    this.#touched.clear()
    this.#spans = this.#findSpans()
    return renderType(
      frame,
      { half: 'parts', form: this.#context.form },
      this.#stretches.map(({ rendering }) => rendering),
    )
  }

  #findSpans(): Span[] {
    const starts = this.#stretches.slice(1).map(({ start }) => start)
    return spansOf(this.#type, starts, this.#touched)
  }

  /** A text is cut as its string would be, so that its first keystroke after a save changes one piece. */
  async #cutText(slices: Iterable<Slice>): Promise<Stretch[]> {
    const placed: Placed[] = []
    for (const slice of slices) {
      for (const one of partsOf(slice)) placed.push(one)
      await pace()
    }
    const stretches: Stretch[] = []
    for (const { start, parts } of cutRuns(placed)) {
      const json = (): string[] => parts.map(stringifyPart)
      const content: Content = { kind: 'root', entries: noEntries, parts }
      stretches.push({ start, rendering: renderStretch(content, json, 'text') })
      await pace()
    }
    return stretches
  }

  async #cutBlocks(slices: Iterable<Slice>, { kind }: Content): Promise<Stretch[]> {
    const blocks: Block[] = []
    for (const slice of slices) {
      for (const block of this.#blocksIn(slice)) blocks.push(block)
      await pace()
    }
    const stretches: Stretch[] = []
    for (const group of groupUnits(blocks)) {
      const [{ id: start, outline }] = group
      const parts = group.flatMap(({ part }) => part ?? [])
      const json = (): string[] => group.flatMap((block) => block.json ?? [])
      const rendering = outline
        ? await outline.render()
        : renderStretch({ kind, entries: noEntries, parts }, json, this.#context.form)
      stretches.push({ start, rendering })
      await pace()
    }
    return stretches
  }

  #blocksIn(slice: Slice): Block[] {
    const type = slice.format ? undefined : typeIn(slice.item)
    const outline = type && this.#context.outlineOf(type)
    if (outline) return [{ id: slice.item.id, seed: 0, json: undefined, outline }]
    return partsOf(slice).map(({ id, part }) => ({
      id,
      part,
      json: stringifyPart(part),
      seed: mix(mix(0, id.client), id.clock),
      isJoined: this.#context.form === 'rich-text' && isText(part),
    }))
  }
}

function partsOf({ item, start, end, format }: Slice): Placed[] {
  return partsIn(item, format, { start, end }).map((part, index) => ({
    id: idAt(item.id, start + index),
    part,
  }))
}

function* cutRuns(placed: readonly Placed[]): Generator<{ start: Y.ID; parts: Part[] }> {
  const cuts = cutsIn(textIn(placed.map(({ part }) => part)))
  let cut = cuts.next().value ?? Infinity
  let open: { start: Y.ID; parts: Part[] } | undefined
  let offset = 0
  for (const { id, part } of placed) {
    open ??= { start: id, parts: [] }
    if (part.kind !== 'run') {
      open.parts.push(part)
      continue
    }
    let taken = 0
    for (; cut < offset + part.text.length; cut = cuts.next().value ?? Infinity) {
      append(open.parts, { ...part, text: part.text.slice(taken, cut - offset) })
      yield open
      taken = cut - offset
      open = { start: idAt(id, taken), parts: [] }
    }
    append(open.parts, { ...part, text: part.text.slice(taken) })
    offset += part.text.length
  }
  if (open) yield open
}
