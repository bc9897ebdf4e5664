import { listTypes } from './fit/fit-list.ts'
import type { ProseMirrorJson } from './json.ts'
import type { Vocabulary } from './vocabulary.ts'

/** Blocks that have been fitted as plain text, with an empty line between them. Items and rows are lines. */
export function writeText(
  blocks: readonly ProseMirrorJson[],
  vocabulary: Vocabulary,
  gap = '\n\n',
): string {
  return blocks
    .map((block) => textOf(block, vocabulary, gap))
    .filter((text) => text !== '')
    .join(gap)
}

function textOf(node: ProseMirrorJson, vocabulary: Vocabulary, gap: string): string {
  const { type, text, content } = node
  if (!content) return text ?? vocabulary.labelOf(node)
  if (type === 'tableRow') return content.map((cell) => textOf(cell, vocabulary, ' ')).join('\t')
  if (vocabulary.holdsInline(node)) return writeText(content, vocabulary, '')
  return writeText(content, vocabulary, listTypes.has(type) || type === 'table' ? '\n' : gap)
}
