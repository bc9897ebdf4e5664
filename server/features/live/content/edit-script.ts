// The way from one content to another, as a flat list of instructions. Finding it needs no Yjs document, so it
// can be done in another thread, and following it can pause anywhere.
import { WorkBudget } from '../text/work-budget.ts'
import { Aligner, replacement, type Step } from './aligner.ts'
import {
  isContent,
  isSameFormat,
  lengthOf,
  noFormat,
  takesFormat,
  type Content,
  type Format,
  type Member,
  type Part,
} from './content.ts'

/** A part without what is in it. */
export type Head = Exclude<Part, Content> | Pick<Content, 'kind' | 'name'>

/**
 * One move in the type that was entered last. A `key` names an entry, and the others go along its sequence.
 * A shared type that is set or inserted is entered too.
 */
export type Instruction =
  | { readonly op: 'keep'; readonly length: number; readonly format: Format | undefined }
  | { readonly op: 'delete'; readonly length: number }
  | { readonly op: 'insert'; readonly head: Head; readonly format: Format | undefined }
  | { readonly op: 'insert-values'; readonly values: unknown[] }
  | { readonly op: 'set'; readonly key: string; readonly head: Head }
  | { readonly op: 'unset'; readonly key: string }
  /** Without a key it enters the type that has just been kept. */
  | { readonly op: 'enter'; readonly key?: string }
  | { readonly op: 'leave' }

// To split an item, Yjs shifts every later item of the same author, so splits need their own bound.
const maxSplits = 50_000

/** Edits a type from one content into another, and leaves it. What stays keeps its identity. */
export function scriptBetween(current: Content, wanted: Content): Instruction[] {
  const writer = new ScriptWriter()
  if (!writer.aligner.areEqual(current, wanted)) writer.edit(current, wanted)
  return writer.script
}

/** Puts parts into a sequence. */
export function scriptToInsert(parts: readonly Part[]): Instruction[] {
  const writer = new ScriptWriter()
  writer.insert(parts)
  return writer.script
}

class ScriptWriter {
  readonly script: Instruction[] = []
  readonly aligner = new Aligner()
  readonly #splitBudget = new WorkBudget(maxSplits)

  edit(current: Content, wanted: Content): void {
    for (const key of current.entries.keys()) {
      if (!wanted.entries.has(key)) this.script.push({ op: 'unset', key })
    }
    for (const [key, member] of wanted.entries) {
      const former = current.entries.get(key)
      if (former && this.aligner.areAkin(former, member)) this.#editInside(former, member, key)
      else this.#set(key, member)
    }

    const steps = this.aligner.align(current.parts, wanted.parts)
    const isAffordable = this.#splitBudget.spend(countSplits(steps))
    for (const step of isAffordable ? steps : replacement(current.parts, wanted.parts)) {
      this.#take(step)
    }
    this.script.push({ op: 'leave' })
  }

  insert(parts: readonly Part[]): void {
    // Yjs would join neighbouring values one by one, in quadratic time.
    let values: unknown[] | undefined
    for (const part of parts) {
      if (part.kind === 'value' && !(part.value instanceof Uint8Array)) {
        if (!values) this.script.push({ op: 'insert-values', values: (values = []) })
        values.push(part.value)
        continue
      }
      values = undefined
      this.script.push({ op: 'insert', head: headOf(part), format: formatFor(part) })
      this.#fill(part)
    }
  }

  #take(step: Step): void {
    if (step.kind === 'keep') {
      this.#keep(lengthOf(step.from), formatFor(step.to))
      this.#editInside(step.from, step.to)
    } else if (step.kind === 'delete') {
      const length = step.parts.reduce((total, part) => total + lengthOf(part), 0)
      this.script.push({ op: 'delete', length })
    } else {
      this.insert(step.parts)
    }
  }

  #keep(length: number, format: Format | undefined): void {
    const last = this.script.at(-1)
    const goesOn = last?.op === 'keep' && last.format === format
    if (goesOn) this.script.pop()
    this.script.push({ op: 'keep', length: goesOn ? last.length + length : length, format })
  }

  #editInside(current: Part, wanted: Part, key?: string): void {
    if (!isContent(current) || !isContent(wanted) || this.aligner.areEqual(current, wanted)) return
    this.script.push(key === undefined ? { op: 'enter' } : { op: 'enter', key })
    this.edit(current, wanted)
  }

  #set(key: string, member: Member): void {
    this.script.push({ op: 'set', key, head: headOf(member) })
    this.#fill(member)
  }

  #fill(part: Part): void {
    if (!isContent(part)) return
    for (const [key, member] of part.entries) this.#set(key, member)
    this.insert(part.parts)
    this.script.push({ op: 'leave' })
  }
}

function headOf(part: Part): Head {
  return isContent(part) ? { kind: part.kind, name: part.name } : part
}

function formatFor(part: Part): Format | undefined {
  return takesFormat(part) ? (part.format ?? noFormat) : undefined
}

/** About how many items some steps split. Only characters and plain values share an item. */
function countSplits(steps: readonly Step[]): number {
  const isDivisible = (part: Part | undefined): boolean =>
    part?.kind === 'run' || part?.kind === 'value'
  let splits = 0
  for (const step of steps) {
    if (step.kind !== 'keep') splits += Number(isDivisible(step.parts[0]))
    else if (isDivisible(step.from) && !isSameFormat(step.from.format, step.to.format)) splits += 2
  }
  return splits
}
