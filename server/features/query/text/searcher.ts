import type { Schema } from '../../../../shared/node-types/schema.ts'
import type { ExcerptPart } from '../../../../shared/protocol/queries.ts'
import type { NodeRecord } from '../../../core/tree/node-record.ts'
import type { VisibleTree } from '../../../model/access/visible-tree.ts'
import { allConstraintsOf, leavesOf, searchesIn } from '../language/inspect.ts'
import type { ConstraintOf, Statement } from '../language/syntax.ts'
import type { Budget } from '../running/budget.ts'
import { excerptOf } from './excerpt.ts'
import { matchFields, type Field, type Hit } from './match-text.ts'
import { mostCounted, rarityOf, scoreOf } from './score.ts'
import type { Alternative, Term, WordPattern } from './search.ts'
import { passagesIn } from './text-changes.ts'
import { textOfPassage } from './text-document.ts'
import { TextIndex } from './text-index.ts'

/** To find the rarest of some words, the entries of each are counted up to here. */
const mostEntries = 10_000

type Contains = ConstraintOf<'contains'>

interface Setting {
  readonly statement: Statement
  readonly tree: VisibleTree
  readonly schema: Schema
}

interface Lead {
  readonly word: WordPattern
  /** Infinite if there were too many to count. */
  readonly entries: number
}

interface Match {
  readonly hits: ReadonlyMap<Term, readonly Hit[]>
  /** The number of words that were searched. */
  readonly length: number
}

/** Whether a query has a CONTAINS anywhere. */
export function hasSearch(statement: Statement): boolean {
  return allConstraintsOf(statement)
    .flatMap(leavesOf)
    .some(({ kind }) => kind === 'contains')
}

/** Does the full-text part of one run of a query: candidates, matches, scores and excerpts. */
export class Searcher {
  readonly #setting: Setting
  readonly #index: TextIndex
  readonly #scored: readonly Contains[]
  /** The word of each alternative that has the fewest entries. They include hidden nodes, so this must only steer the reading. */
  readonly #leads = new Map<Alternative, Lead>()
  /** Only where a query has several alternatives is there anything to weigh against each other. */
  readonly #weights = new Map<Term, number>()
  /** A node is asked whether it matches, and then for its score. */
  readonly #latest = new Map<Contains, { node: NodeRecord; match: Match | undefined }>()

  private constructor(setting: Setting, index: TextIndex) {
    this.#setting = setting
    this.#index = index
    this.#scored = allConstraintsOf(setting.statement).flatMap(searchesIn)
  }

  static async open(setting: Setting, budget: Budget): Promise<Searcher> {
    const { state, workspace } = setting.tree
    const searcher = new Searcher(setting, await TextIndex.open(state, workspace, budget))
    const alternatives = searcher.#scored.flatMap(({ search }) => search)
    for (const alternative of alternatives) await searcher.#findLead(alternative, budget)
    for (const [{ wanted }, { word }] of searcher.#leads.size > 1 ? searcher.#leads : []) {
      const frequency = await searcher.#countReadable(word, wanted.flat(), budget)
      for (const term of wanted) searcher.#weights.set(term, rarityOf(frequency))
    }
    return searcher
  }

  /**
   * The rarest word of each alternative, and the most candidates that they give, if that is known.
   * Undefined if an alternative only excludes, so that any node may match.
   */
  leadsOf(contains: Contains): { words: WordPattern[]; size: number | undefined } | undefined {
    const leads = contains.search.flatMap((alternative) => this.#leads.get(alternative) ?? [])
    if (leads.length < contains.search.length) return undefined
    const entries = leads.reduce((sum, lead) => sum + lead.entries, 0)
    const size = this.#readsContent(contains) ? 2 * entries : entries
    return { words: leads.map(({ word }) => word), size: size < Infinity ? size : undefined }
  }

  /** The nodes that may have any of the words. The same one may come more than once. */
  async *candidates(contains: Contains, words: readonly WordPattern[]): AsyncGenerator<string> {
    const readsContent = this.#readsContent(contains)
    for (const word of words) {
      for await (const id of this.#index.nodesWith(word)) {
        yield id
        const node = readsContent ? this.#setting.tree.whole.record(id) : undefined
        if (node?.name === 'jcr:content' && node.parent !== null) yield node.parent
      }
    }
  }

  matches(contains: Contains, node: NodeRecord): boolean {
    return this.#match(contains, node) !== undefined
  }

  /** The score of a selector's node, summed over the searches of that selector. */
  scoreOf(selector: number, node: NodeRecord): number {
    const weightOf = (term: Term): number => this.#weights.get(term) ?? 1
    return this.#matchesOf(selector, node).reduce(
      (sum, { hits, length }) => sum + scoreOf(hits, length, weightOf),
      0,
    )
  }

