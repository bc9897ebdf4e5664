import { joinTexts, nodeOf, runsOf, textNode, type ProseMirrorJson } from '../json.ts'
import type { Vocabulary } from '../vocabulary.ts'

/** Makes valid blocks of any nodes. */
export type FitChildren = (nodes: readonly ProseMirrorJson[]) => ProseMirrorJson[]

/** The names of the built-in lists. */
export const listTypes: ReadonlySet<string> = new Set(['bulletList', 'orderedList', 'taskList'])

/** A list as valid blocks. Tasks and other items cannot share a list, so each stretch of them gets its own. */
export function fitList(
  list: ProseMirrorJson,
  vocabulary: Vocabulary,
  fitChildren: FitChildren,
): ProseMirrorJson[] {
  const plainList = list.type === 'taskList' ? nodeOf('bulletList') : list
  const allows = (...types: string[]): boolean => types.every((type) => vocabulary.allowsNode(type))

  const fitItem = ({ type, attrs, content = [] }: ProseMirrorJson): ProseMirrorJson[] => {
    const blocks = fitChildren(content)
    const isTask = type === 'taskItem'
    if (isTask && allows('taskList', 'taskItem')) {
      const task = nodeOf(type, attrs, withParagraphFirst(blocks))
      return vocabulary.nestsTasks ? [task] : unnest(task)
    }
    const shown = isTask ? withBox(blocks, attrs?.checked === true) : blocks
    if (!allows(plainList.type, 'listItem')) return shown
    return [nodeOf('listItem', isTask ? {} : attrs, withParagraphFirst(shown))]
  }

  const parts = itemsOf(list).flatMap(fitItem)
  return runsOf(parts, ({ type }) => type).flatMap(({ kind, items }) => {
    if (kind === 'taskItem')
      return nodeOf('taskList', list.type === 'taskList' ? list.attrs : {}, items)
    return kind === 'listItem' ? nodeOf(plainList.type, plainList.attrs, items) : items
  })
}

/** What stands between items, as a nested list often does in HTML, belongs to the item before it. */
function itemsOf({ content = [] }: ProseMirrorJson): ProseMirrorJson[] {
  const items: (ProseMirrorJson & { content: ProseMirrorJson[] })[] = []
  for (const child of content) {
    const last = items.at(-1)
    const isItem = child.type === 'listItem' || child.type === 'taskItem'
    if (isItem) items.push({ ...child, content: [...(child.content ?? [])] })
    else if (last) last.content.push(child)
    else items.push({ type: 'listItem', content: [child] })
  }
  return items
}

function withParagraphFirst(blocks: ProseMirrorJson[]): ProseMirrorJson[] {
  return blocks[0]?.type === 'paragraph' ? blocks : [nodeOf('paragraph'), ...blocks]
}

function withBox(blocks: ProseMirrorJson[], isChecked: boolean): ProseMirrorJson[] {
  const box = textNode(isChecked ? '[x] ' : '[ ] ')
  return withParagraphFirst(blocks).map((block, index) =>
    index === 0
      ? nodeOf(block.type, block.attrs, joinTexts([box, ...(block.content ?? [])]))
      : block,
  )
}

/** A task with only its first paragraphs, and then what else it held. */
function unnest(task: ProseMirrorJson): ProseMirrorJson[] {
  const { type, attrs, content = [] } = task
  const end = content.findIndex((block) => block.type !== 'paragraph')
  if (end === -1) return [task]
  const rest = content
    .slice(end)
    .flatMap((block) => (block.type === 'taskList' ? (block.content ?? []) : block))
  return [nodeOf(type, attrs, content.slice(0, end)), ...rest]
}
