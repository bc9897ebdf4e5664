// XML does not show everything: where one Y.XmlText ends and the next begins, one that is empty, the key of
// a mark that may overlap itself, characters that XML forbids. A save must not take those from what it leaves.
import { Aligner } from '../content/aligner.ts'
import { append, isContent, textIn, type Content, type Part } from '../content/content.ts'
import { PartCursor } from '../content/part-cursor.ts'
import { diffTextWithin, type TextEdit } from '../text/diff.ts'
import { WorkBudget } from '../text/work-budget.ts'
import { childrenOf, isVisible, runsOf, type Child } from './children.ts'
import { formatOf, markOf, marksOf } from './marks.ts'
import { replaceForbidden } from '../../../../shared/rich-text/xml/escapes.ts'

/** `saved` with what `former` has and its XML leaves out. `shown` is what that XML reads as. */
export function keepUnshown(former: Content, shown: Content, saved: Content): Content {
  const parts = new Keeper().childrenFor(former, shown, saved)
  return { ...saved, entries: former.entries, parts }
}

class Keeper {
  readonly #aligner = new Aligner()
  readonly #textBudget = new WorkBudget()

  childrenFor(former: Content, shown: Content, saved: Content): readonly Part[] {
    if (this.#aligner.areEqual(shown, saved)) return former.parts
    const children = childrenOf(former)
    const [first] = children
    // An emptied Y.XmlText stays, so that what someone is typing into it survives.
    if (saved.parts.length === 0 && children.length === 1 && first?.isText)
      return this.#textsFor(first, [])

    const visible = children.filter(isVisible)
    const childOf = new Map(shown.parts.map((part, index) => [part, visible[index]]))
    return this.#aligner.align(shown.parts, saved.parts).flatMap((step) => {
      if (step.kind !== 'keep') return step.kind === 'insert' ? step.parts : []
      const child = childOf.get(step.from)
      return child ? this.#partsFor(child, step.from, step.to) : step.to
    })
  }

  #partsFor(child: Child, shown: Part, saved: Part): Part[] {
    if (this.#aligner.areEqual(shown, saved)) return child.parts
    const [former] = child.parts
    if (!isContent(shown) || !isContent(saved)) return [saved]
    const isBare = saved.entries.size === 0 && saved.parts.every(({ kind }) => kind === 'run')
    if (child.isText && isBare) return this.#textsFor(child, saved.parts)
    return former?.kind === 'element'
      ? [{ ...saved, parts: this.childrenFor(former, shown, saved) }]
      : [saved]
  }

  /** Deals the saved runs out among the texts that held the former ones. */
  #textsFor(child: Child, saved: readonly Part[]): Part[] {
    const formerRuns = runsOf(child)
    const formerText = textIn(formerRuns)
    const edits = diffTextWithin(replaceForbidden(formerText), textIn(saved), this.#textBudget)
    const cursor = new PartCursor(asBefore(saved, applyEdits(formerText, edits), formerRuns))
    let end = 0
    return child.parts.flatMap((part, index): Part[] => {
      end += textIn(isContent(part) ? part.parts : [part]).length
      const runs = cursor.takeUpTo(
        index === child.parts.length - 1 ? Infinity : movedBy(edits, end),
      )
      return isContent(part) ? [{ ...part, parts: runs }] : runs
    })
  }
}

/** The saved runs with the characters of `text`, which is as long, and with the keys that their marks had. */
function asBefore(saved: readonly Part[], text: string, formerRuns: readonly Part[]): Part[] {
  const attributes = formerRuns.flatMap(({ format }) => [...(format ?? [])])
  const keys = new Map(attributes.map(([key, value]) => [markOf(key, value).signature, key]))
  const runs: Part[] = []
  let offset = 0
  for (const part of saved) {
    const end = offset + textIn([part]).length
    append(runs, {
      kind: 'run',
      text: text.slice(offset, end),
      format: formatOf(marksOf(part.format), keys),
    })
    offset = end
  }
  return runs
}

function applyEdits(text: string, edits: readonly TextEdit[]): string {
  const pieces = edits.map(
    (edit, index) => text.slice(edits[index - 1]?.end ?? 0, edit.start) + edit.text,
  )
  return pieces.join('') + text.slice(edits.at(-1)?.end ?? 0)
}

/** Where an offset is after some edits. New text counts to what is before it. */
function movedBy(edits: readonly TextEdit[], offset: number): number {
  let moved = offset
  for (const { start, end, text } of edits) {
    if (start <= offset) moved += text.length - (Math.min(end, offset) - start)
  }
  return moved
}
