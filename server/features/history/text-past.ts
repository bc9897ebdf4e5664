// What a write needs to know of a text's past, so as not to overwrite typing. None of it reaches the writer.
import { JournalTruncatedError } from '../../../shared/errors.ts'
import { textOf, type PropertyState } from '../../../shared/values/typed-value.ts'
import type { State } from '../../core/store/state.ts'
import type { Actor } from '../../core/commit/author.ts'
import { earliestRevisionOf, hasHistory } from '../../model/history/extent.ts'
import { PastRights } from '../../model/history/past-rights.ts'
import { pace } from '../../support/pace.ts'
import { revisionAt } from './moments.ts'

/** How long typing counts as going on. */
const recentMs = 3_600_000
const mostSaves = 100
const mostCharacters = 32 * 2 ** 20

/** A text before and after a stretch of typing with no save in it. */
export type TypedStretch = readonly [before: string, after: string]

/** The latest typing in a text, where its past is not known: any of it may have been typed just now. */
export function presumedTyping(property: PropertyState): TypedStretch[] {
  return property.typedSince === undefined ? [] : [['', textOf(property) ?? '']]
}

/** The former values of one property, as far as a user may read them. */
export class TextPast {
  readonly #state: State
  readonly #workspace: string
  readonly #actor: Actor
  readonly #id: string
  readonly #name: string

  constructor(
    state: State,
    workspace: string,
    actor: Actor,
    { id, name }: { id: string; name: string },
  ) {
    this.#state = state
    this.#workspace = workspace
    this.#actor = actor
    this.#id = id
    this.#name = name
  }

  /** The property at a revision or, if that is no longer kept, at the earliest one. Undefined if it was absent, is not known or is closed. */
  at(revision: number): PropertyState | undefined {
    if (!hasHistory(this.#state, this.#workspace)) return undefined
    const kept = Math.max(revision, earliestRevisionOf(this.#state, this.#workspace))
    const rights = new PastRights(this.#state, this.#workspace, this.#actor)
    if (!rights.mayRead(this.#id, kept)) return undefined
    return rights.lives.treeAt(kept).record(this.#id)?.properties.get(this.#name)
  }

  /** What has been typed within the last hour, up to a value. Saves in between may have been merged with it. */
  async recentTyping(latest: PropertyState): Promise<TypedStretch[]> {
    if (!hasHistory(this.#state, this.#workspace)) return presumedTyping(latest)
    const since = await this.#revisionBeforeRecent()
    const stretches: TypedStretch[] = []
    let property: PropertyState | undefined = latest
    let [saves, characters] = [0, 0]
    while (property && property.revision > since && saves < mostSaves) {
      if (characters > mostCharacters) return [...stretches, ...presumedTyping(property)]
      await pace()
      const { revision, typedSince }: PropertyState = property
      const before = this.at(Math.max(typedSince ?? revision - 1, since))
      const text = textOf(property) ?? ''
      if (typedSince === undefined) saves += 1
      else stretches.push([textOf(before) ?? '', text])
      characters += text.length
      // The history may have been trimmed meanwhile.
      property = before && before.revision < revision ? before : undefined
    }
    return stretches
  }

  async #revisionBeforeRecent(): Promise<number> {
    try {
      return await revisionAt(this.#state, this.#workspace, { time: Date.now() - recentMs })
    } catch (error) {
      if (!(error instanceof JournalTruncatedError)) throw error
      return earliestRevisionOf(this.#state, this.#workspace)
    }
  }
}
