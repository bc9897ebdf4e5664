// Reads verify what they go through, so a start need not read a large store to its end.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { dropLinks, leftLinksIn } from './held-tables.ts'
import type { Inspection } from './inspect.ts'
import type { ListedTable } from './manifest.ts'
import { firstPassBytesPerRound } from './scrubber.ts'
import { checkSize, verifyTable } from './table-file.ts'

/** Throws if it finds a table of a closed database damaged. Gives those of which it has only seen the size. */
export async function verifyAtStart(
  folder: string,
  { tables, hasMark }: Inspection,
): Promise<ListedTable[]> {
  const links = await leftLinksIn(folder)
  // Damage can crash LevelDB, and would again. A store without a mark is about to be upgraded or recovered.
  const isRoutine = links === undefined && hasMark
  let allowance = isRoutine ? firstPassBytesPerRound : Infinity
  const unverified: ListedTable[] = []
  // The low levels are compacted first.
  for (const table of [...tables.values()].toSorted((left, right) => left.level - right.level)) {
    const { name, size } = table
    if (allowance > 0) {
      await verifyTable(folder, name, size)
      allowance -= size
    } else {
      checkSize(name, statSync(join(folder, name)).size, size)
      unverified.push(table)
    }
  }

  for (const { name, link } of links ?? []) {
    if (!tables.has(name)) await verifyTable(folder, link)
  }
  await dropLinks(folder)
  return unverified
}
