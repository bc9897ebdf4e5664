import type { State } from '../../../core/store/state.ts'
import type { KeyRange } from '../../../core/store/table.ts'
import type { Budget } from '../running/budget.ts'
import { analyseNode, type Analysis } from './reindex.ts'
import type { WordPattern } from './search.ts'
import { postings, textDocuments, textPieces } from './tables.ts'
import { unindexedChanges } from './text-changes.ts'
import { pieceNamesOf, termsOf, withPieces, type TextDocument } from './text-document.ts'

/** A node that has changed since it was indexed. */
interface Unindexed {
  readonly document: TextDocument | undefined
  readonly terms: ReadonlySet<string>
}

/** One workspace's text index in a snapshot, as it will be once it has taken in every change. */
export class TextIndex {
  readonly #state: State
  readonly #workspace: string
  readonly #unindexed: ReadonlyMap<string, Unindexed>

  private constructor(state: State, workspace: string, unindexed: ReadonlyMap<string, Unindexed>) {
    this.#state = state
    this.#workspace = workspace
    this.#unindexed = unindexed
  }

  static async open(state: State, workspace: string, budget: Budget): Promise<TextIndex> {
    const unindexed = new Map<string, Unindexed>()
    for await (const { parts, value: ids } of unindexedChanges(state)) {
      for (const id of parts[1] === workspace ? ids : []) {
        if (unindexed.has(id)) continue
        const known = pieceNamesOf(state.get(textDocuments.at(workspace, id)))
        const analysis = await analyseNode(state, { workspace, id }, known, () => budget.step())
        const document = wholeDocument(state, { workspace, id }, analysis)
        unindexed.set(id, { document, terms: termsOf(document) })
        await budget.step()
      }
    }
    return new TextIndex(state, workspace, unindexed)
  }

  documentOf(id: string): TextDocument | undefined {
    const unindexed = this.#unindexed.get(id)
    if (unindexed) return unindexed.document
    const [state, workspace] = [this.#state, this.#workspace]
    const document = state.get(textDocuments.at(workspace, id))
    return wholeDocument(state, { workspace, id }, { document })
  }

  /** Whether a node has a word, in any property. */
  has(id: string, { text, isPrefix }: WordPattern): boolean {
    if (isPrefix) return this.documentOf(id)?.[0].some((word) => word.startsWith(text)) === true
    const unindexed = this.#unindexed.get(id)
    if (unindexed) return unindexed.terms.has(text)
    return this.#state.get(postings.at(this.#workspace, text, id)) !== undefined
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

  #rangeOf({ text, isPrefix }: WordPattern): KeyRange<true | number> {
    if (!isPrefix) return postings.under(this.#workspace, text)
    const from = postings.at(this.#workspace, text).text
    return { ...postings.under(this.#workspace), from, to: `${from}\u{10ffff}` }
  }
}

function wholeDocument(
  state: State,
  { workspace, id }: { workspace: string; id: string },
  { document, newPieces }: Partial<Analysis>,
): TextDocument | undefined {
  const documentOf = (name: string): TextDocument | undefined =>
    newPieces?.get(name) ?? state.get(textPieces.at(workspace, id, name))
  return document && withPieces(document, documentOf)
}
