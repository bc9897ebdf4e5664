import type * as Y from 'yjs'
import { pace } from '../../../support/pace.ts'
import { stringifyPart } from '../content/content-json.ts'
import type { Member } from '../content/content.ts'
import { memberIn, readFrame, type SharedType } from '../content/read-content.ts'
import { typeIn } from '../rescue/items.ts'
import {
  groupUnits,
  mix,
  replaceStale,
  type Outline,
  type OutlineContext,
  type Unit,
} from './outline.ts'
import { renderEntry, renderStretch, renderType, type Rendering } from './rendering.ts'

interface Stretch {
  /** Sorted. All come before those of the next stretch. */
  readonly keys: readonly string[]
  readonly rendering: Rendering
}

interface Entry extends Unit {
  readonly key: string
  readonly member?: Member
  readonly outline?: Outline
}

const emptyStretch: Stretch = { keys: [], rendering: { view: [], content: [], readable: [] } }

/** The outline of a map. Its entries are in the order of their keys, which is the same on every server. */
export class EntryOutline implements Outline {
  readonly #type: SharedType
  readonly #context: OutlineContext
  readonly #touched: Set<string>
  #stretches = [emptyStretch]

  constructor(type: SharedType, context: OutlineContext) {
    this.#type = type
    this.#context = context
    this.#touched = new Set(type._map.keys())
  }

  touch({ parentSub }: Y.Item): void {
    if (parentSub !== null) this.#touched.add(parentSub)
  }

  async render(): Promise<Rendering> {
    const former = this.#stretches
    const touchedIn = new Map<number, string[]>()
    for (const key of this.#touched) {
      const index = stretchFor(key, former)
      const keys = touchedIn.get(index) ?? []
      touchedIn.set(index, keys)
      keys.push(key)
    }
    this.#touched.clear()

    const stretches = await replaceStale(
      former,
      (index) => touchedIn.has(index),
      (start, end) => {
        const keys = former
          .slice(start, end)
          .flatMap((stretch, offset) => stretch.keys.concat(touchedIn.get(start + offset) ?? []))
        return this.#stretchesOf([...new Set(keys)].sort())
      },
    )
    this.#stretches = stretches.length > 0 ? stretches : [emptyStretch]
    return renderType(
      readFrame(this.#type, 'entries'),
      { half: 'entries', form: this.#context.form },
      stretches.map(({ rendering }) => rendering),
    )
  }

  async #stretchesOf(keys: readonly string[]): Promise<Stretch[]> {
    const entries: Entry[] = []
    for (const key of keys) {
      const item = this.#type._map.get(key)
      if (item && !item.deleted) entries.push(this.#entryOf(key, item))
      await pace()
    }
    const stretches: Stretch[] = []
    for (const group of groupUnits(entries)) {
      stretches.push({ keys: group.map(({ key }) => key), rendering: await this.#render(group) })
      await pace()
    }
    return stretches
  }

  #entryOf(key: string, item: Y.Item): Entry {
    let seed = 0
    for (let at = 0; at < key.length; at += 1) seed = mix(seed, key.charCodeAt(at))
    const type = typeIn(item)
    const outline = type && this.#context.outlineOf(type)
    if (outline) return { key, seed, outline, json: undefined }
    const member = memberIn(item)
    return { key, seed, member, json: `${JSON.stringify(key)}:${stringifyPart(member)}` }
  }

  async #render(group: readonly [Entry, ...Entry[]]): Promise<Rendering> {
    const [{ key, outline }] = group
    if (outline) return renderEntry(key, await outline.render())
    const entries = new Map<string, Member>()
    for (const entry of group) if (entry.member) entries.set(entry.key, entry.member)
    const json = (): string[] => group.flatMap((entry) => entry.json ?? [])
    return renderStretch({ kind: 'map', entries, parts: [] }, json, this.#context.form)
  }
}

/** The last stretch that does not begin after a key, or else the first. */
function stretchFor(key: string, stretches: readonly Stretch[]): number {
  let [low, high] = [0, stretches.length - 1]
  while (low < high) {
    const middle = Math.ceil((low + high) / 2)
    if ((stretches[middle]?.keys[0] ?? '') <= key) low = middle
    else high = middle - 1
  }
  return low
}
