// Strands as a reader sees them: without markup, and joined into runs.
import type { WireRun, WireRunKind } from '../../../../shared/protocol/history.ts'
import type { Signature } from '../../../core/tree/edition.ts'
import { VisibleText } from '../../live/text/visible-text.ts'
import { isOneSitting, laterOf } from './authors.ts'
import type { TextCoder } from './text-coder.ts'
import type { Strand } from './weave.ts'

interface Run {
  text: string
  readonly kind: WireRunKind
  by: Signature | undefined
}

/** Who has written each part of a text. A block's line end counts to the run before it. */
export function authorRuns(
  coder: TextCoder,
  strands: readonly Strand[],
  isRichText: boolean,
): WireRun[] {
  const visible = new VisibleText(isRichText)
  const runs: Run[] = []
  for (const { text, insertedBy } of strands) {
    for (const token of coder.tokensIn(text)) {
      const by = token.isTag ? (runs.at(-1)?.by ?? insertedBy) : insertedBy
      append(runs, { text: visible.of(token), kind: 'inserted', by })
    }
  }
  return finish(runs, isRichText)
}

/** What has been kept, inserted and deleted. What has come and gone again is left out. */
export function differenceRuns(
  coder: TextCoder,
  strands: readonly Strand[],
  isRichText: boolean,
): WireRun[] {
  const [before, after] = [new VisibleText(isRichText), new VisibleText(isRichText)]
  const runs: Run[] = []
  for (const { text, insertedBy, deletedBy } of strands) {
    for (const token of insertedBy && deletedBy ? [] : coder.tokensIn(text)) {
      const former = insertedBy ? '' : before.of(token)
      const present = deletedBy ? '' : after.of(token)
      if (deletedBy) append(runs, { text: former, kind: 'deleted', by: deletedBy })
      else if (insertedBy) append(runs, { text: present, kind: 'inserted', by: insertedBy })
      else append(runs, { text: present || former, kind: 'kept', by: undefined })
    }
  }
  return finish(runs, isRichText)
}

function append(runs: Run[], run: Run): void {
  const last = runs.at(-1)
  if (run.text === '') return
  if (last?.kind !== run.kind || !isOneSitting(last.by, run.by)) return void runs.push(run)
  last.text += run.text
  last.by = laterOf(last.by, run.by)
}

/** The last block needs no line end. */
function finish(runs: Run[], isRichText: boolean): WireRun[] {
  const last = runs.at(-1)
  if (last && isRichText) last.text = last.text.replace(/\n$/, '')
  return runs
    .filter(({ text }) => text !== '')
    .map(({ text, kind, by }) => [text, kind, by?.[0] ?? '', by?.[1] ?? 0])
}
