import * as Y from 'yjs'
import type { TypedValue } from '../../../../shared/values/typed-value.ts'
import { itemsOf, kindOfItem, kindsIn, type ContentKind } from '../../../../shared/y-roots.ts'
import { joinPieces, longLength } from '../../../core/tree/long-text.ts'
import { exactJson } from '../content/content.ts'
import { readContent, type SharedType } from '../content/read-content.ts'
import { addedBy, parentOf, typeIn } from '../rescue/items.ts'
import { isMarkByDefault } from '../../../../shared/rich-text/xml/names.ts'
import { shapeOf, viewOf, type View } from '../views/views.ts'
import { EntryOutline } from './entry-outline.ts'
import type { Outline, OutlineContext } from './outline.ts'
import { SequenceOutline } from './sequence-outline.ts'

/** About how many characters a shared type adds to a view, apart from what it holds. */
const typeLength = 16

/** A top-level type as its property holds it. */
export interface ShownValue extends TypedValue {
  readonly value: string
}

/** The outlines of a large top-level type, and of the large types in it. */
class RootOutlines implements OutlineContext {
  readonly form: View
  /** All that it has held since it was outlined. */
  readonly kinds: Set<ContentKind>
  readonly top: Outline
  readonly byType = new WeakMap<SharedType, Outline>()

  constructor(root: SharedType, form: View) {
    this.form = form
    this.kinds = kindsIn(root)
    this.top = form === 'map' ? new EntryOutline(root, this) : new SequenceOutline(root, this)
    this.byType.set(root, this.top)
  }

  outlineOf(type: SharedType): Outline | undefined {
    let outline = this.byType.get(type)
    if (outline || !this.#canDivide(type) || lengthOf(type) < longLength) return outline
    const isMap: boolean = type instanceof Y.Map
    outline = isMap ? new EntryOutline(type, this) : new SequenceOutline(type, this)
    this.byType.set(type, outline)
    return outline
  }

  #canDivide(type: SharedType): boolean {
    if (this.form !== 'rich-text') return type.constructor === Y.Map || type instanceof Y.Array
    return type instanceof Y.XmlElement && !isMarkByDefault(type.nodeName, 2, true)
  }
}

/** Gives the values of a document's top-level types. For a large one, that costs as much as has been edited since the last time. */
export class DocumentViews {
  readonly doc: Y.Doc
  readonly #large = new Map<SharedType, RootOutlines>()

  constructor(doc: Y.Doc) {
    this.doc = doc
    // Yjs has not yet dropped what the transaction has deleted.
    doc.on('beforeObserverCalls', (transaction) => {
      if (this.#large.size > 0) this.#noteChanges(transaction)
    })
  }

  /** Whether a top-level type is large, and has got no new kind of content since its value was last asked for. */
  isOutlined(name: string): boolean {
    return this.#large.has(this.doc.get(name))
  }

  /** Whether a top-level type has about this many characters or more. */
  hasLength(name: string, length: number): boolean {
    return lengthOf(this.doc.get(name), length) >= length
  }

  kindsIn(name: string): ReadonlySet<ContentKind> {
    const root = this.doc.get(name)
    return this.#large.get(root)?.kinds ?? kindsIn(root)
  }

  /** The document must not change until this has resolved. */
  async valueOf(
    name: string,
    shape: { form: View; root: string | undefined },
  ): Promise<ShownValue> {
    const root = this.doc.get(name)
    const known = this.#large.get(root)
    // It is put back only if all goes well.
    this.#large.delete(root)
    if (known || lengthOf(root) >= longLength) {
      const outlines = known?.form === shape.form ? known : new RootOutlines(root, shape.form)
      const { view, content, readable } = await outlines.top.render()
      const pieces = {
        value: joinPieces(view),
        content: content && joinPieces(content),
        readable: content && joinPieces(readable),
      }
      if ((pieces.content ?? pieces.value).text.length >= longLength) {
        this.#large.set(root, outlines)
        const { text: value } = pieces.value
        return { type: 'String', value, shape: { ...shape, content: pieces.content?.text }, pieces }
      }
    }
    const content = readContent(root)
    const value = viewOf(content, shape.form)
    return { type: 'String', value, shape: shapeOf(content, value, shape) }
  }

  /** Forgets the outlines, whose identifiers may have been pruned. */
  clear(): void {
    this.#large.clear()
  }

  #noteChanges(transaction: Y.Transaction): void {
    const touch = (struct: unknown): void => {
      if (struct instanceof Y.Item) this.#touch(struct)
    }
    for (const [client, clock] of transaction.afterState) {
      if (clock !== transaction.beforeState.get(client)) addedBy(transaction, client).forEach(touch)
    }
    Y.iterateDeletedStructs(transaction, transaction.deleteSet, touch)
  }

  #touch(changed: Y.Item): void {
    let top = changed
    while (parentOf(top)?._item) top = parentOf(top)?._item ?? top
    const root = parentOf(top)
    const outlines = root && this.#large.get(root)
    if (!outlines) return
    const kind = top.deleted ? undefined : kindOfItem(top)
    if (kind && !outlines.kinds.has(kind)) return void this.#large.delete(root)

    for (let item: Y.Item | null | undefined = changed; item; item = parentOf(item)?._item) {
      const parent = parentOf(item)
      if (parent) outlines.byType.get(parent)?.touch(item)
    }
  }
}

/** A guess at the length of a type's view. It stops counting once that is long. */
function lengthOf(type: SharedType, most = longLength): number {
  let length = 0
  for (const item of itemsOf(type)) {
    const inner = typeIn(item)
    const { content } = item
    if (inner) length += typeLength + lengthOf(inner, most - length)
    else if (content instanceof Y.ContentString) length += item.length
    else if (!(content instanceof Y.ContentDoc)) length += exactJson(content.getContent()).length
    length += item.parentSub?.length ?? 0
    if (length >= most) break
  }
  return length
}
