import { diffTextWithin } from '../text/diff.ts'
import { WorkBudget } from '../text/work-budget.ts'
import { textIn, type Part } from './content.ts'
import { Fingerprints } from './fingerprints.ts'
import { pairChildren } from './pair-children.ts'
import { PartCursor } from './part-cursor.ts'

/** One move on the way from one sequence to another. */
export type Step =
  /** The two are equal but for their formats, or are shared types of one class and name. */
  | { readonly kind: 'keep'; readonly from: Part; readonly to: Part }
  | { readonly kind: 'delete' | 'insert'; readonly parts: readonly Part[] }

/** The structural diff: it finds what stays of one sequence in another. All its work shares one bound, past which less stays. */
export class Aligner {
  readonly #fingerprints = new Fingerprints()
  readonly #structureBudget = new WorkBudget()
  readonly #textBudget = new WorkBudget()

  /** Whether two parts are equal, whatever their own formats. */
  areEqual(first: Part, second: Part): boolean {
    return this.#fingerprints.of(first).content === this.#fingerprints.of(second).content
  }

  /** Whether one part can be edited into the other. */
  areAkin(first: Part, second: Part): boolean {
    return this.#fingerprints.of(first).type === this.#fingerprints.of(second).type
  }

  /**
   * The steps from one sequence to the other. The characters are compared first, and then whatever lies
   * between those that stay. An insertion comes after the deletion that it replaces.
   */
  align(from: readonly Part[], to: readonly Part[]): Step[] {
    const text = textIn(from)
    const edits = diffTextWithin(text, textIn(to), this.#textBudget)
    if (edits.at(-1)?.end !== text.length)
      edits.push({ start: text.length, end: text.length, text: '' })

    const [source, target] = [new PartCursor(from), new PartCursor(to)]
    const steps: Step[] = []
    let offset = 0
    const alignGap = (deleted: number, inserted: number): void => {
      const gap = this.#alignGap(source.takeGap(deleted), target.takeGap(inserted))
      for (const step of gap) steps.push(step)
      offset += deleted
    }
    for (const edit of edits) {
      while (offset < edit.start) {
        alignGap(0, 0)
        const length = Math.min(source.rest, target.rest, edit.start - offset)
        steps.push({ kind: 'keep', from: source.take(length), to: target.take(length) })
        offset += length
      }
      alignGap(edit.end - edit.start, edit.text.length)
    }
    return steps
  }

  /** None of its characters stay. */
  *#alignGap(from: readonly Part[], to: readonly Part[]): Generator<Step> {
    const canStay = (parts: readonly Part[]): boolean => parts.some(({ kind }) => kind !== 'run')
    if (!canStay(from) || !canStay(to)) return yield* replacement(from, to)

    const sources = from.map((part) => this.#fingerprints.withFormat(part))
    const targets = to.map((part) => this.#fingerprints.withFormat(part))
    let [fromDone, toDone] = [0, 0]
    for (const [fromIndex, toIndex] of pairChildren(sources, targets, this.#structureBudget)) {
      const [former, next] = [from[fromIndex], to[toIndex]]
      if (!former || !next || former.kind === 'run') continue
      yield* replacement(from.slice(fromDone, fromIndex), to.slice(toDone, toIndex))
      yield { kind: 'keep', from: former, to: next }
      fromDone = fromIndex + 1
      toDone = toIndex + 1
    }
    yield* replacement(from.slice(fromDone), to.slice(toDone))
  }
}

/** The steps that put some parts in the place of others. */
export function replacement(deleted: readonly Part[], inserted: readonly Part[]): Step[] {
  const steps: Step[] = deleted.length > 0 ? [{ kind: 'delete', parts: deleted }] : []
  return inserted.length > 0 ? [...steps, { kind: 'insert', parts: inserted }] : steps
}
