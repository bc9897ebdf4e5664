// A version of format 1 has only strings, and an edit that changed none left no date, in the journal or elsewhere.
// But a document's updates since its last compaction are stored in order. So the version is one of the states in which
// the document showed the version's strings, unless it is older than them all.
import { isDeepStrictEqual } from 'node:util'
import * as Y from 'yjs'
import { valuesMapName } from '../../../../shared/live.ts'
import { textOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import { append, isContent, type Content, type Part } from '../content/content.ts'
import { readContent, type SharedType } from '../content/read-content.ts'
import type { Binding } from '../document/tables.ts'
import { addedBy, isNew, parentOf, rootNameOf, structsIn } from '../rescue/items.ts'
import { blocksAsRuns } from './earlier-rich-text.ts'

/** The states that a top-level type may have had when a version was made. */
export interface PastStates {
  /** Oldest first. */
  readonly contents: readonly Content[]
  /** Whether the first stored update gives one of them. A compaction has merged into that all that came before. */
  readonly beginsWithFirst: boolean
}

/** For each text, and each page of Lexical or Slate, the states in which it showed a version's string. */
export function pastStates(
  updates: readonly Uint8Array[],
  bindings: readonly Binding[],
  version: ReadonlyMap<string, TypedValue>,
): Map<string, PastStates> {
  const doc = new Y.Doc()
  const watches = bindings.flatMap((binding) => watchFor(doc, binding, version) ?? [])
  const values = bindings.filter(({ form, property }) => form === 'value' && version.has(property))
  const hasValue = ({ property }: Binding): boolean =>
    isDeepStrictEqual(doc.getMap(valuesMapName).get(property), version.get(property)?.value)
  doc.on('afterTransaction', (transaction: Y.Transaction) => {
    for (const watch of watches) watch.follow(transaction)
  })

  const moments = (watches.length > 0 ? updates : []).map((update, number) => {
    Y.applyUpdate(doc, update)
    const contents = watches.map(({ content }) => content)
    return { number, contents, showsAll: contents.every(Boolean) && values.every(hasValue) }
  })
  const whole = moments.filter(({ showsAll }) => showsAll)
  return new Map(
    watches.map(({ property }, index) => {
      const own = (whole.length > 0 ? whole : moments).filter(({ contents }) => contents[index])
      const contents = [...new Set(own.flatMap((moment) => moment.contents[index] ?? []))]
      return [property, { contents, beginsWithFirst: own[0]?.number === 0 }]
    }),
  )
}

function watchFor(
  doc: Y.Doc,
  { property, root, form }: Binding,
  version: ReadonlyMap<string, TypedValue>,
): Watch | undefined {
  const text = textOf(version.get(property))
  if (text === undefined || (form !== 'text' && form !== 'rich-text')) return undefined
  const runs = form === 'text' ? [{ kind: 'run', text } as const] : blocksAsRuns(text)
  return runs && new Watch(property, doc.get(root), runs, form === 'rich-text')
}

/** Follows a top-level type through the updates. It reads that only while it has the right number of characters. */
class Watch {
  readonly property: string
  /** Set while it shows the version's string. */
  content: Content | undefined
  readonly #root: SharedType
  readonly #hasBlocks: boolean
  readonly #wanted: readonly Part[]
  #missingLength: number

  constructor(property: string, root: SharedType, runs: readonly Part[], hasBlocks: boolean) {
    this.property = property
    this.#root = root
    this.#hasBlocks = hasBlocks
    this.#wanted = this.#asStored(runs)
    this.#missingLength = runs.reduce(
      (sum, run) => sum + (run.kind === 'run' ? run.text.length : 0),
      0,
    )
    this.#compare()
  }

  follow(transaction: Y.Transaction): void {
    const { doc, deleteSet, changed } = transaction
    const name = Y.findRootTypeKey(this.#root)
    if (![...changed.keys()].some((type) => rootNameOf(type) === name)) return
    for (const client of doc.store.clients.keys()) {
      for (const struct of addedBy(transaction, client))
        if (!struct.deleted) this.#missingLength -= this.#shownLengthOf(struct)
    }
    for (const struct of structsIn(doc, deleteSet)) {
      if (struct instanceof Y.Item && !isNew(transaction, struct))
        this.#missingLength += this.#shownLengthOf(struct)
    }
    this.#compare()
  }

  #compare(): void {
    const content = this.#missingLength === 0 ? readContent(this.#root) : undefined
    const parts = content?.parts ?? []
    const runs = this.#hasBlocks ? parts.filter(isContent).flatMap((block) => block.parts) : parts
    this.content = isDeepStrictEqual(this.#asStored(runs), this.#wanted) ? content : undefined
  }

  #shownLengthOf(struct: Y.Item | Y.GC): number {
    if (!(struct instanceof Y.Item) || !(struct.content instanceof Y.ContentString)) return 0
    const text = parentOf(struct)
    return (this.#hasBlocks ? text?.parent : text) === this.#root ? struct.length : 0
  }

  /** Format 1 stored the characters, and of blocks the names of their marks too. */
  #asStored(parts: readonly Part[]): Part[] {
    const runs: Part[] = []
    for (const part of parts) {
      const names = this.#hasBlocks ? [...(part.format?.keys() ?? [])] : []
      const format = new Map(names.map((name) => [name, true]))
      if (part.kind === 'run') append(runs, { kind: 'run', text: part.text, format })
    }
    return runs
  }
}
