// A text as the plain string that its property holds.
import {
  append,
  takesFormat,
  textIn,
  type Content,
  type Format,
  type Part,
} from '../content/content.ts'
import { PartCursor } from '../content/part-cursor.ts'
import { diffText, type TextEdit } from '../text/diff.ts'

/**
 * What becomes of a text when a string is saved over it. Formatting and embeds outside the changed ranges
 * stay, and new text takes the formatting of what it replaces or continues. A lone surrogate becomes
 * U+FFFD, which is what every other replica would get.
 */
export function withText(former: Content, saved: string): Content {
  const text = saved.toWellFormed()
  const isPlain = former.parts.every(({ kind, format }) => kind === 'run' && !format)
  if (isPlain) return { ...former, parts: text === '' ? [] : [{ kind: 'run', text }] }

  const formerText = textIn(former.parts)
  const edits = diffText(formerText, text)
  const formats = formatsFor(edits, formerText, former.parts)
  const parts: Part[] = []
  let offset = 0
  let done = 0
  const insert = (edit: TextEdit): void =>
    append(parts, { kind: 'run', text: edit.text, format: formats.get(edit) })
  for (const part of former.parts) {
    let edit = edits[done]
    if (part.kind !== 'run') {
      // An embed goes only if it is strictly inside a replaced range.
      if (!edit || edit.start >= offset || !takesFormat(part)) parts.push(part)
      continue
    }
    const start = offset
    const end = start + part.text.length
    const keepUpTo = (upTo: number): void =>
      append(parts, {
        ...part,
        text: part.text.slice(offset - start, Math.max(offset, upTo) - start),
      })
    for (; edit && edit.start <= end; edit = edits[++done]) {
      keepUpTo(edit.start)
      offset = Math.min(edit.end, end)
      if (edit.end > end) break
      insert(edit)
    }
    keepUpTo(end)
    offset = end
  }
  edits.slice(done).forEach(insert)
  return { ...former, parts }
}

/** A line break's format is avoided, because Quill keeps the attributes of the line before on it. */
function formatsFor(
  edits: readonly TextEdit[],
  text: string,
  parts: readonly Part[],
): Map<TextEdit, Format | undefined> {
  const cursor = new PartCursor(parts.filter(({ kind }) => kind === 'run'))
  const formats = new Map<TextEdit, Format | undefined>()
  let model: Part | undefined
  for (const edit of edits) {
    const { start, end } = edit
    const startsLine = text[start - 1] === '\n' && start < text.length
    const source = end > start || start === 0 || startsLine ? start : start - 1
    model = cursor.takeUpTo(source + 1).at(-1) ?? model
    formats.set(edit, model?.format)
  }
  return formats
}
