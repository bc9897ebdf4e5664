import { nodeOf, type ProseMirrorJson } from '../json.ts'
import { spansOf } from '../tiptap-nodes.ts'
import type { Vocabulary } from '../vocabulary.ts'
import type { FitChildren } from './fit-list.ts'

/** One wide cell above many short rows would otherwise stand for millions of cells. Such a table is left as it is. */
const mostAddedForEachCell = 20

/** A table as valid blocks. What is in no cell, such as a caption, comes before it. */
export function fitTable(
  table: ProseMirrorJson,
  vocabulary: Vocabulary,
  fitChildren: FitChildren,
): ProseMirrorJson[] {
  const { attrs, content = [] } = table
  if (!['table', 'tableRow', 'tableCell'].every((type) => vocabulary.allowsNode(type)))
    return fitChildren(content)

  const fitCell = (cell: ProseMirrorJson): ProseMirrorJson => {
    const isCell = cell.type === 'tableCell' || cell.type === 'tableHeader'
    const blocks = fitChildren(isCell ? (cell.content ?? []) : [cell])
    const type = isCell && vocabulary.allowsNode(cell.type) ? cell.type : 'tableCell'
    return nodeOf(
      type,
      isCell ? cell.attrs : spansOf(),
      blocks.length > 0 ? blocks : [nodeOf('paragraph')],
    )
  }
  const rows = content
    .filter(({ type }) => type === 'tableRow')
    .map((row) => nodeOf(row.type, row.attrs, row.content?.map(fitCell)))
  const before = fitChildren(content.filter(({ type }) => type !== 'tableRow'))
  return rows.some((row) => row.content)
    ? [...before, nodeOf('table', attrs, asRectangle(rows))]
    : before
}

/** Editors mend a table whose rows differ in width, and each of them would add the missing cells. */
function asRectangle(rows: ProseMirrorJson[]): ProseMirrorJson[] {
  const endingWidths = new Map<number, number>()
  let width = 0
  const measured = rows.map((row, index) => {
    width -= endingWidths.get(index) ?? 0
    const cells = (row.content ?? []).map((cell) => {
      const { colspan, rowspan } = spansOf(cell.attrs)
      const end = Math.min(index + rowspan, rows.length)
      endingWidths.set(end, (endingWidths.get(end) ?? 0) + colspan)
      width += colspan
      return end === index + rowspan
        ? cell
        : { ...cell, attrs: { ...cell.attrs, rowspan: end - index } }
    })
    return { row, cells, width }
  })

  const widest = measured.reduce((most, row) => Math.max(most, row.width), 0)
  const allowance = measured.reduce(
    (left, row) => left + row.cells.length * mostAddedForEachCell - (widest - row.width),
    0,
  )
  if (allowance < 0) return rows
  const emptyCell = (): ProseMirrorJson => nodeOf('tableCell', spansOf(), [nodeOf('paragraph')])
  return measured.map(({ row, cells, width: filled }) =>
    nodeOf(row.type, row.attrs, [...cells, ...Array.from({ length: widest - filled }, emptyCell)]),
  )
}
