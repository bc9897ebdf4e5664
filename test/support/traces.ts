import { gunzipSync } from 'node:zlib'
import { readCorpusFile } from './corpus.ts'

export function readTrace(name) {
  return JSON.parse(gunzipSync(readCorpusFile(`traces/${name}.json.gz`)).toString())
}

/** Types one transaction of a trace into a Y.Text. */
export function typeInto(text, { patches }) {
  text.doc.transact(() => {
    for (const [position, deleted, inserted] of patches) {
      if (deleted > 0) text.delete(position, deleted)
      if (inserted !== '') text.insert(position, inserted)
    }
  })
}
