import type { State } from '../../store/state.ts'
import type { KeyRange } from '../../store/table.ts'
import type { Budget } from '../running/budget.ts'
import type { WordPattern } from './search.ts'
import { postings, textDocuments, textTotals, type TextTotals } from './tables.ts'
import { passagesIn, unindexedChanges } from './text-changes.ts'
import { analyse, lengthOf, termsOf, type TextDocument } from './text-document.ts'

/** Counting the nodes that have a word stops here. Beyond it, all words are equally common. */
export const mostCounted = 10_000

/** A node that has changed since it was indexed. */
interface Unindexed {
  readonly document: TextDocument | undefined
  readonly terms: ReadonlySet<string>
}

/** One workspace's text index in a snapshot, as it will be once it has taken in every change. */
export class TextIndex {
  readonly totals: TextTotals
  readonly #state: State
  readonly #workspace: string
  readonly #unindexed: ReadonlyMap<string, Unindexed>

  private constructor(
    state: State,
    workspace: string,
    unindexed: ReadonlyMap<string, Unindexed>,
    totals: TextTotals,
  ) {
    this.#state = state
    this.#workspace = workspace
    this.#unindexed = unindexed
    this.totals = totals
  }

  static async open(state: State, workspace: string, budget: Budget): Promise<TextIndex> {
    const unindexed = new Map<string, Unindexed>()
    let { documents = 0, words = 0 } = state.get(textTotals.at(workspace)) ?? {}
    for await (const { parts, value: ids } of unindexedChanges(state)) {
      for (const id of parts[1] === workspace ? ids : []) {
        if (unindexed.has(id)) continue
        const indexed = state.get(textDocuments.at(workspace, id))
        const document = await analyse(passagesIn(state, workspace, id), () => budget.step())
        unindexed.set(id, { document, terms: termsOf(document) })
        documents += (document ? 1 : 0) - (indexed ? 1 : 0)
        words += lengthOf(document) - lengthOf(indexed)
        await budget.step()
      }
    }
    return new TextIndex(state, workspace, unindexed, { documents, words })
  }

  documentOf(id: string): TextDocument | undefined {
    const unindexed = this.#unindexed.get(id)
    return unindexed ? unindexed.document : this.#state.get(textDocuments.at(this.#workspace, id))
  }

  /** Every node that may have a word, once for each of its terms that fit. */
  async *nodesWith({ text, isPrefix }: WordPattern): AsyncGenerator<string> {
    for await (const { parts } of this.#state.scan(this.#rangeOf({ text, isPrefix }))) {
      const [, , id = ''] = parts
      if (!this.#unindexed.has(id)) yield id
    }
    for (const [id, { terms }] of this.#unindexed) {
      if (!isPrefix && terms.has(text)) yield id
      for (const term of isPrefix ? terms : []) if (term.startsWith(text)) yield id
    }
  }

  #rangeOf({ text, isPrefix }: WordPattern): KeyRange<true> {
    if (!isPrefix) return postings.under(this.#workspace, text)
    const from = postings.at(this.#workspace, text).text
    return { ...postings.under(this.#workspace), from, to: `${from}\u{10ffff}` }
  }
}
