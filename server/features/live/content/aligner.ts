import { diffTextWithin } from '../text/diff.ts'
import { wholeHunk, type Hunk } from '../text/hunk.ts'
import { hunksBetween } from '../text/sequence-diff.ts'
import { WorkBudget } from '../text/work-budget.ts'
import type { Part } from './content.ts'
import { Fingerprints } from './fingerprints.ts'
import { pairChildren } from './pair-children.ts'
import { PartCursor } from './part-cursor.ts'

/** One move on the way from one sequence to another. */
export type Step =
  /** The two are equal but for their formats, or are shared types of one class and name. */
  | { readonly kind: 'keep'; readonly from: Part; readonly to: Part }
  | { readonly kind: 'delete' | 'insert'; readonly parts: readonly Part[] }

/** Stands for whatever is no character, while texts are compared. */
const objectReplacement = '\ufffc'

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

  /** The steps from one sequence to the other. An insertion comes after the deletion that it replaces. */
  align(from: readonly Part[], to: readonly Part[]): Step[] {
    const hasText = [from, to].some((parts) => parts.some(({ kind }) => kind === 'run'))
    const hunks = hasText ? this.#hunksOfText(from, to) : this.#hunksOfChildren(from, to)
    const [source, target] = [new PartCursor(from), new PartCursor(to)]
    const steps: Step[] = []
    const keepUpTo = (end: number): void => {
      while (source.position < end && source.rest > 0) {
        const length = Math.min(source.rest, target.rest, end - source.position)
        const [former] = source.takeUpTo(source.position + length)
        const [next] = target.takeUpTo(target.position + length)
        if (former && next) steps.push(...this.#stepsBetween(former, next))
      }
    }
    for (const { fromStart, fromEnd, toEnd } of hunks) {
      keepUpTo(fromStart)
      steps.push(...replacement(source.takeUpTo(fromEnd), target.takeUpTo(toEnd)))
    }
    keepUpTo(Infinity)
    return steps
  }

  #stepsBetween(from: Part, to: Part): Step[] {
    const stays = (from.kind === 'run' && to.kind === 'run') || this.areAkin(from, to)
    return stays ? [{ kind: 'keep', from, to }] : replacement([from], [to])
  }

  #hunksOfText(from: readonly Part[], to: readonly Part[]): Hunk[] {
    let growth = 0
    return diffTextWithin(flatten(from), flatten(to), this.#textBudget).map(
      ({ start, end, text }) => {
        const toStart = start + growth
        growth += text.length - (end - start)
        return { fromStart: start, fromEnd: end, toStart, toEnd: toStart + text.length }
      },
    )
  }

  #hunksOfChildren(from: readonly Part[], to: readonly Part[]): Hunk[] {
    const sources = from.map((part) => this.#fingerprints.of(part))
    const targets = to.map((part) => this.#fingerprints.of(part))
    return hunksBetween(pairChildren(sources, targets, this.#structureBudget), wholeHunk(from, to))
  }
}

/** The steps that put some parts in the place of others. */
export function replacement(deleted: readonly Part[], inserted: readonly Part[]): Step[] {
  const steps: Step[] = deleted.length > 0 ? [{ kind: 'delete', parts: deleted }] : []
  return inserted.length > 0 ? [...steps, { kind: 'insert', parts: inserted }] : steps
}

function flatten(parts: readonly Part[]): string {
  return parts.map((part) => (part.kind === 'run' ? part.text : objectReplacement)).join('')
}
