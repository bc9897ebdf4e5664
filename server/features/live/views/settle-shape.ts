import { textOf, type Shape, type TypedValue } from '../../../../shared/values/typed-value.ts'
import type { Limits } from '../../../support/limits-config.ts'
import { overLimit } from '../../../support/over-limit.ts'
import { parseRoot } from '../content/content-json.ts'
import { isContent, type Content } from '../content/content.ts'
import { tryToNormalize } from '../rich-text/index.ts'
import { formOfJson, formOfNewJson } from './json.ts'
import { shapeOf, viewOf, withView, type View } from './views.ts'

const plainText: Shape = { form: 'text' }

/** The shape of a string that has been saved over another, or has come from a file in which it may have been edited. */
export function settledShape(property: TypedValue, limits: Limits): Shape {
  const { form, root, content } = property.shape ?? plainText
  const text = textOf(property)
  if (text === undefined) return { ...plainText, root }
  if (property.shape?.isGuessed)
    return { form: isAsWritten(text, form) ? form : 'text', isGuessed: true }
  if (form === 'map' || form === 'array') {
    const actual = content === undefined ? formOfNewJson(text) : formOfJson(text)
    if (actual !== form) return { ...plainText, root }
  }
  if (content === undefined) return { form, root }

  const former = parseRoot(content)
  const settled = viewOf(former, form) === text ? former : withView(former, text, form)
  if (countItems(settled) > limits.maxDocumentItems)
    throw overLimit('Its document', limits, 'maxDocumentItems')
  return shapeOf(settled, text, { form, root })
}

/** Whether a document of some form could have written a string. */
function isAsWritten(text: string, form: View): boolean {
  if (form === 'rich-text') return tryToNormalize(text) !== undefined
  return formOfNewJson(text) === form && JSON.stringify(JSON.parse(text)) === text
}

/** Neighbouring plain values share an item. */
function countItems({ entries, parts }: Content): number {
  let count = 0
  for (const part of [...entries.values(), ...parts.filter(({ kind }) => kind !== 'value')]) {
    count += 1 + (isContent(part) ? countItems(part) : 0)
  }
  return count
}
