// Recorded editing sessions: transactions, each of patches that delete and insert at a position.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'

const corpus = process.env.COPPICE_CORPUS

/** Why a scenario that needs a trace cannot run here, if it cannot. */
export const withoutTraces = corpus ? undefined : 'COPPICE_CORPUS is not set'

/** A trace's transactions, `txns`, which lead from an empty text to `endContent`. */
export function readTrace(name) {
  const file = join(corpus, 'traces', `${name}.json.gz`)
  const trace = JSON.parse(gunzipSync(readFileSync(file)).toString())
  assert.equal(trace.startContent, '')
  return trace
}

/** Edits a Y.Text. */
export function applyPatches(text, patches) {
  for (const [position, deleted, inserted] of patches) {
    if (deleted > 0) text.delete(position, deleted)
    if (inserted !== '') text.insert(position, inserted)
  }
}

/** What the start of a trace leads to, worked out without Yjs. */
export function textAfter(transactions) {
  let text = ''
  for (const [position, deleted, inserted] of transactions.flatMap(({ patches }) => patches)) {
    text = text.slice(0, position) + inserted + text.slice(position + deleted)
  }
  return text
}
