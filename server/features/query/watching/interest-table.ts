import type { Schema } from '../../../../shared/node-types/schema.ts'
import { sharedIdOf } from '../../../../shared/shares.ts'
import type { NodeChange } from '../../../core/tree/diff.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import { extendedAt } from '../../../core/tree/staged-children.ts'
import type { Tree } from '../../../core/tree/tree.ts'
import { Evaluator } from '../running/evaluator.ts'
import { changesText } from '../text/text-changes.ts'
import { keysOf } from '../values/operand-values.ts'
import { anchorFor, anchoringOf, type Interest } from './interest.ts'

/** What the table needs to know of a watch. */
export interface Interested {
  interests: readonly Interest[]
  /** Any change of text can change its scores. */
  readonly isSearch: boolean
}

/** A workspace before or after some commits. */
export interface Moment {
  readonly tree: Tree
  readonly schema: Schema
}

/** The watches of one workspace, kept so that a change finds those it concerns without asking the others. */
export class InterestTable<Watch extends Interested> {
  readonly watches = new Set<Watch>()
  readonly #searches = new Set<Watch>()
  readonly #byAnchor = new Map<string, Map<Interest, Watch>>()
  /** How many interests are anchored by each property. */
  readonly #anchoringProperties = new Map<string, number>()

  add(watch: Watch): void {
    this.watches.add(watch)
    if (watch.isSearch) this.#searches.add(watch)
    for (const interest of watch.interests) {
      this.#countAnchoring(interest, 1)
      for (const anchor of interest.anchors) {
        this.#byAnchor.set(anchor, (this.#byAnchor.get(anchor) ?? new Map()).set(interest, watch))
      }
    }
  }

  delete(watch: Watch): void {
    if (!this.watches.delete(watch)) return
    this.#searches.delete(watch)
    for (const interest of watch.interests) {
      this.#countAnchoring(interest, -1)
      for (const anchor of interest.anchors) {
        const anchored = this.#byAnchor.get(anchor)
        anchored?.delete(interest)
        if (anchored?.size === 0) this.#byAnchor.delete(anchor)
      }
    }
  }

  /** Files a watch under other interests, unless it has been deleted. */
  refile(watch: Watch, interests: readonly Interest[]): void {
    if (!this.watches.has(watch)) return
    this.delete(watch)
    watch.interests = interests
    this.add(watch)
  }

  /** The watches whose results some changes may alter. */
  affectedBy(changes: readonly NodeChange[], before: Moment, after: Moment): Set<Watch> {
    const affected = new Set<Watch>()
    const shifted = new Set<string>()
    for (const [moment, side] of [
      [before, 'before'],
      [after, 'after'],
    ] as const) {
      const evaluator = new Evaluator(moment.tree)
      for (const change of changes) {
        const node = change[side]
        if (!node) continue
        const scopes = scopesOf(moment.tree, node)
        if (shiftsOthers(moment.tree, node, change))
          shifted.add(sharedIdOf(node) ? '' : (scopes.at(-1) ?? ''))
        for (const [interest, watch] of this.#interestsNear(node, moment.schema, scopes)) {
          if (affected.has(watch) || !isConcerned(interest, change)) continue
          const tuple = Object.assign([], { [interest.selector.position]: node })
          const isOfType = moment.schema.typeOf(node).includes(interest.selector.type)
          if (isOfType && evaluator.allHold(interest.constraints, tuple)) affected.add(watch)
        }
      }
    }

    const hasOtherText = (change: NodeChange): boolean =>
      changesText(change.before, change.after, change.properties)
    if (this.#searches.size > 0 && changes.some(hasOtherText)) {
      for (const watch of this.#searches) affected.add(watch)
    }
    for (const watch of shifted.size > 0 ? this.watches : []) {
      if (watch.interests.some((interest) => overlaps(interest, shifted))) affected.add(watch)
    }
    return affected
  }

  *#interestsNear(
    node: NodeRecord,
    schema: Schema,
    scopes: readonly string[],
  ): Generator<[Interest, Watch]> {
    const anchors = [
      ...scopes.map(anchorFor.scope),
      ...[...schema.typeOf(node).names].map(anchorFor.type),
    ]
    for (const [name, value] of node.properties) {
      if (!this.#anchoringProperties.has(name)) continue
      for (const key of keysOf(value)) anchors.push(anchorFor.value(name, key))
    }
    for (const anchor of anchors) yield* this.#byAnchor.get(anchor) ?? []
  }

  #countAnchoring({ constraints }: Interest, step: number): void {
    const name = anchoringOf(constraints)?.name
    if (name === undefined) return
    const count = (this.#anchoringProperties.get(name) ?? 0) + step
    if (count > 0) this.#anchoringProperties.set(name, count)
    else this.#anchoringProperties.delete(name)
  }
}

/** The scopes that a node lies in, ending with its own. They have no same-name indexes, which can shift. */
function scopesOf(tree: Tree, node: NodeRecord): string[] {
  const scopes: string[] = []
  for (const { name } of tree.lineage(node).reverse().slice(1))
    scopes.push(`${scopes.at(-1) ?? ''}/${name}`)
  return scopes
}

/** Whether a change gives nodes that it does not list another path, or takes them out of sight or into it. */
function shiftsOthers(
  tree: Tree,
  node: NodeRecord,
  { before, after, isMoved }: NodeChange,
): boolean {
  if (before && after && !isMoved) return extendedAt.of(before) !== extendedAt.of(after)
  if (sharedIdOf(node) !== undefined || tree.children(node.id).size > 0) return true
  return node.parent !== null && tree.indexOf(node) < tree.children(node.parent, node.name).size
}

function isConcerned({ properties }: Interest, change: NodeChange): boolean {
  return change.isMoved || change.properties.some((name) => properties?.has(name) ?? true)
}

function overlaps({ scope }: Interest, shifted: ReadonlySet<string>): boolean {
  const isAtOrBelow = (lower: string, upper: string): boolean => `${lower}/`.startsWith(`${upper}/`)
  return [...shifted].some((other) => isAtOrBelow(scope, other) || isAtOrBelow(other, scope))
}
