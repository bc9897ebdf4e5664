// Whether a new text takes back what people have typed. Texts are compared by how often each pair of neighbouring
// words or tags is in them, which is linear, and finds a change whatever has been saved around it since.
import { readXml } from '../../../shared/rich-text/xml/read-xml.ts'
import { writeXml } from '../../../shared/rich-text/xml/write-xml.ts'

type Change = readonly [before: string, after: string]

/** Tiptap adds one at the end by itself. */
const emptyParagraph = '<paragraph></paragraph>'

/** Whether a change of rich text removes something that the typing has added, or brings back something that it has removed. */
export function undoesTyping(change: Change, typing: readonly Change[]): boolean {
  const typed = growthIn(typing)
  return [...growthIn([change])].some(([pair, growth]) => growth * (typed.get(pair) ?? 0) < 0)
}

function growthIn(changes: readonly Change[]): Map<string, number> {
  const growth = new Map<string, number>()
  for (const [before, after] of changes) {
    for (const pair of pairsIn(before)) growth.set(pair, (growth.get(pair) ?? 0) - 1)
    for (const pair of pairsIn(after)) growth.set(pair, (growth.get(pair) ?? 0) + 1)
  }
  return growth
}

/** No pair spans two top-level blocks, so that each can be replaced without a look at the next. */
function* pairsIn(xml: string): Generator<string> {
  for (const block of readXml(xml)) {
    const written = writeXml([block])
    if (written === emptyParagraph) continue
    let previous = ''
    for (const [token] of written.matchAll(/<[^>]*>|[^\s<]+/g)) {
      if (previous !== '') yield `${previous} ${token}`
      previous = token
    }
  }
}
