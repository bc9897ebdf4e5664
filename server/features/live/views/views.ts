// A property's string is a readable view of a top-level type. What the view cannot hold travels with
// it in the value's shape, so whatever copies a value carries the whole document.
import { RepositoryError } from '../../../../shared/errors.ts'
import { textOf, type Shape, type TypedValue } from '../../../../shared/values/typed-value.ts'
import { parseRoot, stringifyPart } from '../content/content-json.ts'
import { rootOf, textIn, type Content } from '../content/content.ts'
import { interpretAsRichText, parseRichOrPlainText, withRichText } from '../rich-text/index.ts'
import { toXml } from '../rich-text/to-xml.ts'
import { toJson, withJson } from './json.ts'
import { withText } from './plain-text.ts'

/** The ways in which a string shows a top-level type. */
export type View = Shape['form']

/** The string that shows some content. */
export function viewOf(content: Content, form: View): string {
  if (form === 'text') return textIn(content.parts)
  return form === 'rich-text' ? toXml(content) : toJson(content, form)
}

/** What becomes of some content when a string is saved over its view. JSON must be of its kind. */
export function withView(former: Content, text: string, form: View): Content {
  if (form === 'text') return withText(former, text)
  return form === 'rich-text'
    ? withRichText(former, parseRichOrPlainText(text))
    : withJson(former, text)
}

/** The shape of a string that shows some content. It holds the content only if the string alone would give other. */
export function shapeOf(
  content: Content,
  text: string,
  { form, root }: Pick<Shape, 'form' | 'root'>,
): Shape {
  const isPlainText =
    form === 'text' &&
    content.entries.size === 0 &&
    content.parts.every((part) => part.kind === 'run' && !part.format)
  if (isPlainText) return { form, root }
  const json = stringifyPart(content)
  return json === jsonFromView(text, form) ? { form, root } : { form, root, content: json }
}

/** The content of a String property, in a form. */
export function contentOf(property: TypedValue | undefined, form: View): Content {
  const text = textOf(property) ?? ''
  const shape = property?.shape
  if (shape?.form === form && shape.content !== undefined) return parseRoot(shape.content)
  if (text === '') return rootOf([])
  return form === 'rich-text' && shape?.form === 'text'
    ? interpretAsRichText(text)
    : withView(rootOf([]), text, form)
}

/** Undefined if more has been typed than a save could bring. */
function jsonFromView(text: string, form: View): string | undefined {
  try {
    return stringifyPart(contentOf({ type: 'String', value: text }, form))
  } catch (error) {
    if (error instanceof RepositoryError) return undefined
    throw error
  }
}
