import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { format, resolveConfig } from 'prettier'
import { drawChart } from './chart.js'
import { resultsTable } from './table.js'

const opening = '<!-- results -->'
const closing = '<!-- /results -->'

/** Fails unless the page has a place for the table. Better to learn that before a long run. */
export function checkPage(folder) {
  readPage(folder)
}

/** Replaces what is between the markers in `performance.md`, and draws `performance.svg`. */
export async function writePage(folder, measurements) {
  const { file, before, after } = readPage(folder)
  const results = measurements.flatMap((one) => one.results)
  const notes = environmentNotes(measurements)
    .map((line) => `- ${line}`)
    .join('\n')
  const options = { ...(await resolveConfig(file)), parser: 'markdown' }
  const section = await format(`${resultsTable(results)}\n\n${notes}`, options)
  writeFileSync(file, `${before}${opening}\n\n${section}\n${closing}${after}`)
  writeFileSync(join(folder, 'performance.svg'), drawChart(results))
}

/** Each line once. One that does not hold for every scenario says where it does. */
function environmentNotes(measurements) {
  const lines = new Set(measurements.flatMap(({ environment }) => environment))
  return [...lines].map((line) => {
    const holders = measurements.filter(({ environment }) => environment.includes(line))
    const others = measurements.filter((one) => !holders.includes(one))
    if (others.length === 0) return line
    if (others.length < holders.length) return `${line} For all but ${namesOf(others)}.`
    return `${line} For ${namesOf(holders)}.`
  })
}

function namesOf(measurements) {
  return measurements.map(({ scenario }) => `\`${scenario}\``).join(', ')
}

function readPage(folder) {
  const file = join(folder, 'performance.md')
  const page = readFileSync(file, 'utf8')
  const start = page.indexOf(opening)
  const end = page.indexOf(closing)
  if (start < 0 || end < start) throw new Error(`${file} needs ${opening} and then ${closing}`)
  return { file, before: page.slice(0, start), after: page.slice(end + closing.length) }
}
