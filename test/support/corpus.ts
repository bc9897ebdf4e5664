import { readFileSync } from 'node:fs'
import { join } from 'node:path'

/** The folder of public test data, or undefined where `COPPICE_CORPUS` is not set. */
export const corpus = process.env.COPPICE_CORPUS || undefined

export function readCorpusFile(path) {
  return readFileSync(join(corpus, path))
}
