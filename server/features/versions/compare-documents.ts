import type { Difference } from '../../../shared/differences.ts'
import { toTagged } from '../../../shared/values/tagged-json.ts'
import { textOf, type TypedValue } from '../../../shared/values/typed-value.ts'
import type { NodeRecord } from '../../core/tree/node-record.ts'
import { isSameDocument } from '../../core/tree/pieces.ts'
import { tryToNormalize } from '../live/rich-text/index.ts'
import { differencesBetween } from '../live/views/differences.ts'
import { formOfJson } from '../live/views/json.ts'
import { contentOf, type View } from '../live/views/views.ts'

/** The differences within each string of two frozen nodes that has been edited live or is rich text, as tagged JSON. */
export function compareDocuments(from: NodeRecord, to: NodeRecord): string {
  const documents: [name: string, differences: Difference[]][] = []
  for (const [name, after] of to.properties) {
    const before = from.properties.get(name)
    if (!before || textOf(before) === undefined || textOf(after) === undefined) continue
    if (isSameDocument(before, after)) continue

    const form =
      after.shape?.form ??
      before.shape?.form ??
      ([before, after].every(isRichText) ? 'rich-text' : undefined)
    if (!form) continue
    const differences = differencesBetween(
      contentOf(before, formOf(before, form)),
      contentOf(after, formOf(after, form)),
    )
    if (differences.some(({ change }) => change !== 'none')) documents.push([name, differences])
  }
  return JSON.stringify(toTagged(documents))
}

/** A string that was only saved is read as the other is, if it can be. */
function formOf(property: TypedValue, usual: View): View {
  if (property.shape) return property.shape.form
  return usual === 'rich-text'
    ? usual
    : (usual !== 'text' && formOfJson(textOf(property) ?? '')) || 'text'
}

function isRichText(property: TypedValue): boolean {
  const text = textOf(property) ?? ''
  return text.startsWith('<') && tryToNormalize(text) !== undefined
}
