// Edits of values that wait for Save. They are kept apart from the session, so that they outlast it
// and do not stand in the way of what takes effect at once, such as a lock or an upload.
import {
  ItemNotFoundError,
  type Binary,
  type Node,
  type PropertyType,
  type Session,
} from 'coppice/client'
import { useSession } from 'coppice/react'
import { Store } from '../ui/store.ts'

/** A property's value as editors have it. Undefined stands for no property. */
export interface Written {
  readonly type: PropertyType
  readonly multiple: boolean
  readonly texts: readonly string[]
}

/** A pending change to one property. */
export interface Draft {
  readonly nodeId: string
  readonly path: string
  readonly name: string
  /** What the user saw when they began. */
  readonly base: Written | undefined
  readonly mine: Written | undefined
}

/** A draft whose property someone else has changed since. */
export interface Conflict {
  readonly draft: Draft
  readonly theirs: Written | undefined
  readonly isNodeGone: boolean
}

/** One user's drafts in one workspace. */
export class Drafts extends Store<readonly Draft[]> {
  find(node: Node, name: string): Draft | undefined {
    return this.value.find((draft) => draft.nodeId === node.identifier && draft.name === name)
  }

  /** A value that is edited back to what is saved is pending no more. */
  edit(node: Node, name: string, mine: Written | undefined): void {
    const former = this.find(node, name)
    const saved = writtenOf(node, name)
    const base = former ? former.base : saved
    const draft = { nodeId: node.identifier, path: node.path, name, base, mine }
    this.#replace(former, isSame(mine, saved) ? undefined : draft)
  }

  drop(draft: Draft): void {
    this.#replace(draft, undefined)
  }

  /** Makes a draft win over the change that it met, though not over a later one. */
  overrule({ draft, theirs }: Conflict): void {
    this.#replace(draft, { ...draft, base: theirs })
  }

  /** Saves all drafts in one commit, or none if there are conflicts. Resolves with those. */
  async save(session: Session): Promise<Conflict[]> {
    const sent = this.value
    // If the session's cache is behind, the server refuses the save and this runs again, refreshed.
    const conflicts = await session.transact(async () => {
      const nodes = await Promise.all(sent.map(({ nodeId }) => findNode(session, nodeId)))
      const found = sent.flatMap((draft, position) => conflictOf(draft, nodes[position]) ?? [])
      if (found.length > 0) return found
      for (const [position, draft] of sent.entries()) apply(draft, nodes[position])
      return []
    })
    if (conflicts.length === 0) this.#settle(sent)
    return conflicts
  }

  /** What was edited again during the save stays pending, and now rests on what was saved. */
  #settle(sent: readonly Draft[]): void {
    const later = this.value.filter((draft) => !sent.includes(draft))
    this.set(
      later.map((draft) => {
        const saved = sent.find((one) => one.nodeId === draft.nodeId && one.name === draft.name)
        return saved ? { ...draft, base: saved.mine } : draft
      }),
    )
  }

  #replace(former: Draft | undefined, next: Draft | undefined): void {
    const others = this.value.filter((draft) => draft !== former)
    this.set(next ? [...others, next] : others)
  }
}

const draftsByOwner = new Map<string, Drafts>()

/** Whether the window holds a draft of any user, in any workspace. */
export const hasAnyDrafts = new Store(false)

/** The drafts of the session's user and workspace. */
export function useDrafts(): Drafts {
  const { userId, workspace } = useSession()
  const key = JSON.stringify([userId, workspace.name])
  return draftsByOwner.get(key) ?? addOwner(key)
}

function addOwner(key: string): Drafts {
  const drafts = new Drafts([])
  drafts.subscribe(() => {
    hasAnyDrafts.set([...draftsByOwner.values()].some(({ value }) => value.length > 0))
  })
  draftsByOwner.set(key, drafts)
  return drafts
}

/** A property as it is saved. A binary is told by its key. */
export function writtenOf(node: Node, name: string): Written | undefined {
  if (!node.hasProperty(name)) return undefined
  const property = node.getProperty(name)
  const { type, multiple } = property
  const texts =
    type === 'Binary' ? binariesOf(node, name).map(({ key }) => key) : property.getStrings()
  return { type, multiple, texts }
}

/** The values of a Binary property. */
export function binariesOf(node: Node, name: string): Binary[] {
  return [node.get(name)].flat().filter((value) => typeof value === 'object' && 'key' in value)
}

/** Whether two values are equal, or both absent. */
export function isSame(left: Written | undefined, right: Written | undefined): boolean {
  const describe = (one?: Written): string => JSON.stringify([one?.type, one?.multiple, one?.texts])
  return describe(left) === describe(right)
}

function conflictOf(draft: Draft, node: Node | undefined): Conflict | undefined {
  if (!node) return { draft, theirs: undefined, isNodeGone: true }
  const theirs = writtenOf(node, draft.name)
  const agrees = isSame(theirs, draft.base) || isSame(theirs, draft.mine)
  return agrees ? undefined : { draft, theirs, isNodeGone: false }
}

function apply({ name, mine }: Draft, node: Node | undefined): void {
  if (!mine) return node?.setProperty(name, null)
  node?.setProperty(name, mine.multiple ? [...mine.texts] : (mine.texts[0] ?? ''), mine.type)
}

async function findNode(session: Session, id: string): Promise<Node | undefined> {
  try {
    return await session.getNodeByIdentifier(id)
  } catch (error) {
    if (error instanceof ItemNotFoundError) return undefined
    throw error
  }
}
