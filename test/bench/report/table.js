import { hasTarget } from '../harness/rows.js'
import { formatBaseline, formatFigure, formatRatio, formatTarget } from './format.js'

const headings = ['Scenario', 'Coppice', 'Baseline', 'Ratio', 'Target', 'Met']

/** The results as a Markdown table, padded so that it also reads well in a terminal. */
export function resultsTable(results) {
  const rows = results.map(cellsOf)
  const widths = headings.map((heading, column) =>
    Math.max(heading.length, ...rows.map((cells) => cells[column].length)),
  )
  const rule = widths.map((width) => '-'.repeat(width))
  const line = (cells) => cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')
  return [headings, rule, ...rows].map((cells) => `| ${line(cells)} |`).join('\n')
}

function cellsOf(result) {
  const { title, skip, value, unit, ratio, isMet } = result
  const target = formatTarget(result)
  if (skip) return [title, 'skipped', skip, '', target, '']
  const measured = [formatFigure(value, unit), formatBaseline(result), formatRatio(ratio)]
  const verdict = isMet ? 'yes' : '**no**'
  return [title, ...measured, target, hasTarget(result) ? verdict : '']
}
