// A Yjs update does not say whether a top-level type is a text, an XML fragment, a map or an array:
// each reader decides. These look at the content instead, and can change a decision.
import * as Y from 'yjs'

/** A top-level type of any class. */
export type Root = Y.Doc['share'] extends Map<string, infer Type> ? Type : never

/** What a piece of a top-level type belongs to. */
export type ContentKind = 'text' | 'rich-text' | 'map' | 'array'

/** The items of a top-level type that are not deleted. */
export function* itemsOf(root: Root | undefined): Generator<Y.Item> {
  for (let item = root?._start ?? null; item !== null; item = item.right) {
    if (!item.deleted) yield item
  }
  for (const item of root?._map.values() ?? []) {
    if (!item.deleted) yield item
  }
}

/** The kind of type that would hold an item. Undefined for formatting, which is no content. */
export function kindOfItem({ content, parentSub }: Y.Item): ContentKind | undefined {
  if (parentSub !== null) return 'map'
  if (content instanceof Y.ContentFormat) return undefined
  if (content instanceof Y.ContentString || content instanceof Y.ContentEmbed) return 'text'
  const child = content instanceof Y.ContentType ? content.type : undefined
  return child instanceof Y.XmlElement || child instanceof Y.XmlText ? 'rich-text' : 'array'
}

/** The kinds of content in a top-level type. More than one means that editors disagree. */
export function kindsIn(root: Root | undefined): Set<ContentKind> {
  const kinds = new Set<ContentKind>()
  for (const item of itemsOf(root)) {
    const kind = kindOfItem(item)
    if (kind) kinds.add(kind)
  }
  return kinds
}

/** Deletes the items of a top-level type that `isDoomed` picks. */
export function deleteItems(doc: Y.Doc, name: string, isDoomed: (item: Y.Item) => boolean): void {
  const root = doc.share.get(name)
  const doomed = [...itemsOf(root)].filter(isDoomed)
  if (doomed.length === 0) return
  doc.transact((transaction) => {
    for (const item of doomed) item.delete(transaction)
  })
  root?._searchMarker?.splice(0)
}

/** Lets a top-level type that was read as one class be read as `Class`. */
export function releaseRoot(doc: Y.Doc, name: string, Class: new () => unknown): void {
  const root = doc.share.get(name)
  if (!root || root.constructor === Class || root.constructor === Y.AbstractType) return
  // Yjs moves the content of a classless type into whichever class is asked for next.
  const classless: Root = new Y.AbstractType()
  doc.share.set(
    name,
    Object.assign(classless, { _map: root._map, _start: root._start, _length: root._length }),
  )
}
