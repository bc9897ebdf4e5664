import type { Schema } from '../../../shared/node-types/schema.ts'
import type { ExcerptPart } from '../../../shared/protocol/queries.ts'
import type { VisibleTree } from '../../access/visible-tree.ts'
import type { NodeRecord } from '../../tree/node-record.ts'
import { allConstraintsOf, leavesOf, searchesIn } from '../language/inspect.ts'
import type { ConstraintOf, Statement } from '../language/syntax.ts'
import type { Budget } from '../running/budget.ts'
import { excerptOf } from './excerpt.ts'
import { matchFields, type Field, type Hit } from './match-text.ts'
import { wantedWordsOf, type Term, type WordPattern } from './search.ts'
import { passagesIn } from './text-changes.ts'
import { mostCounted, TextIndex } from './text-index.ts'

// BM25's usual constants: how soon repeats stop counting, and how much a long text is marked down.
const saturation = 1.2
const lengthWeight = 0.75

type Contains = ConstraintOf<'contains'>

interface Setting {
  readonly statement: Statement
  readonly tree: VisibleTree
  readonly schema: Schema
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
  /** How many nodes have each wanted word. */
  readonly #frequencies = new Map<WordPattern, number>()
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
    for (const word of searcher.#scored.flatMap(({ search }) => wantedWordsOf(search))) {
      const ids = searcher.#index.nodesWith(word)
      let count = 0
      while (count < mostCounted && !(await ids.next()).done) count += 1
      await ids.return(undefined)
      await budget.step()
      searcher.#frequencies.set(word, count)
    }
    return searcher
  }

  /** The rarest word of each alternative. Undefined if one only excludes, so that any node may match. */
  leadsOf({ search }: Contains): { words: WordPattern[]; size: number } | undefined {
    const words: WordPattern[] = []
    for (const { wanted } of search) {
      const [rarest] = wanted.flat().sort((a, b) => this.#frequencyOf(a) - this.#frequencyOf(b))
      if (!rarest) return undefined
      words.push(rarest)
    }
    return { words, size: words.reduce((sum, word) => sum + this.#frequencyOf(word), 0) }
  }

  /** The nodes that may have any of the words. The same one may come more than once. */
  async *candidates(contains: Contains, words: readonly WordPattern[]): AsyncGenerator<string> {
    const readsContent = this.#readsContent(contains)
    for (const word of words) {
      for await (const id of this.#index.nodesWith(word)) {
        yield id
        const node = readsContent ? this.#setting.tree.record(id) : undefined
        if (node?.name === 'jcr:content' && node.parent !== null) yield node.parent
      }
    }
  }

  matches(contains: Contains, node: NodeRecord): boolean {
    return this.#match(contains, node) !== undefined
  }

  /** The BM25 score of a selector's node, summed over the searches of that selector. */
  scoreOf(selector: number, node: NodeRecord): number {
    const { documents, words } = this.#index.totals
    let score = 0
    for (const { hits, length } of this.#matchesOf(selector, node)) {
      const damping = saturation * (1 - lengthWeight + (lengthWeight * length * documents) / words)
      for (const [term, { length: count }] of hits) {
        const rarity = term.reduce((sum, word) => sum + this.#rarityOf(word), 0)
        score += (rarity * count * (saturation + 1)) / (count + damping)
      }
    }
    return score
  }

  excerptOf(selector: number, node: NodeRecord): ExcerptPart[] | undefined {
    const { state, workspace } = this.#setting.tree
    const [match] = this.#matchesOf(selector, node)
    const textOf = ({ nodeId, passage }: Field): string =>
      passagesIn(state, workspace, nodeId)[passage]?.[1] ?? ''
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
    const searched = content && tree.mayRead(content) ? [node, content] : [node]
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

  #rarityOf(word: WordPattern): number {
    const { documents } = this.#index.totals
    const frequency = Math.min(this.#frequencyOf(word), documents)
    return Math.log(1 + (documents - frequency + 0.5) / (frequency + 0.5))
  }

  #frequencyOf(word: WordPattern): number {
    return this.#frequencies.get(word) ?? mostCounted
  }
}
