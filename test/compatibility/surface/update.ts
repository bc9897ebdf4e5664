// Adds what has become public to the list. It never takes a line out.
import { writeFileSync } from 'node:fs'
import { compareSurface, describeRemoval, listFile } from './compare.ts'

const { listed, added, removed } = await compareSurface()
const lines = [...listed, ...added].map(String).toSorted()
writeFileSync(listFile, `${lines.join('\n')}\n`)
console.log(`Added ${added.length} lines to ${listFile}`)
if (removed.length > 0) {
  console.error(describeRemoval(removed))
  process.exitCode = 1
}
