// An editor erases a node that its schema does not allow, or whose children are not as the schema says. So
// whatever has been read is put into the shape that Tiptap expects, and what is not allowed is reduced to its text.
import {
  charactersIn,
  isText,
  joinTexts,
  nodeOf,
  runsOf,
  textNode,
  type MarkJson,
  type ProseMirrorJson,
} from '../json.ts'
import { safeUrl } from '../html/safety.ts'
import { linkTo } from '../tiptap-marks.ts'
import type { Vocabulary } from '../vocabulary.ts'
import { fitList, listTypes } from './fit-list.ts'
import { fitTable } from './fit-table.ts'

/** They mean nothing outside their list or table. */
const partTypes = new Set(['listItem', 'taskItem', 'tableRow', 'tableCell', 'tableHeader'])

/** A block or an inline node that has been fitted. */
interface Fitted {
  readonly node: ProseMirrorJson
  readonly isInline: boolean
}

/** Any nodes as a valid sequence of blocks with only the names that are allowed, and all of their text. */
export function fitBlocks(
  nodes: readonly ProseMirrorJson[],
  vocabulary: Vocabulary,
): ProseMirrorJson[] {
  const flow = nodes.flatMap((node) => fit(node, vocabulary.isInline(node), vocabulary))
  return wrapLines(flow, nodeOf('paragraph'))
}

/** Puts each stretch of inline nodes into a copy of a block. */
function wrapLines(flow: Fitted[], { type, attrs }: ProseMirrorJson): ProseMirrorJson[] {
  return runsOf(flow, ({ isInline }) => isInline).flatMap(({ kind: isInline, items }) => {
    const nodes = items.map(({ node }) => node)
    return isInline ? nodeOf(type, attrs, joinTexts(nodes)) : nodes
  })
}

function fit(node: ProseMirrorJson, isInline: boolean, vocabulary: Vocabulary): Fitted[] {
  if (isText(node))
    return [{ node: textNode(node.text, fitMarks(node.marks, vocabulary)), isInline: true }]
  if (!isInline)
    return fitBlock(node, vocabulary).map((block) => ({ node: block, isInline: false }))

  const inside = fitLine(node, vocabulary)
  if (!vocabulary.allowsNode(node.type)) return node.content ? inside : standIn(node, vocabulary)
  if (inside.some((child) => !child.isInline)) return inside
  return [
    { node: nodeOf(node.type, node.attrs, joinTexts(inside.map((child) => child.node))), isInline },
  ]
}

/** The children of a node that holds text. One that has no rule is taken to be inline there. */
function fitLine({ content = [] }: ProseMirrorJson, vocabulary: Vocabulary): Fitted[] {
  return content.flatMap((child) =>
    fit(
      child,
      vocabulary.isInline(child) || !(vocabulary.nodes.has(child.type) || child.type === ''),
      vocabulary,
    ),
  )
}

function fitBlock(node: ProseMirrorJson, vocabulary: Vocabulary): ProseMirrorJson[] {
  const { type, attrs, content = [] } = node
  const fitChildren = (children: readonly ProseMirrorJson[]): ProseMirrorJson[] =>
    fitBlocks(children, vocabulary)
  if (listTypes.has(type)) return fitList(node, vocabulary, fitChildren)
  if (type === 'table') return fitTable(node, vocabulary, fitChildren)

  const isKept = vocabulary.allowsNode(type) && !partTypes.has(type)
  if (type === 'codeBlock') return fitCode(node, isKept, vocabulary)
  if (vocabulary.holdsInline(node)) {
    const shell = isKept ? node : nodeOf('paragraph')
    const blocks = wrapLines(fitLine(node, vocabulary), shell)
    return blocks.length > 0 ? blocks : [nodeOf(shell.type, shell.attrs)]
  }
  if (!isKept)
    return node.content
      ? fitChildren(content)
      : wrapLines(standIn(node, vocabulary), nodeOf('paragraph'))

  const blocks = fitChildren(content)
  const holds = vocabulary.nodes.get(type)?.content
  if (holds === 'none') return [nodeOf(type, attrs), ...blocks]
  return [nodeOf(type, attrs, holds && blocks.length === 0 ? [nodeOf('paragraph')] : blocks)]
}

function fitCode(
  node: ProseMirrorJson,
  isKept: boolean,
  vocabulary: Vocabulary,
): ProseMirrorJson[] {
  const textOf = (child: ProseMirrorJson): string =>
    charactersIn(child) || vocabulary.labelOf(child)
  const code = node.content?.map(textOf).join('') ?? ''
  if (isKept) return [nodeOf(node.type, node.attrs, joinTexts([textNode(code)]))]
  const marks = fitMarks([{ type: 'code' }], vocabulary)
  return code.split('\n').map((line) => nodeOf('paragraph', {}, joinTexts([textNode(line, marks)])))
}

/** The text for a node without content that is not allowed. An image becomes a link to it. */
function standIn(node: ProseMirrorJson, vocabulary: Vocabulary): Fitted[] {
  const label = vocabulary.labelOf(node)
  if (label === '\n') {
    return [
      {
        node: vocabulary.allowsNode('hardBreak') ? nodeOf('hardBreak') : textNode(' '),
        isInline: true,
      },
    ]
  }
  const url = node.type === 'image' ? safeUrl(node.attrs?.src) : undefined
  const marks = url ? [{ type: 'link', attrs: linkTo(url) }] : []
  const text = label || url
  return text ? fit(textNode(text, marks), true, vocabulary) : []
}

function fitMarks(marks: readonly MarkJson[] | undefined, vocabulary: Vocabulary): MarkJson[] {
  return marks?.filter(({ type }) => vocabulary.allowsMark(type)) ?? []
}
