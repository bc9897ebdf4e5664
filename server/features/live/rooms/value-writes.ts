// A document has only the last of the values that were given to a key. If a checkpoint refuses that one, the value
// before it must have its turn, so one that another user overwrites is noted until then.
import * as encoding from 'lib0/encoding'
import * as Y from 'yjs'
import { valuesMapName } from '../../../../shared/live.ts'
import type { Overwritten, Typing } from '../document/tables.ts'

/** A key's entry as its last writer has left it. */
interface Written {
  readonly typing: Typing
  readonly item: Y.Item
  readonly isDeleted: boolean
}

/** Follows who sets the values within one transaction. */
export class ValueWrites {
  readonly overwritten: Overwritten[] = []
  readonly #doc: Y.Doc
  readonly #last = new Map<string, Written>()

  /** `typed` is what has been typed since the last checkpoint, in its order. */
  constructor(doc: Y.Doc, typed: Iterable<Typing>) {
    this.#doc = doc
    for (const typing of typed) this.#remember(typing)
  }

  /** Notes what one user's updates have done. Returns the keys for which they have lost to a concurrent write. */
  note({ changed }: Y.Transaction, typingOf: (key: string) => Typing): Set<string> {
    const values = this.#doc.share.get(valuesMapName)
    const lost = new Set<string>()
    for (const key of (values && changed.get(values)) ?? []) {
      if (key === null) continue
      const [before, item, typing] = [this.#last.get(key), values?._map.get(key), typingOf(key)]
      if (before && before.item === item && before.isDeleted === item.deleted) {
        lost.add(key)
        continue
      }
      if (before && before.typing[1] !== typing[1]) this.#keep(before)
      this.#remember(typing)
    }
    return lost
  }

  #remember(typing: Typing): void {
    const [key] = typing
    const item = key === null ? undefined : this.#doc.share.get(valuesMapName)?._map.get(key)
    if (key !== null && item) this.#last.set(key, { typing, item, isDeleted: item.deleted })
  }

  /** Yjs keeps what has been deleted until the transaction ends. */
  #keep({ typing, item: { content }, isDeleted }: Written): void {
    const isPlain = content instanceof Y.ContentAny || content instanceof Y.ContentBinary
    if (!isDeleted && !isPlain) return
    const value = isDeleted ? null : content.getContent().at(-1)
    this.overwritten.push([typing, encoding.encode((encoder) => encoding.writeAny(encoder, value))])
  }
}
