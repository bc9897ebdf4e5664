// What takes seconds for a large document, and needs nothing but its arguments.
import { serialize } from 'node:v8'
import * as Y from 'yjs'
import type { TypedValue } from '../../../../shared/values/typed-value.ts'
import { scriptBetween } from '../content/edit-script.ts'
import { readContent } from '../content/read-content.ts'
import { contentToShow } from '../mapping/content-to-show.ts'
import { normalizeRichText, tryToNormalize } from '../rich-text/index.ts'
import { mergeTexts } from '../text/merge.ts'
import { compareValues } from '../views/compare-values.ts'
import { settledShape } from '../views/settle-shape.ts'
import type { View } from '../views/views.ts'

const instructionsPerPage = 1000

/** The tasks by name. Arguments and results are copied between threads, so they are plain data. */
export const tasks = {
  checkRichText,
  mergeTexts,
  mergeRichTexts,
  settledShape,
  scriptPages,
  compareValues,
}

/** See `tasks`. */
export type Tasks = typeof tasks

/** Throws unless a rich text can hold this XML. */
function checkRichText(xml: string): void {
  normalizeRichText(xml)
}

/** Like `mergeTexts`. Rich text is compared in its normal form, and must stay well formed. */
function mergeRichTexts(base: string, saved: string, typed: string): string | undefined {
  const merged = mergeTexts(tryToNormalize(base) ?? base, normalizeRichText(saved), typed)
  return merged === undefined ? undefined : tryToNormalize(merged)
}

/** The script that makes a stored document show a value. Its pages are serialized, so that receiving them costs nothing. */
function scriptPages(
  updates: readonly Uint8Array[],
  root: string,
  value: TypedValue | undefined,
  form: View,
): Uint8Array[] {
  const doc = new Y.Doc()
  doc.transact(() => updates.forEach((update) => Y.applyUpdate(doc, update)))
  const former = readContent(doc.get(root))
  const script = scriptBetween(former, contentToShow(former, value, form))
  const pages: Uint8Array[] = []
  for (let start = 0; start < script.length; start += instructionsPerPage) {
    pages.push(serialize(script.slice(start, start + instructionsPerPage)))
  }
  return pages
}
