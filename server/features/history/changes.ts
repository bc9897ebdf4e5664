import { StorageError } from '../../../shared/errors.ts'
import type { EventFilter } from '../../../shared/events.ts'
import { parseAbsolutePath } from '../../../shared/paths.ts'
import type { WireChangeSet, WireEvent } from '../../../shared/protocol/messages.ts'
import type { VisibleTree } from '../../model/access/visible-tree.ts'
import { PastRights } from '../../model/history/past-rights.ts'
import { revisionOf } from '../../core/commit/commit.ts'
import { schemaOf } from '../../model/node-types/stored-schema.ts'
import { Delivery } from '../../model/observation/delivery.ts'
import { EventMatcher } from '../../model/observation/event-matcher.ts'
import { gapsOf, pastGaps } from '../../model/observation/gaps.ts'
import { entryKey } from '../../model/observation/journal.ts'
import { pace } from '../../support/pace.ts'
import { Timeline } from './timeline.ts'

/** Which changes are wanted. */
export interface ChangeFilter extends Pick<
  EventFilter,
  'path' | 'identifiers' | 'types' | 'values'
> {
  readonly users?: readonly string[] | undefined
}

/** The commits after one revision, up to another. */
export type Span = [after: number, upTo: number]

/** Reads the change sets of a span that pass a filter, and whose past the user may read. The state must not change. */
export class ChangeReader {
  /** What has not been looked at yet. */
  readonly rest: Span
  /** If it is set, it gets each event that has passed the filter, and is left out for a purge or a lack of rights. */
  onWithheld: ((event: WireEvent, revision: number) => void) | undefined
  readonly #tree: VisibleTree
  readonly #filter: ChangeFilter
  readonly #isBackwards: boolean
  readonly #matcher: EventMatcher
  readonly #rights: PastRights
  #timeline: Timeline | undefined

  constructor(
    tree: VisibleTree,
    filter: ChangeFilter,
    [after, upTo]: Span,
    { newestFirst = false } = {},
  ) {
    const { state, workspace, actor } = tree
    const { path = '/', identifiers } = filter
    this.rest = [after, upTo]
    this.#tree = tree
    this.#filter = filter
    this.#isBackwards = newestFirst
    this.#matcher = new EventMatcher(workspace, filter, schemaOf(state))
    this.#rights = new PastRights(state, workspace, actor)

    const { origin, segments } = parseAbsolutePath(path)
    const isPart = segments.length > 0 || identifiers !== undefined
    if (isPart)
      this.#timeline = new Timeline(state, workspace, identifiers ? { identifiers } : { segments })
    // Whoever may not read the past of the root may still read that of some subtrees.
    if (!isPart && tree.mayHide) return
    const asked = identifiers?.map((id) => tree.find(id)) ?? [tree.resolve(origin, segments)]
    for (const node of asked) {
      if (node) this.#rights.refuseIfOnlyPresent(node.id, revisionOf(state), tree.pathOf(node))
    }
  }

  get isDone(): boolean {
    return this.rest[0] >= this.rest[1]
  }

  /** Looks at the next revision that may pass. Undefined if it does not, or there is none. */
  async step(): Promise<WireChangeSet | undefined> {
    await pace()
    const revision = await (this.#isBackwards ? this.#takeLast() : this.#takeFirst())
    if (revision === undefined) return undefined
    const { state, actor } = this.#tree
    const entry = state.get(entryKey(revision))
    if (!entry) throw new StorageError(`The journal has no entry for revision ${revision}`)
    const isWanted = (event: WireEvent): boolean => this.#isWanted(event, revision, entry[1])
    const delivery = new Delivery(revision, entry, state)
    return (await delivery.changeSetFor(this.#matcher, actor, isWanted)) ?? undefined
  }

  async #takeFirst(): Promise<number | undefined> {
    const [after, upTo] = this.rest
    const revision = (await this.#around(after))?.until ?? pastGaps(this.#tree.state, after) + 1
    this.rest[0] = Math.min(revision, upTo)
    return revision <= upTo ? revision : undefined
  }

  async #takeLast(): Promise<number | undefined> {
    const [after, upTo] = this.rest
    const beforeGaps = gapsOf(this.#tree.state).reduceRight(
      (position, { kept, landing }) => (position === landing ? kept : position),
      upTo,
    )
    const revision = (await this.#around(upTo))?.since ?? beforeGaps
    this.rest[1] = Math.max(revision - 1, after)
    return revision > after ? revision : undefined
  }

  async #around(revision: number): ReturnType<Timeline['around']> {
    const stretch = await this.#timeline?.around(revision)
    if (!stretch) this.#timeline = undefined
    return stretch
  }

  #isWanted(event: WireEvent, revision: number, committer: string): boolean {
    const { users, identifiers } = this.#filter
    const id = event[2]
    if (users && !usersOf(event, committer).some((user) => users.includes(user))) return false
    if (identifiers && !identifiers.includes(id) && !this.#hasTakenAlong(id, revision)) return false
    const rights = this.#rights
    const isOpen =
      !rights.isPurged(id, revision - 1) &&
      (rights.mayRead(id, revision) || rights.mayRead(id, revision - 1))
    if (!isOpen) this.onWithheld?.(event, revision)
    return isOpen
  }

  /** Whether a node that has come, gone or moved with its subtree had one of the wanted nodes in that. */
  #hasTakenAlong(topId: string, revision: number): boolean {
    return [revision - 1, revision].some((moment) => {
      const tree = this.#rights.lives.treeAt(moment)
      return this.#filter.identifiers?.some((id) => {
        const node = this.#rights.mayRead(id, moment) ? tree.find(id) : undefined
        return node && tree.isAtOrBelow(node, topId)
      })
    })
  }
}

/** All who have had a part in an event. A checkpoint's commit names only the last typist. */
export function usersOf([, , , info]: WireEvent, committer: string): string[] {
  return Array.isArray(info?.users) ? info.users.map(String) : [committer]
}
