// Finds what has taken the place of deleted blocks, by comparing their text with the text that the same edit has added.
import * as Y from 'yjs'
import type { SharedType } from '../content/read-content.ts'
import { diffText } from '../text/diff.ts'
import { forwardsOfAttributes, type Fate } from './attributes.ts'
import type { ClockRanges } from './clock-ranges.ts'
import { companionsAmong, type Side } from './companions.ts'
import { inDocumentOrder } from './document-order.ts'
import { forwardTo, type Forward, type Place } from './forwards.ts'
import {
  aliveBeside,
  elementNameOf,
  findItem,
  idAt,
  isNew,
  isPartOfBlock,
  parentOf,
  sequenceOf,
  typeIn,
  typesWithin,
} from './items.ts'

/** Elements that take text. Any other that is empty may be a picture or a rule, which text would make invalid. */
const textBlocks = new Set(['paragraph', 'heading', 'codeBlock', 'code_block'])

/** Characters that are in one item, and where they are in a joined text. */
interface Span {
  readonly item: Y.Item
  readonly offset: number
  readonly length: number
  readonly position: number
}

/** Old characters, and the new ones that are the same. */
interface Match {
  readonly offset: number
  readonly length: number
  readonly twin: Y.ID
  readonly twinParent: SharedType | undefined
}

/** The forwards for the blocks that one edit has deleted. */
export class Successors {
  /** How many of the old characters have twins, without those that have been revived. */
  readonly matchedLength: number
  /** Whether some of the new characters are the twins of none. */
  readonly hasNewText: boolean
  readonly #transaction: Y.Transaction
  readonly #died: ClockRanges
  readonly #deleted: ClockRanges
  readonly #added: ReadonlySet<Y.Item>
  readonly #matches = new Map<Y.Item, Match[]>()

  /** `deleted` is what the edit's author has seen and deleted, `added` what they have added, and `died` all that the transaction has deleted, with what has been `revived`. */
  constructor(
    transaction: Y.Transaction,
    blocks: readonly SharedType[],
    edit: {
      deleted: ClockRanges
      died: ClockRanges
      added: readonly Y.Item[]
      revived?: ClockRanges
    },
  ) {
    this.#transaction = transaction
    this.#died = edit.died
    this.#deleted = edit.deleted
    const isRevived = ({ id }: Y.Item): boolean => edit.revived?.has(id) ?? false
    this.#added = new Set(edit.added)
    const texts = blocks.flatMap((block) => [...typesWithin(block)])
    const former = new JoinedText()
    const hasCharacters = ({ content }: Y.Item): boolean => content instanceof Y.ContentString
    const formerItems = texts.flatMap((text) => [...sequenceOf(text)].filter(hasCharacters))
    for (const item of inDocumentOrder(formerItems)) {
      // Nobody else has seen what came with this edit, or still sees what was deleted before it.
      if (isNew(transaction, item) || !edit.died.has(item.id)) continue
      for (const { start, end, isIn } of edit.deleted.cut(item))
        if (isIn) former.add(item, start, end, { counts: !isRevived(item) })
    }
    const next = new JoinedText()
    const nextItems = edit.added.filter((item) => !item.deleted && hasCharacters(item))
    for (const item of inDocumentOrder(nextItems)) next.add(item, 0, item.length, { counts: true })
    this.#match(former, next)
    for (const text of texts) this.#dropWeakMatches(text, former)
    this.matchedLength = this.#matchedIn(formerItems.filter((item) => !isRevived(item)))
    this.hasNewText = this.#matchedIn(formerItems) < lengthOfAll(nextItems)
  }

