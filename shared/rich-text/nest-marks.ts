import { signatureOf, type MarkJson, type ProseMirrorJson } from './json.ts'
import type { Vocabulary } from './vocabulary.ts'

/** A mark with all that it covers. */
export interface Marked {
  readonly mark: MarkJson
  readonly children: Inline[]
}

/** Inline content in which marks are elements. */
export type Inline = Marked | ProseMirrorJson

/** Nests the marks of inline nodes. One that is open stays so for as long as it can, and code is innermost. */
export function nestMarks(nodes: readonly ProseMirrorJson[], vocabulary: Vocabulary): Inline[] {
  const order = [...vocabulary.marks.keys()]
  const marksOfNodes = nodes.map(({ marks = [] }) => {
    const sorted = marks.toSorted(
      (first, second) => order.indexOf(first.type) - order.indexOf(second.type),
    )
    return new Map(sorted.map((mark) => [signatureOf(mark), mark]))
  })
  const top: Inline[] = []
  const open: (Marked & { signature: string })[] = []
  for (const [index, node] of nodes.entries()) {
    const marks = new Map(marksOfNodes[index])
    const ended = open.findIndex(
      ({ mark, signature }) => mark.type === 'code' || !marks.has(signature),
    )
    if (ended !== -1) open.length = ended
    for (const { signature } of open) marks.delete(signature)

    const goesOn = ([signature, { type }]: [string, MarkJson]): number =>
      Number(type !== 'code' && marksOfNodes[index + 1]?.has(signature) === true)
    for (const [signature, mark] of [...marks].sort(
      (first, second) => goesOn(second) - goesOn(first),
    )) {
      const marked = { mark, signature, children: [] }
      const siblings = open.at(-1)?.children ?? top
      siblings.push(marked)
      open.push(marked)
    }
    const siblings = open.at(-1)?.children ?? top
    siblings.push(node)
  }
  return top
}
