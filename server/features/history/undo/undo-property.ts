import type { TypedValue } from '../../../../shared/values/typed-value.ts'
import { revisionOf } from '../../../core/commit/commit.ts'
import type { State } from '../../../core/store/state.ts'
import type { Signature } from '../../../core/tree/edition.ts'
import { nodes, type NodeRecord } from '../../../core/tree/node-record.ts'
import { isSameDocument } from '../../../core/tree/pieces.ts'
import { editionAt } from '../../../model/history/editions.ts'
import { lastSighting } from '../../../model/history/lives.ts'
import { pace } from '../../../support/pace.ts'
import { contentOf, shapeOf, viewOf } from '../../live/views/views.ts'
import { isRichText, isText } from '../../live/text/visible-text.ts'
import { traceText, type TextAddress } from '../authorship/trace-text.ts'
import type { PropertyChange } from './deeds.ts'
import { undoInEntries } from './undo-entries.ts'
import { undoInText, type Undone } from './undo-text.ts'

/** A value with all of its document, or only a string that is to be saved over that. */
export interface UndoneProperty extends Undone<TypedValue | undefined> {
  readonly isWhole: boolean
}

/** Works out what one property would be without some of a user's changes. */
export class PropertyUndo {
  readonly #state: State
  readonly #address: TextAddress
  readonly #user: string
  /** From the latest. */
  readonly #changes: readonly PropertyChange[]

  constructor(
    state: State,
    address: TextAddress,
    user: string,
    changes: readonly PropertyChange[],
  ) {
    this.#state = state
    this.#address = address
    this.#user = user
    this.#changes = changes
  }

  async of(node: NodeRecord): Promise<UndoneProperty> {
    const present = node.properties.get(this.#address.name)
    const exact = await this.#stepBack(present)
    if (exact.isComplete) return exact
    const form = present?.shape?.form
    if (present && (form === 'map' || form === 'array')) return this.#inEntries(present, form)
    return (isText(present) && (await this.#inText(node))) || exact
  }

  /** Goes back through the changes for as long as nobody else has come between. */
  async #stepBack(present: TypedValue | undefined): Promise<UndoneProperty> {
    let value = present
    for (const { revision, isAlone } of this.#changes) {
      if (!isAlone || !isSameDocument(value, this.#valueAt(revision))) {
        const original = this.#valueAt((this.#changes.at(-1)?.revision ?? 0) - 1)
        return { value, isComplete: isSameDocument(value, original), isWhole: true }
      }
      value = this.#valueAt(revision - 1)
      await pace()
    }
    return { value, isComplete: true, isWhole: true }
  }

  async #inEntries(present: TypedValue, form: 'map' | 'array'): Promise<UndoneProperty> {
    let content = contentOf(present, form)
    let isComplete = this.#changes.every(({ isAlone }) => isAlone)
    for (const { revision } of this.#changes.filter(({ isAlone }) => isAlone)) {
      const [before, after] = [this.#valueAt(revision - 1), this.#valueAt(revision)]
      if ([before, after].some((one) => one && one.shape?.form !== form)) {
        isComplete = false
        continue
      }
      const undone = undoInEntries(content, contentOf(before, form), contentOf(after, form))
      content = undone.value
      isComplete &&= undone.isComplete
      await pace()
    }
    const text = viewOf(content, form)
    const shape = shapeOf(content, text, { form, root: present.shape?.root })
    return { value: { type: 'String', value: text, shape }, isComplete, isWhole: true }
  }

  async #inText(node: NodeRecord): Promise<UndoneProperty | undefined> {
    const { workspace, id, name } = this.#address
    const revisions = new Set(this.#changes.map(({ revision }) => revision))
    const from = (this.#changes.at(-1)?.revision ?? 0) - 1
    const to = lastSighting(this.#state, workspace, id)?.revision ?? revisionOf(this.#state)
    const trace = await traceText(this.#state, this.#address, [from, to])
    const isOwn = (by: Signature | undefined): boolean =>
      by?.[0] === this.#user && revisions.has(by[2])
    const { shape, typedSince } = node.properties.get(name) ?? {}
    const isRich = isRichText(this.#state, node, name)
    const isValue = !isRich && !shape && typedSince === undefined
    const undone = await undoInText(trace, { isOwn, isRichText: isRich, isValue })
    // The formatting of a plain text is not in its string, and stays as it is.
    const mayLackFormats =
      !isRich && [from, to].some((at) => this.#valueAt(at)?.shape?.content !== undefined)
    const isComplete = !!undone?.isComplete && !mayLackFormats
    return undone && { value: { type: 'String', value: undone.value }, isComplete, isWhole: false }
  }

  #valueAt(revision: number): TypedValue | undefined {
    const { workspace, id, name } = this.#address
    return editionAt(this.#state, nodes.at(workspace, id), revision).value?.properties.get(name)
  }
}
