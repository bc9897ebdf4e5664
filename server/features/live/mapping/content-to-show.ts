import { textOf, type TypedValue } from '../../../../shared/values/typed-value.ts'
import type { Content } from '../content/content.ts'
import { editorOf, flattenedRuns, interpretAsBlocks } from '../rich-text/text-blocks.ts'
import { contentOf, type View } from '../views/views.ts'

/** The content by which a top-level type shows a property. Plain text that comes to a page of Lexical or Slate takes that editor's blocks. */
export function contentToShow(
  former: Content,
  property: TypedValue | undefined,
  form: View,
): Content {
  const content = contentOf(property, form)
  const editor = form === 'rich-text' ? editorOf(former) : undefined
  if (!editor) return content
  const text = textOf(property) ?? ''
  const isBare = flattenedRuns(content) !== undefined
  // Slate allows a block without a type, whose XML is its bare text.
  const isOwnBlock = editor === 'slate' && property?.shape?.form === form && !text.includes('\n')
  const isPlain = isBare ? !isOwnBlock : !text.trimStart().startsWith('<') && !editorOf(content)
  return isPlain ? { ...content, parts: interpretAsBlocks(text, editor).parts } : content
}
