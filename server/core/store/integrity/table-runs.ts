// Which tables a read goes through.
import { compareKeys, firstWhere } from './coding.ts'
import type { ListedTable } from './manifest.ts'
import type { Span } from './table-outline.ts'

/** Tables in the order of their keys, which LevelDB reads as one: a level, or a single table of level 0. */
export type Run = readonly ListedTable[]

/** The runs of the present tables, and those of the former ones that differ. */
export function runsOf(present: readonly ListedTable[], former: readonly ListedTable[]): Run[] {
  const runs = sortedIntoRuns(present)
  const changed = sortedIntoRuns(former).filter((run) => !runs.some((other) => isSame(run, other)))
  return [...runs, ...changed]
}

/** The tables that may have a key. Its versions can go on from one table of a run to the next. */
export function tablesWith(runs: readonly Run[], key: Buffer): ListedTable[] {
  const tables: ListedTable[] = []
  for (const run of runs) {
    let at = firstTable(run, ({ lastKey }) => compareKeys(lastKey, key) >= 0)
    for (let table = run[at]; table && compareKeys(table.firstKey, key) <= 0; table = run[++at]) {
      if (!tables.includes(table)) tables.push(table)
    }
  }
  return tables
}

/** The tables that have a span, or their run's entry next to it. */
export function tablesOf(runs: readonly Run[], { from, to, isReversed }: Span): Set<ListedTable> {
  const tables = new Set<ListedTable>()
  for (const run of runs) {
    // An iterator seeks in the index of each of these, whatever its keys are.
    if (run[0]?.level === 0) tables.add(run[0])
    const first = isReversed
      ? firstTable(run, ({ firstKey }) => compareKeys(firstKey, from) >= 0) - 1
      : firstTable(run, ({ lastKey }) => compareKeys(lastKey, from) >= 0)
    const last = firstTable(run, ({ lastKey }) => compareKeys(lastKey, to) > 0)
    for (const table of run.slice(Math.max(first, 0), last + 1)) tables.add(table)
  }
  return tables
}

function sortedIntoRuns(tables: readonly ListedTable[]): Run[] {
  const runs = new Map<string | number, ListedTable[]>()
  for (const table of tables) {
    const id = table.level === 0 ? table.name : table.level
    const run = runs.get(id) ?? []
    run.push(table)
    runs.set(id, run)
  }
  return [...runs.values()].map((run) => run.toSorted(byKeys))
}

function isSame(left: Run, right: Run): boolean {
  return left.length === right.length && left.every((table, at) => table === right[at])
}

function firstTable(run: Run, holds: (table: ListedTable) => boolean): number {
  return firstWhere(run.length, (at) => {
    const table = run[at]
    return table !== undefined && holds(table)
  })
}

function byKeys(left: ListedTable, right: ListedTable): number {
  return compareKeys(left.firstKey, right.firstKey) || compareKeys(left.lastKey, right.lastKey)
}
