import { toTagged } from '../../../../shared/values/tagged-json.ts'
import { textOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import { tryToNormalize } from '../rich-text/index.ts'
import { differencesBetween } from './differences.ts'
import { formOfJson } from './json.ts'
import { contentOf, type View } from './views.ts'

/** The differences within two strings as tagged JSON, if they have any, and have been edited live or are rich text. */
export function compareValues(before: TypedValue, after: TypedValue): string | undefined {
  const form =
    after.shape?.form ??
    before.shape?.form ??
    ([before, after].every(isRichText) ? 'rich-text' : undefined)
  if (!form) return undefined
  const differences = differencesBetween(
    contentOf(before, formOf(before, form)),
    contentOf(after, formOf(after, form)),
  )
  const isSame = differences.every(({ change }) => change === 'none')
  return isSame ? undefined : JSON.stringify(toTagged(differences))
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
