import { noEntries, rootOf, type Content } from '../content/content.ts'
import { checkParts } from './limits.ts'
import { replaceForbidden } from '../../../../shared/rich-text/xml/escapes.ts'

/** Plain text as a paragraph for each line. Throws LimitExceededError if there are too many. */
export function fromLines(text: string): Content {
  const paragraphs: Content[] = []
  let parts = 0
  for (const line of linesOf(replaceForbidden(text))) {
    const children: Content[] =
      line === ''
        ? []
        : [{ kind: 'xml-text', entries: noEntries, parts: [{ kind: 'run', text: line }] }]
    parts += 1 + children.length
    checkParts(parts)
    paragraphs.push({ kind: 'element', name: 'paragraph', entries: noEntries, parts: children })
  }
  return rootOf(paragraphs)
}

/** Unlike `split`, it holds no more lines than have been asked for. */
function* linesOf(text: string): Generator<string> {
  let start = 0
  for (const lineBreak of text.matchAll(/\r?\n/g)) {
    yield text.slice(start, lineBreak.index)
    start = lineBreak.index + lineBreak[0].length
  }
  yield text.slice(start)
}
