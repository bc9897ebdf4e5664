import { readFileSync } from 'node:fs'
import { listDoors } from './doors.ts'
import { listExports } from './exports.ts'

export const listFile = 'test/compatibility/surface.txt'

/** The public surface as it is listed, and how the product differs from that. */
export async function compareSurface() {
  const listed = new Set(readFileSync(listFile, 'utf8').split('\n').filter(Boolean))
  const { lines, unnamedOptions } = await listExports()
  const present = new Set([...lines, ...(await listDoors())])
  return {
    present,
    unnamedOptions,
    listed: [...listed],
    removed: [...listed].filter((line) => !present.has(line)),
    added: [...present].filter((line) => !listed.has(line)),
  }
}

export function describeRemoval(removed) {
  return [
    'Programs may depend on these, and they are gone:',
    ...removed.map((line) => `  ${line}`),
    `Bring them back. Only what was never released may be deleted from ${listFile}, by hand.`,
  ].join('\n')
}

export function describeAddition(added) {
  return [
    'These are public, and not listed:',
    ...added.map((line) => `  ${line}`),
    'If they are meant to be kept for good, run: npm run surface',
  ].join('\n')
}
