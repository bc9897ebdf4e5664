import { errorAt } from '../../../../shared/error-at.ts'
import { ConstraintViolationError } from '../../../../shared/errors.ts'
import type { Schema } from '../../../../shared/node-types/schema.ts'
import type { Indexer } from '../../../core/commit/hooks.ts'
import type { Overlay } from '../../../core/store/overlay.ts'
import type { State } from '../../../core/store/state.ts'
import { partsOf, type Key } from '../../../core/store/table.ts'
import { isRetyping, type Diff, type NodeChange } from '../../../core/tree/diff.ts'
import { detachedNodes, type NodeRecord } from '../../../core/tree/node-record.ts'
import { systemWorkspace } from '../../../core/tree/system-tree.ts'
import type { Tree } from '../../../core/tree/tree.ts'
import { schemaOf } from '../../../model/node-types/stored-schema.ts'
import { typesNamedBy } from '../../../model/node-types/type-index.ts'
import { eachPaced } from '../../../support/pace.ts'
import { coreOf } from '../language/inspect.ts'
import { changeIndex, keptIndexes, type Index } from './catalog.ts'
import { entriesOf, uniqueClaims } from './entries.ts'

/** Whether a detached subtree is still being written, rather than waiting to be swept. */
export type IsStaging = (state: State, topId: string) => boolean

/** Keeps the property indexes in step with the records, and refuses what a unique one forbids. */
export function propertyIndexer(isStaging: IsStaging): Indexer {
  return ({ state }, diff) => {
    if (diff.after.workspace === systemWorkspace) return undefined
    return eachPaced(writingSteps(state, diff, isStaging), (step) => step())
  }
}

/** All former entries of an index go first, so that two nodes can swap a unique value. */
function* writingSteps(state: Overlay, diff: Diff, isStaging: IsStaging): Generator<() => void> {
  for (const index of keptIndexes(state)) {
    const ids = diff.changes.filter((change) => concerns(index, change)).map(({ id }) => id)
    if (ids.length === 0) continue
    // The records count, not the diff: a staged or a detached node has entries as long as it has one.
    const writer = new IndexWriter(state, diff.after, index, isStaging)
    for (const id of ids) yield () => writer.remove(diff.before.record(id))
    for (const id of ids) yield () => writer.add(diff.after.record(id))
  }
}

/** Writes the entries of one index in one workspace. */
export class IndexWriter {
  readonly #state: Overlay
  readonly #tree: Tree
  readonly #index: Index
  readonly #isStaging: IsStaging
  readonly #setting: { schema: Schema; workspace: string }

  constructor(state: Overlay, tree: Tree, index: Index, isStaging: IsStaging) {
    this.#state = state
    this.#tree = tree
    this.#index = index
    this.#isStaging = isStaging
    this.#setting = { schema: schemaOf(state), workspace: tree.workspace }
  }

  remove(node: NodeRecord | undefined): void {
    const { entries, claims } = entriesOf(this.#index, this.#setting, this.#ifTyped(node))
    for (const entry of entries) this.#state.delete(entry)
    for (const claim of claims) {
      if (this.#state.get(claim) === node?.id) this.#state.delete(claim)
    }
  }

  add(node: NodeRecord | undefined): void {
    if (!node) return
    const index = this.#index
    const { entries, claims } = entriesOf(index, this.#setting, this.#ifTyped(node))
    for (const entry of entries) this.#state.put(entry, true)
    if (entries.length > 1 && !index.hasLists) changeIndex(this.#state, index, { hasLists: true })
    if (claims.length > 0 && this.#counts(node))
      for (const claim of claims) this.#claim(claim, node)
  }

  #claim(claim: Key<string>, node: NodeRecord): void {
    const holderId = this.#state.get(claim) ?? this.#earlierHolder(claim) ?? node.id
    const holder = holderId === node.id ? undefined : this.#tree.record(holderId)
    if (holder && this.#counts(holder)) {
      // The other node is not named, as the user may have no right to know of it.
      const { name, columns } = this.#index
      const problem = `Another node has the same ${columns.join(' and ')}, which the index ${name} forbids`
      throw errorAt(ConstraintViolationError, this.#tree.pathOf(node), problem)
    }
    this.#state.put(claim, node.id)
  }

  /** Claims from before a rebuild are not kept up, so they count only if their node would make them again. */
  #earlierHolder(claim: Key<string>): string | undefined {
    const [, ...parts] = partsOf(claim.text)
    const holders = this.#index.earlier?.flatMap(
      (number) => this.#state.get(uniqueClaims.at(number, ...parts)) ?? [],
    )
    return holders?.find((id) => {
      const { claims } = entriesOf(this.#index, this.#setting, this.#ifTyped(this.#tree.record(id)))
      return claims.some(({ text }) => text === claim.text)
    })
  }

  /** A removed node gives up its values at once, and one that an import has staged holds them already. */
  #counts(node: NodeRecord): boolean {
    const topId = this.#tree.topOf(node)
    return (
      !this.#state.get(detachedNodes.at(this.#tree.workspace, topId)) ||
      this.#isStaging(this.#state, topId)
    )
  }

  /** The type of a node that waits to be swept may have been unregistered. */
  #ifTyped(node: NodeRecord | undefined): NodeRecord | undefined {
    return node && typesNamedBy(node).every((type) => this.#setting.schema.find(type))
      ? node
      : undefined
  }
}

function concerns({ operands }: Index, { properties, isMoved }: NodeChange): boolean {
  return (
    isRetyping(properties) ||
    operands
      .map(coreOf)
      .some((core) => (core.kind === 'property' ? properties.includes(core.name) : isMoved))
  )
}
