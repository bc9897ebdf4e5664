// A block of BlockNote is a container with one content element, and perhaps one group of further blocks. Two editors
// that change its type at once, or nest its first child, leave it with two. Each binding that sees this deletes the
// container, and the later editor sees it before the server can answer. So the server makes a new container.
// Two who begin an empty page at once make a group each at the top, of which a binding keeps only the first.
import * as Y from 'yjs'
import { isContent, noEntries, type Content, type Part } from '../content/content.ts'
import type { SharedType } from '../content/read-content.ts'
import { childrenOf, elementNameOf, isNew, sequenceOf, typeIn } from './items.ts'

const [containerName, groupName] = ['blockContainer', 'blockGroup']

/** The containers, and the top-level types of groups, whose children a transaction has changed since its record of changes was emptied. */
export function changedContainers({ changed }: Y.Transaction): SharedType[] {
  const containers: SharedType[] = []
  for (const [type, keys] of changed) {
    if (!keys.has(null) || type._item?.deleted) continue
    const isContainer = type.parent
      ? elementNameOf(type) === containerName && isGroup(type.parent)
      : holdsOnlyGroups(type)
    if (isContainer) containers.push(type)
  }
  return containers
}

/** Whether a document's top group is one that a copy lacks, and so may have a rival of. */
export function hasUnknownTop({ share }: Y.Doc, clocks: ReadonlyMap<number, number>): boolean {
  return [...share.values()].some((root) => {
    const tops = holdsOnlyGroups(root) ? childrenOf(root) : []
    return tops.some(({ id }) => id.clock >= (clocks.get(id.client) ?? 0))
  })
}

/** The content elements of a container that a new one has come to stand beside. The later choice wins. */
export function displacedIn(transaction: Y.Transaction, container: SharedType): Y.Item[] {
  const contents = childrenOf(container).filter((item) => !isGroup(typeIn(item)))
  const former = contents.filter((item) => !isNew(transaction, item))
  return contents.length - former.length === 1 ? former : []
}

/** The attributes with which a displaced element was made. They are part of the choice that has lost. */
export function ownAttributesOf(displaced: Y.Item): Y.Item[] {
  return Array.from(typeIn(displaced)?._map.values() ?? [], (latest) => {
    let first = latest
    while (first.left) first = first.left
    return first
  })
}

/** Whether a container has several groups, or its group before its content. */
export function hasStrayGroup(container: SharedType): boolean {
  return childrenOf(container)
    .slice(0, -1)
    .some((item) => isGroup(typeIn(item)))
}

/** What a binding deletes along with some containers: a group must not be empty. */
export function doomedWith(containers: readonly SharedType[]): Y.Item[] {
  const invalid = new Set(containers.map(({ _item: item }) => item))
  const groups = new Set(containers.flatMap(({ parent }) => parent ?? []))
  return [...groups].flatMap((group) => {
    const children = childrenOf(group)
    const doomed = children.filter((item) => invalid.has(item))
    return doomed.length === children.length && group._item ? group._item : doomed
  })
}

/** A block or a group in which each container has its groups joined, after its content. */
export function withGroupsJoined(part: Part): Part {
  if (!isContent(part) || (part.name !== containerName && part.name !== groupName)) return part
  const parts = part.parts.map(withGroupsJoined)
  const isGroupPart = (one: Part): one is Content => isContent(one) && one.name === groupName
  const groups = parts.filter(isGroupPart)
  const [first] = groups
  if (!first) return { ...part, parts }
  const joined = { ...first, parts: groups.flatMap((group) => group.parts) }
  return { ...part, parts: [...parts.filter((one) => !isGroupPart(one)), joined] }
}

/** One group with the blocks of several. A binding writes an empty paragraph where it finds nothing, which is left out. */
export function joinedTop(groups: readonly Part[]): Part[] {
  const written = groups.filter((group) => !isBlank(group))
  const parts = written.length > 0 ? written : groups.slice(0, 1)
  const joined = withGroupsJoined({
    kind: 'element',
    name: containerName,
    entries: noEntries,
    parts,
  })
  return isContent(joined) ? [...joined.parts] : []
}

function isBlank(part: Part): boolean {
  const isFrame =
    isContent(part) && [groupName, containerName, 'paragraph'].includes(part.name ?? '')
  return isFrame && part.parts.length <= 1 && part.parts.every(isBlank)
}

function holdsOnlyGroups(root: SharedType): boolean {
  for (const item of sequenceOf(root)) if (!item.deleted && !isGroup(typeIn(item))) return false
  return root._length > 0
}

function isGroup(type: SharedType | undefined): boolean {
  return type instanceof Y.XmlElement && type.nodeName === groupName
}