  forwardsOf(block: SharedType): Forward[] {
    const types = [...typesWithin(block)]
    const isRecognised = types.some((type) => this.#firstMatchIn(type))
    const standIn = isRecognised ? undefined : this.#standInFor(block, types)
    const twins = this.#twinsAmong(types, block)
    const heirs = this.#heirsAmong(types, block, standIn)
    const inside = types.flatMap((type) => [...this.#forwardsInside(type, standIn, twins, heirs)])
    const attributes = types.flatMap((type) => {
      const owner = type._item
      if (!owner || !this.#isPresent(owner) || !isPartOfBlock(type)) return []
      const fate = this.#fateOf(owner, heirs, isRecognised)
      return fate ? [...forwardsOfAttributes(owner, fate, (latest) => this.#seenIn(latest))] : []
    })
    return [...this.#forwardOfBlock(block, types), ...inside, ...attributes]
  }

  /** A type's heir holds its text's twin as far down, whatever its name. */
  #heirsAmong(
    types: readonly SharedType[],
    block: SharedType,
    standIn: Y.ID | undefined,
  ): Map<Y.Item, Y.Item> {
    const heirs = new Map<Y.Item, Y.Item>()
    for (const [former, next] of this.#pairsAbove(types, block.parent)) {
      if (!former._item || !next._item || heirs.has(former._item)) continue
      if (this.#added.has(next._item)) heirs.set(former._item, next._item)
    }
    const blank = standIn && findItem(this.#transaction.doc, standIn)
    const holder = blank && this.#added.has(blank) ? placeForText(types, types)?._item : undefined
    // Where a block has other text, it may be another block.
    const wasBlank = types.every((type) =>
      [...sequenceOf(type)].every((item) => typeIn(item) || !this.#isPresent(item)),
    )
    if (blank && holder && wasBlank) heirs.set(holder, blank)
    return heirs
  }

  /** It must be asked of a type before the types in that. */
  #fateOf(owner: Y.Item, heirs: Map<Y.Item, Y.Item>, isRecognised: boolean): Fate | undefined {
    const [holder, key] = [parentOf(owner)?._item, owner.parentSub]
    const holdersHeir = holder && heirs.get(holder)
    const inHeir = holdersHeir && key !== null ? typeIn(holdersHeir)?._map.get(key) : undefined
    const heir = heirs.get(owner) ?? inHeir
    if (heir) {
      heirs.set(owner, heir)
      return { heir }
    }
    const type = typeIn(owner)
    if (type instanceof Y.Map && key === null) return this.#runAfter(owner)
    const hasText = type && [...typesWithin(type)].some((one) => this.#firstMatchIn(one))
    return isRecognised && hasText ? 'joined' : undefined
  }

  /** The twins of the characters that follow a map of Lexical. */
  #runAfter(map: Y.Item): Fate | undefined {
    const matches: Match[] = []
    for (let item = map.right; item; item = item.right) {
      if (typeIn(item) && this.#isPresent(item) && this.#deleted.has(item.id)) break
      matches.push(...(this.#matches.get(item) ?? []))
    }
    const [first, last] = [matches[0], matches.at(-1)]
    return first && last && { run: [first.twin, idAt(last.twin, last.length - 1)] }
  }

  #seenIn(latest: Y.Item): Y.Item | undefined {
    let item: Y.Item | null = latest
    while (item && (isNew(this.#transaction, item) || !this.#deleted.has(item.id))) item = item.left
    return item && this.#died.has(item.id) ? item : undefined
  }

  #isPresent(item: Y.Item): boolean {
    return this.#died.has(item.id) && !isNew(this.#transaction, item)
  }

  /** The block itself leads to the new one beside it that has its text. */
  *#forwardOfBlock(block: SharedType, types: readonly SharedType[]): Generator<Forward> {
    let next = types.map((type) => this.#firstMatchIn(type)).find(Boolean)?.twinParent
    while (next && next.parent !== block.parent) next = next.parent ?? undefined
    if (block._item && next?._item && this.#added.has(next._item))
      yield forwardTo(block._item.id, 1, { side: 'after', id: next._item.id })
  }

  *#forwardsInside(
    type: SharedType,
    standIn: Y.ID | undefined,
    twins: Map<SharedType, Y.ID>,
    heirs: Map<Y.Item, Y.Item>,
  ): Generator<Forward> {
    const own = type._item?.id
    if (own && type._start === null)
      yield standIn
        ? [own.client, own.clock, 1, 'container', standIn.client, standIn.clock]
        : forwardTo(own, 1, undefined)

    const present = [...sequenceOf(type)].filter((item) => this.#isPresent(item))
    const companions = companionsAmong(present, (item, end) => this.#twinAt(item, end, twins))
    for (const [item, twin] of companions) heirs.set(item, twin)

    const first = this.#firstMatchIn(type)
    let place: Place | undefined = first
      ? { side: 'before', id: first.twin }
      : standIn && { side: 'inside', id: standIn }
    for (const item of sequenceOf(type)) {
      const inner = typeIn(item)
      const twin = (inner && twins.get(inner)) ?? companions.get(item)?.id
      let done = 0
      for (const { offset, length, twin: to } of twin
        ? [{ offset: 0, length: 1, twin }]
        : (this.#matches.get(item) ?? [])) {
        if (offset > done) yield forwardTo(idAt(item.id, done), offset - done, place)
        yield [item.id.client, item.id.clock + offset, length, 'twin', to.client, to.clock]
        place = { side: 'after', id: idAt(to, length - 1) }
        done = offset + length
      }
      if (done < item.length) yield forwardTo(idAt(item.id, done), item.length - done, place)
    }
  }

  /** The new item that begins or ends with the twin of an old one's first or last part. */
  #twinAt(item: Y.Item, end: Side, twins: Map<SharedType, Y.ID>): Y.Item | undefined {
    const inner = typeIn(item)
    const match = this.#matches.get(item)?.at(end === 'left' ? 0 : -1)
    const id = inner
      ? twins.get(inner)
      : match && idAt(match.twin, end === 'left' ? 0 : match.length - 1)
    const twin = id && findItem(this.#transaction.doc, id)
    return twin && Y.compareIDs(end === 'left' ? twin.id : twin.lastId, id) ? twin : undefined
  }

  #match(former: JoinedText, next: JoinedText): void {
    let [from, to] = [0, 0]
    const end = { start: former.text.length, end: former.text.length, text: '' }
    for (const edit of [...diffText(former.text, next.text), end]) {
      for (const source of former.within(from, edit.start)) {
        const start = to + source.position - from
        for (const target of next.within(start, start + source.length)) {
          const offset = source.offset + target.position - start
          const match = {
            offset,
            length: target.length,
            twin: idAt(target.item.id, target.offset),
            twinParent: parentOf(target.item),
          }
          this.#matches.set(source.item, [...(this.#matches.get(source.item) ?? []), match])
        }
      }
      to += edit.start - from + edit.text.length
      from = edit.end
    }
  }

  /** Any two texts have some letters in common. */
  #dropWeakMatches(text: SharedType, former: JoinedText): void {
    const items = [...sequenceOf(text)]
    if (2 * this.#matchedIn(items) >= former.lengthIn(text)) return
    for (const item of items) this.#matches.delete(item)
  }

  #matchedIn(items: readonly Y.Item[]): number {
    return lengthOfAll(items.flatMap((item) => this.#matches.get(item) ?? []))
  }

  #firstMatchIn(type: SharedType): Match | undefined {
    for (const item of sequenceOf(type)) {
      const match = this.#matches.get(item)?.[0]
      if (match) return match
    }
    return undefined
  }

  /** A type's twin holds its text's twin as far down, and has its name. */
  #twinsAmong(types: readonly SharedType[], block: SharedType): Map<SharedType, Y.ID> {
    const twins = new Map<SharedType, Y.ID>()
    for (const [former, next] of this.#pairsAbove(types, block)) {
      const isAlike =
        former.constructor === next.constructor && elementNameOf(former) === elementNameOf(next)
      if (isAlike && next._item && !twins.has(former)) twins.set(former, next._item.id)
    }
    return twins
  }

  /** Each text with the one that has its twin, and then the types above both, short of `top`. */
  *#pairsAbove(
    types: readonly SharedType[],
    top: SharedType | null,
  ): Generator<[former: SharedType, next: SharedType]> {
    for (const text of types) {
      let former: SharedType | null = text
      let next = this.#firstMatchIn(text)?.twinParent ?? null
      for (; former && former !== top && next?._item; former = former.parent, next = next.parent)
        yield [former, next]
    }
  }

  /** For a block whose text is not found again: the first place for text in a new block beside it, or the element that it was the text of. */
  #standInFor(block: SharedType, types: readonly SharedType[]): Y.ID | undefined {
    const item = block._item
    if (!item || item.parentSub !== null) return undefined
    const neighbours = [aliveBeside(item, 'right'), aliveBeside(item, 'left')]
    const added = neighbours.find((one) => one && this.#added.has(one) && typeIn(one))
    if (!added)
      return block instanceof Y.XmlText && block.parent instanceof Y.XmlElement
        ? block.parent._item?.id
        : undefined

    const addedType = typeIn(added)
    return addedType && placeForText([...typesWithin(addedType)], types)?._item?.id
  }
}

/** The first of some types that takes text. Elements of the names that held text among the `former` do. */
function placeForText(
  types: readonly SharedType[],
  former: readonly SharedType[],
): SharedType | undefined {
  const names = new Set([
    ...textBlocks,
    ...former
      .filter((type) => type._start === null || typeIn(type._start) instanceof Y.Text)
      .map(elementNameOf),
  ])
  return types.find((type) => {
    const holdsBlocks = [...sequenceOf(type)].some((one) => typeIn(one) instanceof Y.Text)
    return (
      !holdsBlocks &&
      (type instanceof Y.Text || (type instanceof Y.XmlElement && names.has(type.nodeName)))
    )
  })
}

/** The characters of many items as one string, with a line break between those of different types. */
class JoinedText {
  text = ''
  readonly #spans: Span[] = []
  readonly #lengths = new Map<SharedType | undefined, number>()
  #passed = 0

  add(item: Y.Item, start: number, end: number, { counts }: { counts: boolean }): void {
    if (!(item.content instanceof Y.ContentString)) return
    if (this.#spans.length > 0 && this.#spans.at(-1)?.item.parent !== item.parent) this.text += '\n'
    this.#spans.push({ item, offset: start, length: end - start, position: this.text.length })
    this.text += item.content.str.slice(start, end)
    if (counts) this.#lengths.set(parentOf(item), this.lengthIn(parentOf(item)) + end - start)
  }

  lengthIn(type: SharedType | undefined): number {
    return this.#lengths.get(type) ?? 0
  }

  /** The spans between two positions, cut to them. Each range must lie after the one before. */
  *within(start: number, end: number): Generator<Span> {
    for (
      let span = this.#spans[this.#passed];
      span && span.position < end;
      span = this.#spans[++this.#passed]
    ) {
      const position = Math.max(start, span.position)
      const length = Math.min(end, span.position + span.length) - position
      if (length > 0)
        yield { item: span.item, offset: span.offset + position - span.position, length, position }
      if (span.position + span.length > end) return
    }
  }
}

function lengthOfAll(stretches: readonly { length: number }[]): number {
  return stretches.reduce((sum, { length }) => sum + length, 0)
}