  excerptOf(selector: number, node: NodeRecord): ExcerptPart[] | undefined {
    const { state, workspace } = this.#setting.tree
    const [match] = this.#matchesOf(selector, node)
    const textOf = ({ nodeId, passage }: Field): string =>
      textOfPassage(passagesIn(state, workspace, nodeId)[passage] ?? ['', ''])
    return match && excerptOf(match.hits, textOf)
  }

  #matchesOf(selector: number, node: NodeRecord): Match[] {
    return this.#scored
      .filter((contains) => contains.selector === selector)
      .flatMap((contains) => this.#match(contains, node) ?? [])
  }

  #match(contains: Contains, node: NodeRecord): Match | undefined {
    const latest = this.#latest.get(contains)
    if (latest?.node === node) return latest.match

    const { tree } = this.#setting
    const content = this.#readsContent(contains) ? tree.child(node.id, 'jcr:content') : undefined
    const searched = content ? [node, content] : [node]
    const fields = searched.flatMap((one) => this.#fieldsOf(one, contains.property))
    const hits = matchFields(fields, contains.search)
    const length = fields.reduce((sum, { places }) => sum + places.length, 0)
    const match = hits && { hits, length }
    this.#latest.set(contains, { node, match })
    return match
  }

  #fieldsOf(node: NodeRecord, wanted: string | undefined): Field[] {
    const document = this.#index.documentOf(node.id)
    if (!document) return []
    const type = this.#setting.schema.typeOf(node)
    const isSearched = (property: string): boolean =>
      wanted === undefined
        ? type.propertyDefinitions(property)[0]?.fullTextSearchable !== false
        : property === wanted
    return document[2].flatMap(([property, places], passage) =>
      isSearched(property) ? [{ nodeId: node.id, document, passage, places }] : [],
    )
  }

  /** A search among files covers their content, which is a child of theirs. */
  #readsContent({ selector, property }: Contains): boolean {
    const { statement, schema } = this.#setting
    const type = schema.effective(statement.selectors[selector]?.type ?? 'nt:base')
    return property === undefined && type.includes('nt:hierarchyNode')
  }

  async #findLead(alternative: Alternative, budget: Budget): Promise<void> {
    for (const word of alternative.wanted.flat()) {
      const best = this.#leads.get(alternative)
      const most = Math.min(best?.entries ?? Infinity, mostEntries)
      const ids = this.#index.nodesWith(word)
      let count = 0
      while (count < most && !(await ids.next()).done) count += 1
      await ids.return(undefined)
      await budget.step()
      if (count < most) this.#leads.set(alternative, { word, entries: count })
      else if (!best) this.#leads.set(alternative, { word, entries: Infinity })
    }
  }

  /** How many readable nodes have all the words. Which of them leads makes no difference to that. */
  async #countReadable(
    lead: WordPattern,
    words: readonly WordPattern[],
    budget: Budget,
  ): Promise<number> {
    // A prefix also leads to nodes that only have a stem which starts so.
    const unsure = words.filter((word) => word !== lead || word.isPrefix)
    const found = new Set<string>()
    for await (const id of this.#index.nodesWith(lead)) {
      await budget.step()
      if (found.has(id) || !this.#setting.tree.find(id)) continue
      if (unsure.every((word) => this.#index.has(id, word))) found.add(id)
      if (found.size === mostCounted) break
    }
    return found.size
  }
}
