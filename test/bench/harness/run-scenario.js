import { formatNumber } from '../report/format.js'
import { hasTarget, isRate } from './rows.js'
import { median } from './statistics.js'

/** Runs a scenario's sides in turn, prints every run, and gives a result for each of its rows. */
export async function runScenario({ name, rows, sides, skip, prepare }, bench) {
  console.log(`\n${name}${bench.quick ? ' (quick)' : ''}`)
  if (skip) {
    console.log(`  SKIP (${skip})`)
    return rows.map((row) => ({ ...row, skip }))
  }

  const startedAt = performance.now()
  bench.label = `${name}-preparation`
  await prepare?.(bench)

  const records = sides.map((side) => ({ side, runs: [] }))
  const nameWidth = Math.max(...sides.map((side) => side.name.length))
  for (let run = 1; run <= bench.runs; run += 1) {
    for (const { side, runs } of records) {
      bench.run = run
      bench.label = `${name}-${side.name}-${run}`
      const figures = await side.run(bench)
      runs.push(figures)
      console.log(`  run ${run}  ${side.name.padEnd(nameWidth)}  ${describeRun(figures)}`)
    }
  }
  console.log(`  took ${Math.round((performance.now() - startedAt) / 1000)} s`)
  return rows.map((row) => judge(row, records))
}

function describeRun(figures) {
  const parts = Object.entries(figures).map(([name, value]) => `${name} ${formatNumber(value)}`)
  return parts.join('  ')
}

function judge(row, records) {
  const [subject, ...others] = records.map(({ side, runs }) => {
    const values = runs.map((figures) => figures[row.figure])
    if (!values.every((value) => Number.isFinite(value) && value > 0)) {
      throw new Error(`${side.name} gave no usable ${row.figure}: ${values.join(', ')}`)
    }
    return { name: side.name, value: median(values) }
  })
  const { value } = subject

  if (row.under !== undefined) {
    const baseline = { name: 'the limit', value: row.under }
    return { ...row, value, baseline, ratio: value / row.under, isMet: value < row.under }
  }
  const baseline = others.toSorted((a, b) => a.value - b.value).at(isRate(row) ? -1 : 0)
  const ratio = value / baseline.value
  if (!hasTarget(row)) return { ...row, value, baseline, ratio }
  const isMet = isRate(row) ? ratio >= row.atLeast : ratio <= row.atMost
  return { ...row, value, baseline, ratio, isMet }
}
